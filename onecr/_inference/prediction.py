"""Lifetime characteristics with their intervals, on scales that keep them in range."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from onecr._data.checks import Array, as_floats
from onecr._data.display import labelled_frame
from onecr._data.laws import refuse_impossible
from onecr._data.stress import stress_inputs, stress_matrix
from onecr._data.tables import OneShotData
from onecr._fitting.estimate import Estimate
from onecr._inference.extrapolation import outside_range
from onecr._inference.intervals import Interval, confidence_limits, limits_of
from onecr._inference.profile import Quantity
from onecr._inference.quantities import SMALLEST_HAZARD, Formula, quantity_at, reliability_formula
from onecr._theory.life import log_mean, log_quantile
from onecr._theory.lifetimes import Lifetime
from onecr._theory.outcomes import outcomes
from onecr._theory.quadrature import end_of_life

OTHER_SIDE = {"both": "both", "lower": "upper", "upper": "lower"}
LARGEST_LOGIT = 1e3  # a lone cause has infinite odds, which could not be differenced


def _logits(log_probability: Array) -> Array:
    """The log odds of each row against all the others."""
    rows = range(len(log_probability))
    rest = [np.logaddexp.reduce(np.delete(log_probability, row, axis=0), axis=0) for row in rows]
    return log_probability - np.array(rest)


@dataclass(frozen=True, eq=False)
class Predictor:
    """The predictions of `Fit`. Each finds its limits on an unbounded scale, and maps them back.

    With a known Weibull shape k, the formulas work with the exponential lifetime T^k.
    """

    data: OneShotData
    estimate: Estimate
    interval: Interval

    @property
    def lifetime(self) -> Lifetime:
        """That of the devices that work at the start."""
        return replace(self.estimate.scale.lifetime, initial=None)

    def _failed_at_start(self, side: str) -> Array:
        """The share of initial failures and its limits on `side`, of shape (3, 1, 1)."""
        scale = self.estimate.scale
        limits = np.full(3, scale.lifetime.known_initial)
        if scale.lifetime.estimates_initial:
            limits[0] = self.estimate.params[0, -1]
            limits[1:] = confidence_limits(self.estimate, replace(self.interval, side=side))[0, -1]
        return limits[:, None, None]

    def reliability(self, time: Any, stress: Any) -> pd.DataFrame:
        times, stresses, _ = self._times(time, stress)
        return self._frame({"time": times}, stresses, self.reliability_limits(times, stresses))

    def reliability_limits(self, times: Array, stresses: Array) -> Array:
        """The numbers alone, as `_limits` gives them, for inputs that have been checked."""
        log_hazard = -self._limits(reliability_formula(self.lifetime), stresses, self._log(times))
        limits = np.exp(-_exp(log_hazard))
        if not times.all():
            side = OTHER_SIDE[self.interval.side]
            limits[:, times == 0] = 1 - self._failed_at_start(side)[[0, 2, 1]]
        return limits

    def failure_probability(self, time: Any, stress: Any, cause: Any) -> pd.DataFrame:
        def formula(log_rate: Array, log_shape: Array, log_time: Array, initial: Array) -> Array:
            log_pi = outcomes(self.lifetime, log_rate + log_time, log_shape).log_probability
            if self.estimate.scale.lifetime.initial:  # then there is one cause
                log_pi -= initial
                with np.errstate(divide="ignore"):
                    log_pi[1] = np.logaddexp(log_pi[1], np.log(-np.expm1(-initial)))
            return _logits(log_pi)[1:]  # without the survivors

        times, stresses, log_time = self._times(time, stress)
        rows = self._causes(cause)
        limits = special.expit(self._limits(formula, stresses, log_time, rows))
        if not times.all():
            limits[:, times == 0] = self._failed_at_start(self.interval.side)
        return self._frame({"time": times}, stresses, limits, self._names(rows))

    def cause_probability(self, stress: Any, cause: Any) -> pd.DataFrame:
        def formula(log_rate: Array, log_shape: Array, *_: Array) -> Array:
            eta = log_rate + end_of_life(self.lifetime, log_rate, np.exp(log_shape))
            logits = _logits(outcomes(self.lifetime, eta, log_shape).log_probability[1:])
            return np.minimum(logits, LARGEST_LOGIT)

        stresses = self._stresses(stress)
        rows = self._causes(cause)
        limits = special.expit(self._limits(formula, stresses, rows=rows))
        return self._frame({}, stresses, limits, self._names(rows))

    def mean_lifetime(self, stress: Any, cause: Any) -> pd.DataFrame:
        stresses = self._stresses(stress)
        rows = self._causes(cause)

        def formula(log_rate: Array, log_shape: Array, _: Array, initial: Array) -> Array:
            mean = log_mean(self.lifetime, log_rate[rows], log_shape[rows])[None]
            if k := self.lifetime.known_shape:  # E(T) = E(T^k)^(1/k) Γ(1 + 1/k)
                mean = mean / k + special.gammaln(1 + 1 / k)
            return mean - initial  # a dud has a life of 0

        limits = _exp(self._limits(formula, stresses))
        return self._frame({}, stresses, limits, None if cause is None else self._names(rows))

    def quantile(self, fraction: Any, stress: Any) -> pd.DataFrame:
        def formula(log_rate: Array, log_shape: Array, fractions: Array, initial: Array) -> Array:
            of_the_rest = np.maximum(-np.expm1(np.log1p(-fractions) + initial), SMALLEST_HAZARD)
            log_time = log_quantile(self.lifetime, log_rate, log_shape, of_the_rest)
            return log_time[None] / self.lifetime.clock

        fractions, stresses = self._paired(fraction, "fraction", stress)
        if not ((fractions > 0) & (fractions < 1)).all():
            raise ValueError("fraction must lie strictly between 0 and 1; the B10 life is 0.1.")
        # A fraction that duds alone could make up may be reached at time 0, so it has no limits.
        share, least, most = self._failed_at_start(
            "both" if self.interval.side == "both" else "upper"
        ).ravel()
        points = np.arange(len(fractions))
        log_life, _ = self._at(formula, stresses, fractions, [0])(
            self.estimate.working[:, 0 * points], points
        )
        limits = np.zeros((3, len(fractions), 1))
        limits[0, :, 0] = np.where(fractions > share, _exp(log_life), 0)
        limits[2, fractions > least] = np.inf
        if (later := fractions > most).any():
            limits[:, later] = _exp(self._limits(formula, stresses[later], fractions[later]))
        return self._frame({"fraction": fractions}, stresses, limits)

    def acceleration_factor(self, stress: Any, use: Any, cause: Any) -> pd.DataFrame:
        if not self.data.stress_names:
            raise ValueError("These data have no stress, so nothing accelerates their failures.")
        stresses = self._stresses(stress)
        rows = self._causes(cause)
        if len(base := self._stresses(use)) != 1:
            raise ValueError(f"use must be one condition; got {len(base)}.")
        # Only causes that share their shape add up to one rate of the device.
        together = cause is None and len(rows) > 1 and not self.lifetime.has_shape

        def formula(log_rate: Array, *_: Array) -> Array:
            if together:
                log_rate = special.logsumexp(log_rate, axis=0, keepdims=True)
            return log_rate / self.lifetime.clock

        formula_rows = [0] if together else rows
        at_stress = self._at(formula, stresses, None, formula_rows)
        at_use = self._at(formula, np.broadcast_to(base, stresses.shape), None, formula_rows)

        def log_ratio(working: Array, points: Array) -> tuple[Array, Array]:
            log_rate, gradient = at_stress(working, points)
            use_log_rate, use_gradient = at_use(working, points)
            return log_rate - use_log_rate, gradient - use_gradient

        names = ["all causes"] if together else self._names(rows)
        limits = limits_of(self.estimate, log_ratio, len(stresses) * len(names), self.interval)
        return self._frame({}, stresses, _exp(limits).reshape(3, len(stresses), -1), names, base)

    def _stresses(self, stress: Any) -> Array:
        matrix = stress_matrix(stress, self.data)
        names = self.data.stress_names
        refuse_impossible(
            self.estimate.scale.laws, matrix, names, lambda *_: "The stress asked for"
        )
        return matrix

    def _paired(self, values: Any, name: str, stress: Any) -> tuple[Array, Array]:
        """`values` and the rows of the stress, broadcast against each other and flattened."""
        array = as_floats(values, name)
        matrix = self._stresses(stress)
        try:
            array, rows = np.broadcast_arrays(array, np.arange(len(matrix)))
        except ValueError:
            raise ValueError(
                f"{name} has shape {array.shape}, which does not pair up with {len(matrix)} "
                f"stresses. For every combination, give {name} as a column."
            ) from None
        if not array.size:
            raise ValueError(f"{name} is empty.")
        return array.ravel(), matrix[rows.ravel()]

    def _times(self, time: Any, stress: Any) -> tuple[Array, Array, Array]:
        """The paired times and stresses, and the log times."""
        times, stresses = self._paired(time, "time", stress)
        if not (np.isfinite(times) & (times >= 0)).all():
            raise ValueError("time must be finite and not negative.")
        return times, stresses, self._log(times)

    def _log(self, times: Array) -> Array:
        """The log times, on the clock of the fit. That of time 0 is a placeholder."""
        return self.lifetime.clock * np.log(np.where(times > 0, times, 1.0))

    def _causes(self, cause: Any) -> list[int]:
        names = self.data.cause_names
        if cause is None:
            return list(range(len(names)))
        if cause in names:
            return [names.index(cause)]
        if isinstance(cause, Integral) and 1 <= int(cause) <= len(names):
            return [int(cause) - 1]
        raise ValueError(
            f"Unknown cause {cause!r}; give 1 to {len(names)}, or one of {list(names)}."
        )

    def _names(self, rows: list[int]) -> list[str]:
        return [self.data.cause_names[row] for row in rows]

    def _at(
        self, formula: Formula, stresses: Array, given: Array | None, rows: Sequence[int]
    ) -> Quantity:
        """A point for each stress, and within it for each row."""
        scale = self.estimate.scale
        each = np.repeat(np.arange(len(stresses)), len(rows))
        given = np.zeros(len(stresses)) if given is None else given
        return quantity_at(
            scale, formula, scale.design(stresses)[each], given[each], np.tile(rows, len(stresses))
        )

    def _limits(
        self,
        formula: Formula,
        stresses: Array,
        given: Array | None = None,
        rows: Sequence[int] = (0,),
    ) -> Array:
        """Estimate, lower and upper limit, each of shape (stress, row)."""
        quantity = self._at(formula, stresses, given, rows)
        limits = limits_of(self.estimate, quantity, len(stresses) * len(rows), self.interval)
        return limits.reshape(3, len(stresses), len(rows))

    def _frame(
        self,
        first: dict[str, Array],
        stresses: Array,
        limits: Array,
        causes: list[str] | None = None,
        use: Array | None = None,
    ) -> pd.DataFrame:
        """A row for each point, and within it for each cause."""
        given = [*first.items(), *stress_inputs(self.data, stresses).items()]
        inputs = [(name, np.repeat(values, limits.shape[2])) for name, values in given]
        results = list(zip(("estimate", "lower", "upper"), limits.reshape(3, -1), strict=True))
        if causes is not None:
            results.insert(0, ("cause", np.tile(causes, len(stresses))))
        if self.estimate.scale.laws:
            results.append(
                (
                    "outside",
                    np.repeat(
                        outside_range(self.data, self.estimate.experiment.ageing, stresses, use),
                        limits.shape[2],
                    ),
                )
            )
        return labelled_frame(inputs, results)


def _exp(values: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.exp(values)
