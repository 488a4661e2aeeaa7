"""Fitting one data set."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from onecr._data.cautions import Caution, Kind, warn
from onecr._data.checks import ESTIMATE, Array, checked_beta, checked_spoilt, read_only
from onecr._data.display import listed
from onecr._data.errors import NotEstimableError
from onecr._data.laws import LawChoice
from onecr._data.lots import Cluster, check_groups_stay_whole, cluster_columns
from onecr._data.recast import as_one_cause
from onecr._data.tables import OneShotData, checked_data, recounted_groups, with_lots_apart
from onecr._fitting.estimability import no_minimum
from onecr._fitting.estimate import Estimate
from onecr._fitting.search import Search
from onecr._fitting.solver import Solution
from onecr._inference.screen import screened
from onecr._results.batches import batch_cautions, family_with_less_set_aside, no_sound_fit
from onecr._results.cautions import other_minima, reading_cautions, weak_estimates
from onecr._results.fitted import Fit, cautions_of, estimate_of
from onecr._results.lots import clustered, lot_cautions, narrow_limits, screen_cautions
from onecr._theory.lifetimes import lifetime_named


def _at_lowest(search: Search, solution: Solution, beta: float, spoilt: float) -> Estimate:
    working = read_only(search.lowest(solution, beta))
    estimate = Estimate(search.experiment, beta, working, search.data.counts[None], spoilt)
    if not np.isfinite(estimate.covariance).all():
        raise no_minimum(search.data, search.experiment, working[:, 0], beta)
    return estimate


def _cautions(
    search: Search, solution: Solution, estimate: Estimate, rivals: bool = False
) -> Iterator[Caution]:
    data = search.data
    yield from reading_cautions(data)
    if estimate.spoilt:
        yield from batch_cautions(search, solution, estimate)
    else:
        yield from other_minima(search, solution, estimate.beta)
    if rivals:
        yield from family_with_less_set_aside(data, estimate)
    yield from weak_estimates(data, estimate)
    yield from lot_cautions(data, estimate)


def fit_quietly(search: Search, beta: float, also: Array | None = None) -> Fit:
    """The fit at β, with its warnings recorded but not issued."""
    solution = search.explore(beta, also)
    estimate = _at_lowest(search, solution, beta, 0.0)
    return Fit(search.data, beta, partial(_cautions, search, solution, estimate), estimate)


def fit_spoilt_quietly(search: Search, spoilt: float, rivals: bool = True) -> Fit:
    """Likewise for spoilt batches. With `rivals`, other families may explain what is set aside."""
    with_all_batches = fit_quietly(search, 0.0)
    solution = search.explore_spoilt(spoilt)
    try:
        estimate = _at_lowest(search, solution, 0.0, spoilt)
    except NotEstimableError:
        raise no_sound_fit(search, solution, spoilt) from None
    cautions = partial(_cautions, search, solution, estimate, rivals)
    return Fit(search.data, 0.0, cautions, estimate, with_all_batches)


def _cautions_with_lots(plain: Fit, estimate: Estimate) -> Iterator[Caution]:
    yield from (caution for caution in cautions_of(plain) if caution.kind is not Kind.SCATTER)
    yield from narrow_limits(estimate)


def with_cluster(result: Fit, by: tuple[str, ...] | None) -> Fit:
    """The same estimate, with the covariance of the lots that `by` names; see `cluster_columns`."""
    if by is None:
        return result
    estimate = clustered(result.data, estimate_of(result), by)
    cautions = partial(_cautions_with_lots, result, estimate)
    return Fit(with_lots_apart(result.data), result.beta, cautions, estimate)


def _cautions_of_screen(whole: Fit, estimate: Estimate, stuck: int) -> Iterator[Caution]:
    yield from reading_cautions(whole.data)
    yield from screen_cautions(whole.data, estimate, stuck)
    yield from weak_estimates(whole.data, estimate)
    yield from (caution for caution in cautions_of(whole) if caution.kind is Kind.CONFOUNDED)
    yield from narrow_limits(estimate)


def with_screen(whole: Fit, spoilt: float) -> Fit:
    """A fit with its lots, after the screen if `spoilt` asks for one."""
    if not spoilt:
        return whole
    estimate, stuck = screened(estimate_of(whole), spoilt)
    return Fit(
        whole.data, 0.0, partial(_cautions_of_screen, whole, estimate, stuck[0]), estimate, whole
    )


def without_cluster(result: Fit) -> Fit:
    """The same estimate, with the covariance that takes all lots to be alike."""
    return replace(result, _estimate=replace(estimate_of(result), lots=None))


def checked_cluster(data: OneShotData, cluster: Cluster, spoilt: float) -> tuple[str, ...] | None:
    """The columns that name the lots, as `cluster_columns` gives them, if the fit allows them."""
    by = cluster_columns(data, cluster)
    if by is None:
        check_groups_stay_whole(data, np.arange(len(data.time)))
    elif spoilt and recounted_groups(data) is not None:
        raise ValueError(
            "spoilt cannot be combined with groups that were counted again: the screen of lots "
            "needs independent counts."
        )
    return by


def check_estimated_initial(initial: float | str | None, **others: Any) -> None:
    """Refuse an estimated share beside any of the `others`, which have no profile limits for it."""
    if initial == ESTIMATE and (given := [name for name, value in others.items() if value]):
        raise ValueError(
            f"An estimated initial share cannot be combined with {listed(given, 'or')}. Estimate "
            "the share first, and then give it as a known one."
        )


def announce(result: Fit) -> Fit:
    """Issue a fit's warnings, at the line that called the public function."""
    for caution in cautions_of(result):
        warn(caution, stacklevel=3)
    return result


def fit(
    data: OneShotData,
    beta: float = 0.0,
    *,
    lifetime: str = "exponential",
    shape: float | None = None,
    spoilt: float = 0.0,
    law: LawChoice = None,
    leave_out: Mapping[str, Any] | None = None,
    cluster: Cluster = None,
    initial: float | str | None = None,
) -> Fit:
    """Estimate θ by maximum likelihood, or robustly.

    Parameters
    ----------
    data : OneShotData
        The survivors and failures of each condition, as `read_data` returns them.
    beta : float, default 0
        The tuning parameter of the weighted density power divergence, the paper's equation (6).
        0 gives maximum likelihood. Larger values discount unlikely outcomes, at some cost in
        efficiency. For β > 0 the search starts from many fixed points and keeps the lowest minimum.
    lifetime : str, default "exponential"
        ``"exponential"``, ``"weibull"``, ``"lognormal"`` or ``"gamma"``.
    shape : float, optional
        The Weibull shape of every cause, if it is known; for ``lifetime="weibull"`` only. It is in
        `Fit.params` as given, with a standard error of 0. One inspection time is then enough.
    spoilt : float, default 0
        The chance that a whole condition is spoilt, such as 0.05; for β = 0 only. The fit then
        weighs each condition by its `Fit.soundness`, and names those that it sets aside.
        Conditions of fewer than five devices are taken as sound.

        With `cluster` there is no mixture, but a screen: one lot is set aside if it is gross beside
        the other lots' scatter, and the limits are the jackknife's of the rest. `spoilt` is then
        the chance that the screen sets a lot aside when none is spoilt.
    law : str or dict, optional
        ``"arrhenius"`` or ``"power"`` for the one numeric stress, or a mapping from names of
        stresses to these. The slope is then an activation energy in eV, or an exponent. Stresses
        stay in your units everywhere: a temperature is in the °C, K or °F that its name gives, and
        otherwise in °C.
    leave_out : dict, optional
        Conditions to do without, as in ``{"Lot": "L102"}``; see `OneShotData.leave_out`.
    cluster : bool, str or sequence of str, optional
        Allow for lots that differ. True makes each row a lot of its own. Names of labels, stresses
        or the time, such as ``"Lot"`` or ``["dose", "replicate"]``, make a lot of the rows that
        agree in them. The estimate is unchanged, but its covariance is the cluster jackknife's, and
        limits and tests use t and F. The default is the `cluster` that `read_data` was given.
    initial : float or "estimate", optional
        The share of devices that have failed at the start, such as duds, or the control mortality
        of a bioassay. The reliability is then 1 − `initial` times the model's, and the data may
        hold failures at time 0, and controls at a stress of 0 under a power law. The share belongs
        to no cause, so the causes are added together. An estimated share has profile limits, and
        cannot be combined with β > 0, `spoilt` or `cluster`.

    Returns
    -------
    Fit
        The estimates, with methods for intervals, tests and predictions.

    Raises
    ------
    NotEstimableError
        If there is no finite or no unique estimate, or with `cluster` if the lots are too few.

    Examples
    --------
    >>> import onecr
    >>> fit = onecr.fit(onecr.load_bdc(), beta=0.5)
    >>> fit.params[["theta11", "theta21"]].round(2).tolist()
    [1.22, 2.37]
    """
    beta = checked_beta(beta)
    spoilt = checked_spoilt(spoilt, beta)
    data = checked_data(data).leave_out(leave_out) if leave_out else checked_data(data)
    by = checked_cluster(data, cluster, spoilt)
    family = lifetime_named(lifetime, shape, initial)
    check_estimated_initial(initial, beta=beta, spoilt=spoilt, cluster=by is not None)
    if spoilt:
        data = with_lots_apart(data)
    try:
        search = Search.of(as_one_cause(data) if initial else data, family, law)
        result = (
            fit_spoilt_quietly(search, spoilt)
            if spoilt and by is None
            else fit_quietly(search, beta)
        )
    except NotEstimableError as error:
        error.add_note(
            "onecr.decide and onecr.demonstrated_reliability give a bound that needs no fit."
        )
        raise
    return announce(result if by is None else with_screen(with_cluster(result, by), spoilt))
