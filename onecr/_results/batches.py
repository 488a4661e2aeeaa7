"""What to say about a fit that may set batches aside."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from onecr._data.cautions import Caution, Kind
from onecr._data.checks import Array
from onecr._data.display import counted, some
from onecr._data.errors import NotEstimableError
from onecr._data.labels import batch_name
from onecr._data.tables import OneShotData, describe_condition
from onecr._fitting.batch import estimate_many_spoilt
from onecr._fitting.estimability import check_plan, runaway, time_follows_stress
from onecr._fitting.estimate import Estimate, aside
from onecr._fitting.search import Search, distinct_minima
from onecr._fitting.solver import Solution
from onecr._inference.goodness import goodness_of_fit, misfit_in_words
from onecr._system.progress import progress
from onecr._theory.experiment import Experiment
from onecr._theory.lifetimes import LIFETIMES, in_prose, lifetime_named
from onecr._theory.model import model_at
from onecr._theory.spoilage import FEWEST_IN_A_BATCH

MOST_NAMED = 10  # batches that get a caution of their own; more would bury the rest
DOUBTFUL = 0.8  # a batch with a one in five chance of being spoilt is worth a word
SURPRISING = 0.05  # the chance, under ε itself, of so many spoilt batches
LARGEST_SHARE = 0.25  # beyond a quarter, what is set aside is no longer an exception
SMALL_BATCH = 10  # devices; in smaller batches the study shows the test losing its level
RIVAL_LOGLIK = 2.0  # about half of the 95% point of χ²₁, so a maximum this near is not ruled out
SAME_LOGLIK = 1e-3  # the accuracy of a descent
FULL_LEVERAGE = 1 - 1e-6  # the fit passes through such a condition, whatever its counts
FIND_OUT_WHY = (
    "Find out why: if the same can happen in service, the answer with all batches is the one that "
    "counts."
)


def batch_cautions(search: Search, solution: Solution, estimate: Estimate) -> Iterator[Caution]:
    """The batches that are suspect, and how far the data can tell."""
    highest = solution.working[:, [solution.value.argmin()]]
    yield from _suspect_batches(search.data, estimate)
    yield from _too_much_set_aside(search.data, estimate, highest)
    yield from _batches_too_small(search.data, estimate)
    yield from _plan_too_small(search.data, estimate)
    yield from _other_explanations(search, solution, estimate)


def _is_batch(data: OneShotData) -> Array:
    """Which conditions are large enough to be judged spoilt."""
    return (data.time > 0) & (data.devices >= FEWEST_IN_A_BATCH)


def _rows(marked: Array) -> tuple[int, ...]:
    return tuple(np.flatnonzero(marked).tolist())


def _short_name(data: OneShotData, row: int) -> str:
    return batch_name(data.labels, row) or f"({describe_condition(data, row)})"


def _in_words(data: OneShotData, marked: Array) -> str:
    return some([_short_name(data, row) for row in _rows(marked)], 3)


def _suspect_batches(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    soundness = estimate.soundness[0]
    set_aside = aside(estimate)
    worst_first = np.argsort(soundness, kind="stable").tolist()
    rows = [row for row in worst_first if soundness[row] < DOUBTFUL]
    if not rows:
        return
    model = model_at(estimate.scale, estimate.working)
    residuals = goodness_of_fit(model, data, 0.0, "chi2", None, 0, set_aside).residuals
    for row in rows[:MOST_NAMED]:
        misfit = f"{misfit_in_words(data, residuals, row)} (soundness {soundness[row]:.2g})."
        if not set_aside[row]:
            yield Caution(Kind.DOUBTFUL_BATCH, f"Kept, but in doubt: {misfit}", rows=(row,))
            continue
        advice = FIND_OUT_WHY if row == rows[0] else ""
        yield Caution(Kind.SET_ASIDE, f"Set aside as spoilt: {misfit}", advice, rows=(row,))
    if rest := rows[MOST_NAMED:]:
        yield Caution(
            Kind.DOUBTFUL_BATCH,
            f"{len(rest):,} more conditions are set aside or in doubt:",
            "see fit.soundness.",
            "--json gives the soundness of each.",
            rows=tuple(rest),
        )


def _too_much_set_aside(data: OneShotData, estimate: Estimate, highest: Array) -> Iterator[Caution]:
    """Judged at the `highest` point found too, which may lie on the way to infinity."""
    set_aside = max(aside(estimate), _spoilt_at(estimate, highest), key=np.sum)
    batches = int(_is_batch(data).sum())
    count = int(set_aside.sum())
    share = data.devices[set_aside].sum() / data.devices.sum()
    surprising = count > 1 and special.bdtrc(count - 1, batches, estimate.spoilt) < SURPRISING
    if surprising or max(share, count / max(batches, 1)) > LARGEST_SHARE:
        if time_follows_stress(estimate.experiment):  # no other family could be identified
            remedy = "Fit without spoilt, and look for a trend in the residuals."
            command_remedy = "Fit without --spoilt, and look for a trend in the residuals."
        else:
            remedy = "First compare the families, with onecr.compare_lifetimes."
            command_remedy = "First compare the families, which onecr report does."
        yield Caution(
            Kind.SPOILAGE_UNCLEAR,
            f"Too much is set aside to trust this fit: the likelihood is highest without {count} "
            f"of {batches} batches, or {share:.0%} of the devices. A wrong lifetime family or "
            "stress law leaves the same signs as spoilage.",
            remedy,
            command_remedy,
            rows=_rows(set_aside),
        )


def _batches_too_small(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    used = estimate.experiment.used
    batches = _is_batch(data)
    small = used & ~batches
    if not small.any():
        return
    finding = (
        f"Conditions with fewer than {FEWEST_IN_A_BATCH} devices are too small to tell a spoilt "
        f"batch from chance, and are taken as sound: {small.sum():,} of {used.sum():,} here."
    )
    remedy = ""
    if not batches.any():
        remedy = (
            "So this is the ordinary fit; against single stray devices, use beta > 0 in place of "
            "spoilt."
        )
    yield Caution(Kind.SPOILAGE_UNCLEAR, finding, remedy, rows=_rows(small))


def _plan_too_small(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    """To show that a batch is spoilt, the others must fix the model and have counts to spare."""
    experiment = estimate.experiment
    scale = estimate.scale
    batches = _is_batch(data)
    if not batches.any():
        return
    kept = ~aside(estimate)[experiment.used]
    others = kept.sum() - 1 if kept.all() else kept.sum()
    if (others - 1) * scale.causes < scale.size:
        yield Caution(
            Kind.SPOILAGE_UNCLEAR,
            "The plan is too small to tell which batch is spoilt: without one, "
            f"{counted(others, 'condition')} must fix {counted(scale.size, 'parameter')}, and "
            "cannot check each other.",
            "Test more conditions.",
        )
        return
    design = experiment.design
    if scale.lifetime.has_shape:
        design = np.column_stack([design, experiment.log_time])
    design = design * experiment.aged[:, None]
    leverage = np.sum(design[kept] * np.linalg.pinv(design[kept]).T, axis=1)
    unchecked = np.zeros(len(batches), bool)
    unchecked[np.flatnonzero(experiment.used)[kept]] = leverage > FULL_LEVERAGE
    unchecked &= batches
    if unchecked.any():
        yield Caution(
            Kind.SPOILAGE_UNCLEAR,
            f"The plan is too small to tell whether {_in_words(data, unchecked)} is spoilt: "
            "no other condition can check it.",
            rows=_rows(unchecked),
        )
    if np.median(data.devices[batches]) < SMALL_BATCH:
        yield Caution(
            Kind.SPOILAGE_UNCLEAR,
            f"Most batches have fewer than {SMALL_BATCH} devices, so only gross spoilage can show.",
        )


def _spoilt_at(estimate: Estimate, working: Array) -> Array:
    """The conditions that other parameter values would set aside."""
    return aside(replace(estimate, working=working))


def _other_explanations(
    search: Search, solution: Solution, estimate: Estimate
) -> Iterator[Caution]:
    best, *others = distinct_minima(solution)
    loglik_lost = (solution.value - solution.value[best]) * search.experiment.total
    for column in others:
        set_aside = _spoilt_at(estimate, solution.working[:, [column]])
        if loglik_lost[column] < RIVAL_LOGLIK and (set_aside != aside(estimate)).any():
            yield Caution(
                Kind.SPOILAGE_UNCLEAR,
                "The data cannot tell which batch is spoilt, if any. Setting aside "
                f"{_in_words(search.data, set_aside) or 'nothing'} explains them almost as well, "
                "and gives other estimates.",
                "Use method='profile' for intervals that allow for both.",
                "Use --method profile for intervals that allow for both.",
                rows=_rows(set_aside),
            )
            break
    if loglik_lost.min() < -SAME_LOGLIK:
        yield Caution(
            Kind.SPOILAGE_UNCLEAR,
            "This is the highest finite maximum, but the likelihood rises further "
            f"{_runaway(search, solution, estimate.spoilt)}.",
        )


def _runaway(search: Search, solution: Solution, spoilt: float) -> str:
    data = search.data
    working = solution.working[:, [solution.value.argmin()]]
    set_aside = aside(Estimate(search.experiment, 0.0, working, data.counts[None], spoilt))
    return (
        f"with {_in_words(data, set_aside) or 'nothing'} set aside, where "
        f"{runaway(data, search.experiment, working[:, 0])}"
    )


def no_sound_fit(search: Search, solution: Solution, spoilt: float) -> NotEstimableError:
    """The error for a mixture likelihood that has no finite maximum."""
    return NotEstimableError(
        f"No finite estimate was found with spoilt = {spoilt:g}: the likelihood keeps rising "
        f"{_runaway(search, solution, spoilt)}. The plan is too small to tell a spoilt batch. "
        "Fit without spoilt, and look at the residuals."
    )


def family_with_less_set_aside(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    """Whether another lifetime family sets less aside, and has a lower AIC too."""
    count = int(aside(estimate).sum())
    if not count:
        return
    found = []
    for name in progress(LIFETIMES, "trying other families"):
        lifetime = lifetime_named(name, initial=estimate.scale.lifetime.initial)
        if lifetime == estimate.scale.lifetime:
            continue
        experiment = Experiment.of(data, lifetime, data.causes, estimate.scale.laws)
        if len(experiment.design) * data.causes <= experiment.scale.size:
            continue  # it could fit any counts
        try:
            check_plan(data, experiment)
        except NotEstimableError:
            continue
        rival = estimate_many_spoilt(experiment, data.counts[None], estimate.spoilt)
        extra_parameters = rival.scale.size - estimate.scale.size
        aic_gain = 2 * (rival.loglik[0] - estimate.loglik[0] - extra_parameters)
        if aic_gain > 0 and aside(rival).sum() < count:
            found.append((aic_gain, lifetime.name, int(aside(rival).sum())))
    if found:
        aic_gain, name, fewer = max(found)
        instead = ", and no known shape" if estimate.scale.lifetime.known_shape else ""
        yield Caution(
            Kind.SPOILAGE_UNCLEAR,
            f"The {in_prose(name)} family explains these data with less set aside "
            f"({fewer or 'none'}, against {count}) and an AIC lower by {aic_gain:.1f}. "
            "What looks like spoilage may be the wrong family:",
            f"fit with lifetime='{name}'{instead}.",
            f"fit with --lifetime {name}{instead}.",
        )
