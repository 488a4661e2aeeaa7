"""From a formula in one condition's rates and shapes to a quantity with its gradient."""

from collections.abc import Callable

import numpy as np

from onecr._data.checks import Array
from onecr._inference.profile import Quantity
from onecr._theory.initial import initial_hazard
from onecr._theory.lifetimes import Lifetime
from onecr._theory.scale import WorkingScale

# From log rates and log shapes (cause, 1, column), and each column's time or fraction and initial
# hazard (1, column), to values (row, 1, column). A row is a cause, or the device as a whole.
Formula = Callable[[Array, Array, Array, Array], Array]
AT_ONCE = 256  # columns; a mean takes a thousand nodes for each, at every step
DIFFERENCE_STEP = 1e-5  # near the cube root of the rounding error, as central differences want
SMALLEST_HAZARD = 1e-300  # keeps the logarithm of a hazard that has underflowed finite


def quantity_at(
    scale: WorkingScale, formula: Formula, design: Array, given: Array, rows: Array
) -> Quantity:
    """`formula` at points that each have a row of `design`, a `given` value and one of its rows.

    The gradient comes from central differences in the point's own log rates and log shapes, which
    are fewer than the parameters, and then from the chain rule.
    """
    causes = scale.causes
    # The local parameters are the log rates, the log shapes and u. Some are not estimated.
    estimated = [True] * causes + [scale.lifetime.has_shape] * causes
    estimated.append(scale.lifetime.estimates_initial)
    size = sum(estimated)
    # The columns are no step, then a step up in each of those, then a step down in each.
    up = DIFFERENCE_STEP * np.eye(len(estimated))[:, estimated]
    steps = np.hstack([np.zeros((len(estimated), 1)), up, -up])

    def one_block(working: Array, points: Array) -> tuple[Array, Array]:
        local = np.zeros((len(estimated), len(points)))
        coefficients = working[: scale.coefficients].reshape(causes, scale.width, -1)
        log_rates = np.einsum("rjs,sj->rs", coefficients, design[points])
        local[estimated] = np.vstack([log_rates, working[scale.coefficients :]])
        moved = (local[:, None] + steps[..., None]).reshape(len(estimated), 1, -1)
        each = np.tile(points, steps.shape[1])
        initial = initial_hazard(scale.lifetime, moved)
        values = formula(moved[:causes], moved[causes:-1], given[each][None], initial)
        values = values[rows[each], 0, np.arange(len(each))].reshape(-1, len(points))
        slopes = (values[1 : size + 1] - values[size + 1 :]) / (2 * DIFFERENCE_STEP)
        return values[0], scale.each_gradient(slopes, design[points])

    def quantity(working: Array, points: Array) -> tuple[Array, Array]:
        width = max(1, AT_ONCE // causes)
        blocks = (slice(first, first + width) for first in range(0, len(points), width))
        results = [one_block(working[:, block], points[block]) for block in blocks]
        values, gradients = zip(*results, strict=True)
        return np.concatenate(values), np.concatenate(gradients, axis=1)

    return quantity


def reliability_formula(lifetime: Lifetime) -> Formula:
    """−log(−log R) at a log time, which rises with the reliability R."""

    def formula(log_rate: Array, log_shape: Array, log_time: Array, initial: Array) -> Array:
        hazard = lifetime.hazard(log_rate + log_time, np.exp(log_shape))
        return -np.log(hazard.cumulative.sum(axis=0, keepdims=True) + initial + SMALLEST_HAZARD)

    return formula
