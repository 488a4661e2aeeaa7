"""The age and stress at which devices will be used, and what a test would tell of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from onecr._data.checks import Array, checked_positive
from onecr._data.laws import refuse_impossible
from onecr._data.plan import Plan
from onecr._data.stress import stress_matrix
from onecr._data.tables import OneShotData
from onecr._inference.asymptotics import planned_covariance
from onecr._inference.profile import standard_error
from onecr._inference.quantities import quantity_at, reliability_formula
from onecr._theory.lifetimes import LARGEST_EXPONENT
from onecr._theory.model import Model, every_condition, to_working_scale
from onecr._theory.scale import WorkingScale


def use_stress(stress: Any, conditions: Plan | OneShotData) -> Array:
    """The stress of one use condition, given in any way that a prediction accepts."""
    rows = stress_matrix(stress, conditions)
    if len(rows) > 1:
        raise ValueError(
            f"stress must be one use condition; got {len(rows)}. Ask for each in turn."
        )
    return rows[0]


@dataclass(frozen=True, eq=False)
class Use:
    """The log cumulative hazard at one age and stress, log(−log R), which a test is planned for."""

    time: float
    stress: Array

    @classmethod
    def of(cls, model: Model, plan: Plan | OneShotData, time: float, stress: Any) -> "Use":
        if not isinstance(model, Model):
            raise TypeError(
                f"model must be a Model, such as fit.model; got {type(model).__name__}."
            )
        if not isinstance(plan, Plan | OneShotData):
            raise TypeError(f"The conditions must be a Plan or data; got {type(plan).__name__}.")
        experiment, working = to_working_scale(model, every_condition(plan))
        use = cls(checked_positive(time, "time"), use_stress(stress, plan))
        refuse_impossible(
            experiment.scale.laws,
            use.stress[None],
            plan.stress_names,
            lambda *_: "The stress asked for",
        )
        log_hazard, _ = use.log_hazard(experiment.scale, working)
        if not abs(log_hazard[0]) < LARGEST_EXPONENT:
            raise ValueError(
                "By this model the reliability at that time and stress is 0 or 1 to all digits, so "
                "there is nothing to plan for. Check their units."
            )
        return use

    def log_hazard(self, scale: WorkingScale, working: Array) -> tuple[Array, Array]:
        """Its value for each column of `working`, and its gradient."""
        design = scale.design(self.stress[None])
        formula = reliability_formula(scale.lifetime)
        points = np.zeros(working.shape[1], int)  # every column is at the one use condition
        log_time = scale.lifetime.clock * np.log([self.time])
        quantity = quantity_at(scale, formula, design, log_time, points)
        value, gradient = quantity(working, points)
        return -value, -gradient

    def estimated(self, scale: WorkingScale, working: Array, covariance: Array) -> Array:
        """Its value and its standard error, for each column of `working`."""
        value, gradient = self.log_hazard(scale, working)
        return np.array([value, standard_error(gradient, covariance)])

    def planned(self, model: Model, plan: Plan | OneShotData, beta: float) -> tuple[float, float]:
        """Its true value, and the variance with which `plan` would estimate it."""
        experiment, working, covariance = planned_covariance(model, plan, beta)
        value, error = self.estimated(experiment.scale, working, covariance)[:, 0]
        return float(value), float(error**2)
