"""How much a device that was tested at another age or stress counts towards the exact bound."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from onecr._data.checks import Array
from onecr._data.labels import column_named
from onecr._data.laws import Law, LawChoice, refuse_impossible
from onecr._data.stress import stress_inputs
from onecr._data.tables import OneShotData, Plan, laws_for

NO_EXPOSURE = -50.0  # the log exposure of a device that has not aged


def numeric_stresses(plan: Plan | OneShotData) -> list[str]:
    return [name for name in stress_inputs(plan) if name not in plan.levels]


def known_slopes(data: OneShotData, law: LawChoice, slope: Any) -> dict[str, tuple[Law, float]]:
    """The law and the slope of each stress that is given one. A number is for the only such."""
    if slope is None or (isinstance(slope, Mapping) and not slope):
        return {}
    numeric = numeric_stresses(data)
    laws = dict(zip(data.stress_names, laws_for(data, law), strict=False))
    if not isinstance(slope, Mapping):
        meant = [name for name in numeric if laws.get(name, Law()) != Law()] or numeric
        if len(meant) != 1:
            raise ValueError(f"Say which numeric stress the slope is for; the data have {numeric}.")
        slope = {meant[0]: slope}
    found = {}
    for given, value in slope.items():
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise ValueError(f"slope must be a finite number; got {value!r}.")
        name = column_named(given, numeric, "slope")
        found[name] = (laws.get(name, Law()), float(value))
    return found


@dataclass(frozen=True)
class Credit:
    """What the exact bound assumes."""

    shape: float | None = 1.0  # of Weibull lives; None for no lifetime law
    protective: tuple[str, ...] = ()  # the stresses of which more is milder
    slopes: dict[str, tuple[Law, float]] = field(default_factory=dict)  # from `known_slopes`
    # If some devices may be dead at the start, a later inspection shows no more than a timely one.
    initial: bool = False

    def ages(self, plan: Plan | OneShotData, use: Mapping[str, Any]) -> Array:
        """The age in `use` that each condition is worth at least; 0 if it may be milder."""
        ages = plan.time.copy()
        for name, values in stress_inputs(plan).items():
            if name not in use:
                continue
            if name in self.slopes:
                law, slope = self.slopes[name]
                in_use = np.array([[use[name]]])
                refuse_impossible([law], in_use, [name], lambda *_: "The stress asked for")
                possible = values > law.floor
                with np.errstate(over="ignore"):
                    factor = np.exp(slope * (law(values[possible]) - law(in_use[0])))
                ages[possible] *= np.minimum(factor, np.finfo(float).max ** 0.5)
                ages *= possible
            elif name in plan.levels:  # the levels of a text stress have no order
                ages *= values == use[name]
            else:
                ages *= values <= use[name] if name in self.protective else values >= use[name]
        return ages

    def counted(self, ages: Array, time: float) -> Array:
        """Which of these ages count towards the bound at `time`."""
        return (ages > 0) & (ages >= (time if self.shape is None else 0))

    def log_exposure(self, ages: Array, time: float) -> Array:
        """Log e, where a device of each age fails with a chance of at least 1 − R^e."""
        if not time:
            return np.zeros(len(ages))
        aged = ages > 0
        exposure = (self.shape or 0.0) * np.log(np.where(aged, ages, time) / time)
        return np.where(aged, np.minimum(exposure, 0 if self.initial else np.inf), NO_EXPOSURE)
