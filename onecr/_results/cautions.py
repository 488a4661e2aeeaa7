"""Reasons to read a converged fit with care."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from onecr._data.cautions import Caution, Kind
from onecr._data.start import failed_at_start, start_in_words
from onecr._data.tables import OneShotData, counted_once, whole_of
from onecr._fitting.estimability import SIMPLER_AGEING, runaway, time_follows_stress
from onecr._fitting.estimate import Estimate, aside
from onecr._fitting.search import SAME_POINT, Search, distinct_minima
from onecr._fitting.solver import Solution
from onecr._inference.few_failures import FEW_FAILURES, failures_needed
from onecr._theory.divergence import divergence
from onecr._theory.model import Model, model_at

RIVAL_MINIMUM = 1.25  # a minimum within this factor of the lowest divergence deserves a mention
ROUNDING = 1e-9  # a smaller difference between two values of the objective means nothing
HOTTEST_CELSIUS = 250  # few tests run wholly above this, while room temperature in kelvin is
COLDEST_KELVIN = 200  # few tests run wholly below −73 °C
VAGUE_LOG_SHAPE = 0.75  # with this standard error, a 95% interval spans a factor of 19
TOO_MANY_INITIAL = 0.025  # the chance of so many under the share that was given
LARGEST_LOG = 708  # exp overflows a float just above this
LARGEST_LOG_ROOT = 350  # and the square of exp, as in a variance, just above this


def reading_cautions(data: OneShotData) -> list[Caution]:
    """What the reader of the file found that bears on the result."""
    return [Caution(Kind.READING, text) for text in data.reading.cautions] if data.reading else []


def other_minima(search: Search, solution: Solution, beta: float) -> Iterator[Caution]:
    """Whether the divergence has a rival minimum, or falls further towards infinity."""
    data = search.data
    best, *others = distinct_minima(solution)

    def model(column: int) -> Model:
        return model_at(search.experiment.scale, solution.working[:, [column]])

    lowest = divergence(model(best), data, beta=beta)
    for column in others:
        rival = divergence(model(column), data, beta=beta)
        gap = np.abs(solution.working[:, column] - solution.working[:, 0]).max()
        reached_from_mle = beta > 0 and gap < SAME_POINT  # the first descent starts at the MLE
        if reached_from_mle or rival < RIVAL_MINIMUM * lowest:
            where = ", ".join(
                f"{name} = {value:.3g}" for name, value in model(column).params.items()
            )
            if reached_from_mle:
                where += ", where descent from the MLE stops"
            yield Caution(
                Kind.OTHER_MINIMUM,
                f"The divergence has another local minimum, at {where}. "
                f"The estimate is the lower one ({lowest:.4g} against {rival:.4g}).",
                "The conditions disagree with each other: look at the residuals.",
            )
            break
    if solution.value.min() < solution.value[best] - ROUNDING:
        problem = runaway(data, search.experiment, solution.working[:, solution.value.argmin()])
        yield Caution(
            Kind.OTHER_MINIMUM,
            "The estimate is the lowest finite minimum found, but the divergence falls further "
            f"along a path on which {problem}.",
            "Use a smaller beta." if beta else SIMPLER_AGEING,
        )


def weak_estimates(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    """Whatever makes an estimate or its interval less sure than it looks."""
    yield from _few_events(data, estimate)
    yield from _temperature_units(data, estimate)
    yield from _weak_shapes(data, estimate)
    yield from _overflows(estimate)
    yield from _initial_failures(data, estimate)


def _initial_failures(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    """Those that were left out of a model without any, or that contradict a known share."""
    lifetime = estimate.scale.lifetime
    laws = estimate.scale.laws
    whole = whole_of(data)
    if (
        not lifetime.initial
        and whole
        and whole.stress_names == data.stress_names
        and failed_at_start(whole, laws)[0]
    ):
        yield Caution(
            Kind.INITIAL_LEFT_OUT,
            f"{start_in_words(whole, laws)} and are left out. The model assumes that none is, so "
            "it overstates the reliability.",
            "Keep them, and give initial='estimate'.",
            "Keep them, and give --initial.",
        )
    failed, devices = failed_at_start(data, laws)
    share = lifetime.known_initial
    if share and failed and special.bdtrc(failed - 1, devices, share) < TOO_MANY_INITIAL:
        finding = f"{start_in_words(data, laws)}, too many for the given {100 * share:.3g}%."
        yield Caution(Kind.INITIAL_SHARE, finding)


def _few_events(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    scale = estimate.scale
    needed = failures_needed(scale.shapes.stop // scale.causes)
    kept = estimate.experiment.ageing & ~aside(estimate)
    # A group counted again has most failures at its last count, and most survivors at its first.
    last = counted_once(data)
    first = counted_once(data, data.time[data.time > 0].min())
    failures = data.counts[last[kept[last]], 1:].sum(axis=0)
    survived = data.counts[first[kept[first]], 0].sum()
    for name, count in zip(data.cause_names, failures, strict=True):
        if count < needed:
            yield Caution(
                Kind.FEW_FAILURES,
                f"Few failures from '{name}': only {count}. With fewer than {needed}, intervals "
                "and tests that involve this cause cannot be trusted.",
            )
    if survived < FEW_FAILURES:
        yield Caution(
            Kind.FEW_SURVIVORS,
            f"Few survivors: only {survived}. Intervals for the lifetimes cannot be trusted.",
        )


def _temperature_units(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    laws = estimate.scale.laws
    for name, law, values in zip(data.stress_names, laws, data.stress.T, strict=False):
        if law.name == "arrhenius" and law.unit is None and values.min() > HOTTEST_CELSIUS:
            yield Caution(
                Kind.UNIT,
                f"'{name}' names no unit, so it is taken as °C, but its values look like kelvin.",
                f"If they are, call the column '{name} (K)'.",
            )
        if law.unit == "K" and values.max() < COLDEST_KELVIN:
            yield Caution(
                Kind.UNIT,
                f"'{name}' is taken as kelvin, but its values look like °C.",
                "If they are, write °C in place of the unit in its name.",
            )


def _weak_shapes(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    scale = estimate.scale
    if scale.lifetime.has_shape and time_follows_stress(estimate.experiment):
        yield Caution(
            Kind.WEAK_SHAPE,
            "No stress was inspected at several times, so the shape rests wholly on the bend of "
            "the curve in the stress, and a wrong stress law would pass for ageing.",
            "Do not predict at other times.",
        )
    errors = estimate.log_errors[scale.shapes, 0]
    for name, error in zip(data.cause_names, errors, strict=False):
        if error > VAGUE_LOG_SHAPE:
            yield Caution(
                Kind.WEAK_SHAPE,
                f"The shape of '{name}' is barely identified: its standard error is about as large "
                "as its value, or larger.",
                "Do not predict beyond the times tested, unless you know a Weibull shape and give "
                "it with shape=.",
                "Do not predict beyond the times tested, unless you know a Weibull shape and give "
                "it with --shape.",
            )


def _overflows(estimate: Estimate) -> Iterator[Caution]:
    scale = estimate.scale
    log_theta = scale.to_log_theta @ estimate.working[:, 0]
    origin = "stress 0"
    remedy = "Subtract a typical value from the stress to see it."
    if scale.laws:  # a law needs the stress as it is
        origin = "the origin of the stress law"
        remedy = "The summary gives the rate at a tested stress."
    for name, value, positive in zip(scale.names, log_theta, scale.positive, strict=True):
        if positive and abs(value) > LARGEST_LOG_ROOT:
            what = name if abs(value) > LARGEST_LOG else f"The variance of {name}"
            yield Caution(
                Kind.OVERFLOW,
                f"{what} {'underflows' if value < 0 else 'overflows'}: {name} = exp({value:.5g}) "
                f"is the rate at {origin}, far from the data. Slopes and predictions are not "
                "affected.",
                remedy,
            )
