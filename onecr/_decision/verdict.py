"""`decide`, and the `Decision` that it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from onecr._data.checks import (
    Seed,
    checked_fraction,
    checked_positive,
    checked_whole,
)
from onecr._data.display import html_block, html_text
from onecr._data.laws import LawChoice
from onecr._data.lots import Cluster
from onecr._data.stress import by_full_names, only_stress, stress_row
from onecr._data.tables import OneShotData, checked_data, laws_for
from onecr._decision.analysis import LIMITS
from onecr._decision.findings import Doubt
from onecr._decision.judgement import Judgement, judge
from onecr._decision.request import LOWEST_LEVEL, NO_LAW, Request
from onecr._decision.wording import paragraphs
from onecr._inference.intervals import Interval
from onecr._inference.use import use_stress
from onecr._results.fitted import Fit
from onecr._theory.lifetimes import lifetime_named

ANSWER_COLUMNS = ["basis", *LIMITS, "verdict"]


@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """The result of `decide`. Printed, it gives the verdict and its reasons.

    Attributes
    ----------
    verdict : str or None
        ``"met"``, ``"met with doubts"``, ``"not shown"``, ``"failed with doubts"`` or ``"failed"``;
        None if nothing is required.
    required : float or None
        The reliability that was to be shown.
    time : float
        The age that was judged.
    stress : dict
        The stress in use, under the names of the data.
    basis : str
        What gave the answer, in words.
    estimate : float or None
        The reliability; None for the exact bound.
    lower, upper : float
        Its two one-sided bounds, each at the full level.
    leading_cause : str or None
        The cause of most failures by that age; None for the exact bound.
    notes : tuple of str
        What the answer rests on.
    doubts : tuple
        Each has a `kind`, a `text` and `proviso`. That is False for an alarm, where the data speak
        against the analysis, and True where they are only silent on something that it assumes.
    other_answers : pandas.DataFrame
        The `basis`, `estimate`, `lower`, `upper` and `verdict` of each other analysis tried.
    fit : Fit or None
        The fit that gave the answer; None for the exact bound.
    """

    verdict: str | None
    required: float | None
    time: float
    stress: dict[str, Any]
    basis: str
    estimate: float | None
    lower: float
    upper: float
    leading_cause: str | None
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    other_answers: pd.DataFrame
    fit: Fit | None
    _judgement: Judgement

    def __repr__(self) -> str:
        return paragraphs(self._judgement.request, self._judgement.text)

    def _repr_html_(self) -> str:
        description = self._judgement.request.data.description
        return html_block(html_text(description), self._judgement.html)


def as_decision(judgement: Judgement) -> Decision:
    request = judgement.request
    answer = judgement.answer
    others = [[getattr(other, name) for name in ANSWER_COLUMNS] for other in judgement.others]
    return Decision(
        verdict=judgement.verdict,
        required=request.require,
        time=request.time,
        stress={name: value.item() for name, value in request.use.items()},
        basis=answer.basis,
        estimate=answer.estimate if answer.has_estimate else None,
        lower=answer.lower,
        upper=answer.upper,
        leading_cause=judgement.leading_cause,
        notes=tuple(judgement.notes),
        doubts=tuple(judgement.doubts),
        other_answers=pd.DataFrame(others, columns=ANSWER_COLUMNS),
        fit=judgement.analysis.fit if judgement.analysis else None,
        _judgement=judgement,
    )


def judgement_of(decision: Decision) -> Judgement:
    """What is behind a decision, for the rest of the package."""
    if not isinstance(decision, Decision):
        raise TypeError(f"Give the Decision that decide returns; got {type(decision).__name__}.")
    return decision._judgement  # noqa: SLF001


def _use(stress: Any, data: OneShotData) -> dict[str, Any]:
    """The one stress in use, by name. A percentage that is given as text stays text."""
    if stress is None:
        return {}
    if not data.stress_names:
        raise ValueError("These data have no stress, so stress does not apply.")
    if isinstance(stress, Mapping):
        return by_full_names(stress, data)
    if np.ndim(stress) == 0 and (name := only_stress(data)):
        return {name: stress}
    return stress_row(data, use_stress(stress, data))


def decide(
    data: OneShotData,
    require: float | None = None,
    *,
    time: float | Sequence[float],
    stress: Any = None,
    level: float = 0.95,
    beta: float | str = 0.0,
    lifetime: str | None = None,
    shape: float | str | None = None,
    law: LawChoice = None,
    spoilt: float = 0.0,
    cluster: Cluster = None,
    initial: float | str | None = None,
    protective: str | Sequence[str] = (),
    slope: float | Mapping[str, float] | None = None,
    method: str = "wald",
    replications: int | None = None,
    rng: Seed = 0,
) -> Decision:
    """Say whether the devices are reliable enough, and what could make that answer wrong.

    The requirement is judged on one-sided bounds. The same question is then put to every reasonable
    analysis that the data cannot rule out. With too few failures to trust a fit, or with no
    estimate, the answer is the exact bound of `demonstrated_reliability`.

    Parameters
    ----------
    data : OneShotData
        The test, as `read_data` returns it. What was left out is put back as a check.
    require : float, optional
        The reliability that must be shown, between 0 and 1. Without it there is no verdict, but
        the bounds and their checks remain.
    time : float or sequence of float
        The age that the devices must reach. Of several the longest is judged, and a report
        predicts at each.
    stress : float or dict, optional
        The stress in use, such as ``25`` or ``{"temperature": 25, "supplier": "A"}``.
    level : float, default 0.95
        The one-sided confidence level.
    beta : float or "auto", default 0
        As for `fit`. With ``"auto"``, `select_beta` chooses it.
    lifetime : str, optional
        As for `fit`: exponential, or Weibull if `shape` is a number.
    shape : float or "none", optional
        The Weibull shape, if it is known. Beside another `lifetime` it serves the exact bound
        alone. With ``"none"`` that bound assumes no lifetime law.
    law : str or dict, optional
        As for `fit`.
    spoilt : float, default 0
        As for `fit`.
    cluster : bool, str or sequence of str, optional
        As for `fit`.
    initial : float or "estimate", optional
        As for `fit`; 0 says that no device is dead at the start. If the data have such failures and
        no share is given, it is estimated.
    protective : str or sequence of str, default ()
        For the exact bound: the stresses of which more is milder.
    slope : float or dict, optional
        For the exact bound: a known acceleration, as for `demonstrated_reliability`.
    method : {"wald", "profile"}, default "wald"
        How the bounds of a fit are found; see `Fit.conf_int`.
    replications : int, optional
        The bootstrap samples of the test of fit, as for `Fit.goodness_of_fit`; 0 for none.
    rng : int or numpy.random.Generator, default 0
        The seed of that bootstrap, and of the simulations of `next_test`.

    Returns
    -------
    Decision
        The verdict, its bounds and its doubts. `next_test` and `write_report` take it.

    Examples
    --------
    >>> import onecr
    >>> data = onecr.OneShotData([10], counts=[[59, 0]])
    >>> decision = onecr.decide(data, 0.95, time=10)
    >>> decision.verdict, round(decision.lower, 4)
    ('met', 0.9505)
    """
    data = checked_data(data)
    Interval(level, method)  # checks both
    if require is not None and level < LOWEST_LEVEL:
        raise ValueError(f"level is the confidence of the verdict, such as 0.9; got {level:g}.")
    ages = np.ravel(np.array(time, object)).tolist() or [time]
    laws_for(data, law)  # a mistake in it must not pass because the exact bound needs no law
    if replications is not None:
        replications = checked_whole(replications, "replications", least=0)
    # Plans of different sizes are compared on the same random numbers, so they need a seed.
    seed = rng if isinstance(rng, Integral) else np.random.default_rng(rng).integers(2**63)
    request = Request.of(
        data,
        require=None if require is None else checked_fraction(require, "require"),
        times=tuple(checked_positive(age, "time", or_zero=True) for age in ages),
        stress=_use(stress, data),
        level=level,
        beta=None if beta == "auto" else beta,
        lifetime=None if lifetime is None else lifetime_named(lifetime).name,
        shape=shape if shape in (None, NO_LAW) else checked_positive(shape, "shape"),
        law=law,
        spoilt=spoilt,
        cluster=cluster,
        protective=[protective] if isinstance(protective, str) else protective,
        initial=initial,
        slope=slope,
        method=method,
        bootstrap=replications,
        seed=checked_whole(seed, "rng", least=0),
    )
    if method == "profile" and (request.beta != 0 or request.cluster is not None):
        raise ValueError("method='profile' needs the likelihood, so leave out beta and cluster.")
    return as_decision(judge(request))
