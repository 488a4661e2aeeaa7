"""A competing-risks model with known parameters: its probabilities π and their derivatives."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from onecr._data.checks import (
    Array,
    as_floats,
    check_parameter_names,
    checked_whole,
    fill,
    read_only,
)
from onecr._data.display import html_table
from onecr._data.errors import DataError
from onecr._data.laws import Law, law_named
from onecr._data.start import at_start
from onecr._data.tables import OneShotData, Plan
from onecr._theory.experiment import Experiment
from onecr._theory.initial import share_of
from onecr._theory.lifetimes import Lifetime, lifetime_named
from onecr._theory.scale import WorkingScale


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """Independent causes, each with the rate θr0 · exp(θr1 x1 + … + θrJ xJ).

    The model of the paper's Section 2 has exponential lifetimes, two causes and one stress::

        λir = θr0 exp(θr1 xi)

    Parameters
    ----------
    params : array_like or mapping of str to float
        θ10, θ11, …, θ20, θ21, …, then one shape per cause unless the lifetime is exponential.
        A mapping or Series with these names may be in any order.
    causes : int
        The number of causes. The number of stresses follows from it.
    lifetime : str, default "exponential"
        ``"exponential"``, ``"weibull"``, ``"lognormal"`` or ``"gamma"``.
    law : str or sequence of str, optional
        ``"arrhenius"``, ``"power"`` or ``"linear"``, or one of these for each stress; see `fit`.
        Plans keep the user's units: a temperature is in the unit that its name gives, or else in
        that of the data fitted, or else in °C.
    known_shape : float, optional
        The Weibull shape of every cause in `params`, if the analysis will take it as known.
        Planning and power then do so too. The model of a fit with `shape` has it.
    initial : float, optional
        The share of devices that have failed at the start; for one cause only. Planning and power
        take it as known, even in the model of a fit that estimated it.

    Examples
    --------
    >>> import onecr
    >>> model = onecr.Model([0.02, 0.01], causes=2)
    >>> model.probabilities(onecr.Plan(time=[10])).round(3)
    array([[0.741, 0.173, 0.086]])
    """

    causes: int
    stresses: int
    lifetime: str
    known_shape: float | None
    initial: float | None
    _laws: tuple[Law, ...]
    _theta: Array
    _log_theta: Array  # stays exact where θr0 itself underflows

    def __init__(
        self,
        params: ArrayLike | Mapping[str, float],
        causes: int,
        lifetime: str = "exponential",
        *,
        law: str | Sequence[str] | None = None,
        known_shape: float | None = None,
        initial: float | None = None,
    ) -> None:
        family = lifetime_named(lifetime)
        causes = checked_whole(causes, "causes")
        if isinstance(params, pd.Series) and params.index.inferred_type == "string":
            params = params.to_dict()
        if isinstance(params, Mapping) and "initial" in params:  # as in a fit's
            params = dict(params)
            initial = params.pop("initial")
        if isinstance(initial, str) or (initial and causes > 1):
            raise ValueError("initial must be a number, and needs a model of one cause.")
        values = list(params.values()) if isinstance(params, Mapping) else params
        theta = as_floats(values, "params")
        stresses = _count_stresses(theta, causes, family)
        laws = _checked_laws(law, stresses)
        scale = WorkingScale(family, causes, np.zeros(stresses), np.ones(stresses), laws)
        if isinstance(params, Mapping):
            check_parameter_names(params, scale.names)
            theta = np.array([params[name] for name in scale.names], dtype=float)
        for name, value, positive in zip(scale.names, theta, scale.positive, strict=True):
            if not np.isfinite(value) or (positive and value <= 0):
                required = "finite and positive" if positive else "finite"
                raise ValueError(f"{name} must be {required}; got {value}.")
        log_theta = theta.copy()
        log_theta[scale.positive] = np.log(theta[scale.positive])
        scale = replace(scale, lifetime=lifetime_named(lifetime, known_shape, initial))
        if np.any(theta[scale.size :] != known_shape):
            raise ValueError(f"Every shape in params must be the known_shape, {known_shape:g}.")
        _fill_model(self, scale, theta, log_theta)

    @property
    def params(self) -> pd.Series:
        """The parameters by name.

        Returns
        -------
        pandas.Series
            A copy of θ, indexed by ``theta10``, ``theta11``, … and then any shapes.
        """
        family = lifetime_named(self.lifetime)
        scale = WorkingScale(family, self.causes, np.zeros(self.stresses), np.ones(self.stresses))
        return pd.Series(self._theta, index=scale.names, copy=True)

    @property
    def law(self) -> tuple[str, ...]:
        """The law of each stress.

        Returns
        -------
        tuple of str
            ``"arrhenius"``, ``"power"`` or ``"linear"`` for each stress.
        """
        if not self._laws:
            return ("linear",) * self.stresses
        return tuple(law.name for law in self._laws)

    def probabilities(self, plan: Plan | OneShotData) -> Array:
        """The probability π of each outcome in each condition.

        This is the paper's vector (3). For its model, Section 2 gives::

            πi0 = exp(−(λi1 + λi2) ITi)
            πir = λir / (λi1 + λi2) · (1 − πi0)

        Parameters
        ----------
        plan : Plan or OneShotData
            The I conditions. Only their inspection times and stresses are used.

        Returns
        -------
        numpy.ndarray
            π, of shape (I, R + 1): survival first, then failure from each cause.
        """
        return np.exp(log_probabilities(self, plan))

    def derivatives(self, plan: Plan | OneShotData) -> Array:
        """The derivatives of π by the parameters, which the paper calls u*.

        For the paper's model, Theorem 7 gives::

            u*i0 = −ITi πi0 li
            u*i1 = λi1 / (λi1 + λi2) · ITi πi0 li + (1 − πi0) ri
            u*i2 = λi2 / (λi1 + λi2) · ITi πi0 li − (1 − πi0) ri

            li = (λi1 / θ10, λi1 xi, λi2 / θ20, λi2 xi)
            ri = λi1 λi2 / (λi1 + λi2)² · (1 / θ10, xi, −1 / θ20, −xi)

        Here li is the derivative of λi1 + λi2, and ri that of λi1 / (λi1 + λi2). The code reaches
        the same numbers as u* = π · ∂ log π / ∂θ by the chain rule, which serves any lifetime
        family and any number of causes and stresses.

        Parameters
        ----------
        plan : Plan or OneShotData
            The I conditions. Only their inspection times and stresses are used.

        Returns
        -------
        numpy.ndarray
            ∂π / ∂θ, of shape (I, R + 1, p), with the p parameters in the order of `params`.
        """
        experiment, working = to_working_scale(with_free_shape(self), every_condition(plan))
        scale = experiment.scale
        # ∂ log π / ∂θ = ∂ log π / ∂working · ∂working / ∂θ. At time 0 it stays 0.
        score = np.zeros((len(plan.time), self.causes + 1, scale.size))
        score[experiment.used] = working_scores(experiment, working) @ scale.from_theta(working)
        pi = self.probabilities(plan)
        return pi[:, :, None] * score

    def __repr__(self) -> str:
        values = ", ".join(f"{value:.6g}" for value in self._theta)
        law = f", law={list(self.law)}" if self._laws else ""
        known = f", known_shape={self.known_shape:.6g}" if self.known_shape else ""
        known += "" if self.initial is None else f", initial={self.initial:.6g}"
        return f"Model([{values}], causes={self.causes}, lifetime={self.lifetime!r}{law}{known})"

    def _repr_html_(self) -> str:
        row = self.params.to_frame(self.lifetime).T
        return html_table(row, float_format="{:.4g}".format)


def _count_stresses(theta: Array, causes: int, family: Lifetime) -> int:
    """The number of stresses that the length of θ implies."""
    stresses = theta.size // causes - 1
    expected = "an intercept and a slope per stress"
    if family.has_shape:
        stresses -= 1
        expected += ", and then the shapes"
    if theta.ndim != 1 or theta.size % causes or stresses < 0:
        raise ValueError(
            f"params must hold, for each of the {causes} cause(s), {expected}; "
            f"got shape {theta.shape}."
        )
    return stresses


def _checked_laws(law: str | Sequence[str] | None, stresses: int) -> tuple[Law, ...]:
    """A law for each stress, or none at all if every one is linear."""
    names = [law] if isinstance(law, str) else law or ()
    laws = tuple(law_named(name) for name in names)
    if len(laws) not in (0, stresses):
        raise ValueError(f"law must name a law for each of the {stresses} stress(es).")
    linear = Law()
    if all(each == linear for each in laws):
        return ()
    return laws


def _fill_model(model: Model, scale: WorkingScale, theta: Array, log_theta: Array) -> None:
    fill(model, causes=scale.causes, stresses=scale.width - 1, lifetime=scale.lifetime.name)
    fill(model, _theta=read_only(theta), _log_theta=read_only(log_theta), _laws=scale.laws)
    fill(model, known_shape=scale.lifetime.known_shape, initial=scale.lifetime.initial)


def model_at(scale: WorkingScale, working: Array) -> Model:
    """The model whose working parameters are the first column of `working`."""
    model = Model.__new__(Model)  # skips the checks, since θr0 may have underflowed to 0
    log_theta = scale.to_log_theta @ working[:, 0]
    if scale.lifetime.estimates_initial:  # a model knows its share
        share = float(share_of(log_theta[-1]))
        scale = replace(scale, lifetime=replace(scale.lifetime, initial=share))
        log_theta = log_theta[:-1]
    known = [value for name, value in scale.known.items() if name != "initial"]
    theta = np.append(scale.exponentiate(log_theta), known)
    _fill_model(model, scale, theta, np.append(log_theta, np.log(known)))
    return model


def with_free_shape(model: Model) -> Model:
    """The same lifetimes, with any known shape as a parameter like the others."""
    free = copy(model)
    fill(free, known_shape=None)
    return free


def family_of(model: Model) -> Lifetime:
    """The model's lifetime family, with any known shape and share of initial failures."""
    return lifetime_named(model.lifetime, model.known_shape, model.initial)


def to_working_scale(model: Model, plan: Plan | OneShotData) -> tuple[Experiment, Array]:
    """The plan on its working scale, and the model's parameters there, but for a known shape."""
    if plan.stress.shape[1] != model.stresses:
        raise DataError(
            f"The model has {model.stresses} stress(es), but the conditions have "
            f"{plan.stress.shape[1]}."
        )
    if isinstance(plan, OneShotData) and plan.causes != model.causes:
        raise DataError(f"The model has {model.causes} cause(s), but the data {plan.causes}.")
    laws = tuple(map(Law.for_header, model._laws, plan.stress_names))
    experiment = Experiment.of(plan, family_of(model), model.causes, laws)
    scale = experiment.scale
    return experiment, scale.from_log_theta(model._log_theta[: scale.size, None])


def log_probabilities(model: Model, plan: Plan | OneShotData) -> Array:
    """log π, of shape (I, R + 1). At the start only the initial failures have failed."""
    result = np.full((len(plan.time), model.causes + 1), -np.inf)
    result[:, 0] = np.log1p(-(model.initial or 0.0))
    if model.initial:
        result[:, 1] = np.log(model.initial)
    if not at_start(plan, () if model.initial is None else model._laws).all():
        experiment, working = to_working_scale(model, every_condition(plan))
        result[experiment.used] = experiment.log_probability(working)[:, :, 0].T
    return result


def every_condition(plan: Plan | OneShotData) -> Plan:
    """The same conditions with devices in each, so that none is left out for being empty."""
    return Plan(plan.time, plan.stress, stress_names=plan.stress_names)


def working_scores(experiment: Experiment, working: Array) -> Array:
    """∂ log π by the working parameters, of shape (condition, outcome, parameter)."""
    pieces = []
    for rows, outcomes, _ in experiment.pieces(working):
        design = experiment.design[rows]
        local_scores = outcomes.scores()[..., 0]
        pieces.append([experiment.scale.each_gradient(score, design) for score in local_scores])
    return np.concatenate(pieces, axis=-1).transpose(2, 0, 1)
