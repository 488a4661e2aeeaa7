"""The working scale: log rates at the centre of the stresses, slopes per spread, log shapes.

The paper's log λir = log θr0 + θr1 xi is written as ar + br (xi − centre) / spread. Unlike θ, the
parameters a and b do not depend on the unit of stress, and the solver may give them any sign.
With a known Weibull shape k, they describe k log λir, the log rate on the clock t^k.

Parameter vectors are in the paper's order on the first axis, with replications on the last.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from onecr._data.checks import Array
from onecr._data.laws import Law, by_law
from onecr._theory.initial import share_of
from onecr._theory.lifetimes import Lifetime

SPREADS = (0.005, 50.0)  # interquartile ranges of log T that data could still tell from a limit
MEDIAN_STEP = 1e-4  # in the log shape, for a central difference that only steers the solver


@dataclass(frozen=True, eq=False)
class WorkingScale:
    """The maps between θ, the working parameters and each condition's local parameters."""

    lifetime: Lifetime
    causes: int
    centre: Array
    spread: Array
    laws: tuple[Law, ...] = ()  # one for each stress, or none; centre and spread are after them

    @classmethod
    def of(
        cls, lifetime: Lifetime, causes: int, stress: Array, laws: tuple[Law, ...] = ()
    ) -> "WorkingScale":
        x = by_law(laws, stress)
        spread = x.std(axis=0)
        return cls(lifetime, causes, x.mean(axis=0), np.where(spread > 0, spread, 1.0), laws)

    @property
    def width(self) -> int:
        """Coefficients per cause: an intercept and the slopes."""
        return len(self.centre) + 1

    @property
    def coefficients(self) -> int:
        return self.causes * self.width

    @property
    def size(self) -> int:
        """The number of parameters: the coefficients, any shapes, and any share to estimate."""
        return self.shapes.stop + self.lifetime.estimates_initial

    @property
    def shapes(self) -> slice:
        """Where the estimated shapes stand among the parameters."""
        return slice(self.coefficients, self.coefficients + self.causes * self.lifetime.has_shape)

    @property
    def names(self) -> list[str]:
        names = []
        for r in range(1, self.causes + 1):
            for j in range(self.width):
                separator = "_" if max(r, j) > 9 else ""  # theta110 could be read in two ways
                names.append(f"theta{r}{separator}{j}")
        if self.lifetime.has_shape:
            names += self._shape_names
        return [*names, "initial"] if self.lifetime.estimates_initial else names

    @property
    def _shape_names(self) -> list[str]:
        return [f"shape{r}" for r in range(1, self.causes + 1)]

    @property
    def known(self) -> dict[str, float]:
        """The parameters that are given and not estimated. In a fit they follow `names`."""
        shape = self.lifetime.known_shape
        known = {} if shape is None else dict.fromkeys(self._shape_names, shape)
        share = self.lifetime.initial
        return known | {"initial": share} if isinstance(share, float) else known

    @cached_property
    def positive(self) -> Array:
        """Which parameters are handled as logarithms: the θr0 and the shapes."""
        index = np.arange(self.size)
        return ((index % self.width == 0) | (index >= self.coefficients)) & (
            index < self.shapes.stop
        )

    @cached_property
    def to_log_theta(self) -> Array:
        """The matrix from the working scale to θ with its positive entries as logarithms."""
        block = np.diag([1.0, *(1 / self.spread)])
        block[0, 1:] = -self.centre / self.spread
        matrix = np.eye(self.size)
        matrix[: self.coefficients, : self.coefficients] = np.kron(
            np.eye(self.causes), block / self.lifetime.clock
        )
        return matrix

    def from_log_theta(self, log_theta: Array) -> Array:
        """The inverse of `to_log_theta`."""
        working = log_theta.copy()
        working[: self.coefficients] *= self.lifetime.clock
        table = working[: self.coefficients].reshape(self.causes, self.width, -1)
        table[:, 0] += self.centre @ table[:, 1:]
        table[:, 1:] *= self.spread[:, None]
        return working

    def exponentiate(self, log_theta: Array) -> Array:
        """θ, from θ with its positive entries as logarithms."""
        theta = log_theta.copy()
        with np.errstate(over="ignore"):
            theta[self.positive] = np.exp(theta[self.positive])
        if self.lifetime.estimates_initial:
            theta[-1] = share_of(theta[-1])
        return theta

    def theta(self, working: Array) -> Array:
        return self.exponentiate(self.to_log_theta @ working)

    def stretch(self, working: Array) -> Array:
        """dθ / d(log θ) for the positive parameters, and 1 for the slopes."""
        stretch = np.where(self.positive[:, None], self.theta(working), 1.0)
        if self.lifetime.estimates_initial:
            stretch[-1] = 2 * working[-1] * np.exp(-(working[-1] ** 2))
        return stretch

    def to_theta(self, working: Array) -> Array:
        """∂θ / ∂working."""
        return self.stretch(working) * self.to_log_theta

    def from_theta(self, working: Array) -> Array:
        """∂working / ∂θ."""
        return self.from_log_theta(np.eye(self.size)) / self.stretch(working).T

    def moved(self, working: Array, step: Array) -> Array:
        """`working` + `step` to first order, bent to follow the valleys of the objective.

        The data fix standardised log times, (η − median) / spread. When a shape changes, these
        stay put only along a curve, which straight steps would have to creep around.
        """
        result = working + step
        lifetime = self.lifetime
        if not lifetime.has_shape:
            return result

        def median(shape: Array) -> Array:
            return lifetime.log_quantile(0.5, shape)

        count = self.coefficients
        old = np.exp(working[self.shapes])
        new = np.exp(result[self.shapes])
        bend = special.exprel(np.log(lifetime.log_spread(new) / lifetime.log_spread(old)))
        result[:count] = working[:count] + step[:count] * np.repeat(bend, self.width, axis=0)
        # The intercepts also take the part of the median's change that a straight step misses.
        rise = median(old * np.exp(MEDIAN_STEP)) - median(old * np.exp(-MEDIAN_STEP))
        slope = rise / (2 * MEDIAN_STEP)
        result[: count : self.width] += median(new) - median(old) - slope * step[self.shapes] * bend
        return result

    def extreme_shapes(self, working: Array) -> Array:
        """Whether a shape has left all that data can tell from 0 or from infinity."""
        spread = self.lifetime.log_spread(np.exp(working[self.shapes]))
        narrowest, widest = SPREADS
        return (spread.min(axis=0) < narrowest) | (spread.max(axis=0) > widest)

    def design(self, stress: Array) -> Array:
        """A row for each condition: 1, and then (x − centre) / spread for each stress."""
        x = by_law(self.laws, stress)
        return np.column_stack([np.ones(len(x)), (x - self.centre) / self.spread])

    def local(self, working: Array, design: Array) -> tuple[Array, Array]:
        """Log rates (cause, condition, replication) and the rest (parameter, 1, replication)."""
        log_rate = design @ working[: self.coefficients].reshape(self.causes, self.width, -1)
        if self.size > self.coefficients:
            return log_rate, working[self.coefficients :, None]
        return log_rate, np.zeros((self.causes, 1, 1))

    # The chain rule from local parameters. A shape or a share acts like a cause without slopes.

    @cached_property
    def _used(self) -> Array | slice:
        if self.size == self.coefficients:
            return slice(None)
        others = self.coefficients + self.width * np.arange(self.size - self.coefficients)
        return np.concatenate([np.arange(self.coefficients), others])

    def each_gradient(self, local: Array, design: Array) -> Array:
        """(local, condition) to (parameter, condition)."""
        return (local[:, None] * design.T).reshape(-1, len(design))[self._used]

    def condition_gradients(self, local: Array, design: Array) -> Array:
        """(local, condition, replication) to (parameter, condition, replication)."""
        gradients = local[:, None] * design.T[..., None]
        return gradients.reshape(-1, *local.shape[1:])[self._used]

    def condition_matrices(self, local: Array, design: Array) -> Array:
        """Likewise for each condition's matrix in the local parameters."""
        products = design.T[:, None, None, :, None] * design.T[None, None, :, :, None]
        blocks = local[:, None, :, None] * products
        size = len(local) * self.width
        return blocks.reshape(size, size, *local.shape[2:])[self._used][:, self._used]

    def total_gradient(self, local: Array, design: Array) -> Array:
        """(local, condition, replication) to (parameter, replication), summed over conditions."""
        return (design.T @ local).reshape(-1, local.shape[-1])[self._used]

    def total_matrix(self, local: Array, design: Array) -> Array:
        """Likewise for a matrix in the local parameters."""
        count = len(local)
        width = self.width
        columns = np.ascontiguousarray(design.T)
        products = (columns[:, None] * columns).reshape(width * width, -1)
        blocks = (products @ local).reshape(count, count, width, width, -1)
        matrix = blocks.swapaxes(1, 2).reshape(count * width, count * width, -1)
        return matrix[self._used][:, self._used]
