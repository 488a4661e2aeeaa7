"""The lots of one data set: the limits that they give, and what to say about them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from onecr._data.cautions import Caution, Kind
from onecr._data.display import counted
from onecr._data.labels import group_numbers
from onecr._data.lots import lots_of_data
from onecr._data.stress import stress_inputs
from onecr._data.tables import OneShotData, recounted_groups, with_lots_apart
from onecr._fitting.estimate import Estimate, aside
from onecr._inference.clustering import NoJackknifeError, widening, with_lots
from onecr._inference.intervals import Interval
from onecr._inference.scatter import excess_scatter
from onecr._inference.screen import has_too_few_lots
from onecr._results.batches import FIND_OUT_WHY
from onecr._system.shell import command_line
from onecr._theory.model import model_at, to_working_scale

# Lots that differ can only widen the limits, so half the usual width is luck or a fault.
SUSPICIOUSLY_NARROW = 0.5


def clustered(data: OneShotData, estimate: Estimate, by: Sequence[str]) -> Estimate:
    """The estimate of `data`, with the covariance of the lots that the columns `by` name."""
    apart = with_lots_apart(data)
    experiment = estimate.experiment
    working = estimate.working
    if apart is not data:  # the same θ, on the working scale of the longer table
        model = model_at(estimate.scale, working)
        experiment, working = to_working_scale(model, apart)
    lots = lots_of_data(apart, by, experiment.ageing)
    plain = Estimate(experiment, estimate.beta, working, apart.counts[None])
    return with_lots(plain, lots, lambda lot: lots.name(apart, lot))


def workable_cluster(data: OneShotData, estimate: Estimate) -> tuple[str, ...] | None:
    """The likeliest `cluster` that has an answer: a label, or else () for rows, or else None."""
    apart = with_lots_apart(data)
    stress = group_numbers([np.zeros(len(apart.time)), *apart.stress.T])
    choices: list[tuple[str, ...]] = []
    for name, values in apart.labels.items():
        if all(values) and len(set(values)) < len(values):
            choices.append((name,))
            # Replicates 1, 2, 3 at each dose are too few as lots, but may be separate groups.
            if group_numbers([values, stress]).max() + 1 > len(set(values)):
                choices.append((*stress_inputs(apart), name))
    for by in [*choices, ()]:
        with suppress(NoJackknifeError):
            clustered(data, estimate, by)
            return by
    return None


def _confounded(data: OneShotData) -> Iterator[Caution]:
    """A stress of which each level was tested on one lot of its own."""
    data = with_lots_apart(data)
    used = (data.time > 0) & (data.devices > 0)
    for label, names in data.labels.items():
        lot = group_numbers([names])[used]
        for stress, values in stress_inputs(data).items():
            level = group_numbers([values])[used]
            sizes = {len(np.unique(each)) for each in (lot, level, group_numbers([lot, level]))}
            if len(sizes) == 1 and sizes != {1} and all(names):
                yield Caution(
                    Kind.CONFOUNDED,
                    f"'{label}' and '{stress}' are confounded: each {stress} has one {label} of "
                    "its own, so a difference between lots cannot be told apart from the effect "
                    "of the stress, and no limits allow for it.",
                    "Test several lots at each level, or each lot at several levels.",
                )
                return


def _scattered(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    scatter = excess_scatter(data)
    if scatter is None:
        return
    finding = (
        f"Replicates scatter about {scatter.factor:.2g} times more than chance allows (the ratio "
        f"of variances; p = {scatter.pvalue:.1g}). The lots differ, so these limits are too narrow."
    )
    by = workable_cluster(data, estimate)
    if by is None:
        yield Caution(Kind.SCATTER, finding, "There are too few lots to allow for it: test more.")
        return
    yield Caution(
        Kind.SCATTER,
        finding,
        f"Fit with cluster={list(by) or True} to allow for that.",
        f"Fit with {command_line(['--cluster', *by])} to allow for that.",
    )


def lot_cautions(data: OneShotData, estimate: Estimate) -> Iterator[Caution]:
    """What the lots say against an estimate that takes them all to be alike."""
    yield from _confounded(data)
    if recounted_groups(data) is None:
        yield from _scattered(data, estimate)


def too_few_to_screen(estimate: Estimate) -> Caution:
    lots = counted(estimate.lot_count[0], "lot")
    finding = f"With {lots} there are too few to screen: without one, the rest have no jackknife."
    return Caution(Kind.SPOILAGE_UNCLEAR, finding, "All are kept. Test more lots.")


def lots_set_aside(data: OneShotData, estimate: Estimate) -> tuple[str, ...]:
    """The name of the lot that the screen has set aside, if it has."""
    assert estimate.lots is not None
    gone = np.flatnonzero(aside(estimate)[estimate.lots.first_row])
    return tuple(estimate.lots.name(data, lot) for lot in gone.tolist())


def screen_cautions(data: OneShotData, estimate: Estimate, stuck: int) -> Iterator[Caution]:
    """What the screen has set aside, or why it could not. It must keep the lot `stuck`."""
    assert estimate.lots is not None
    if has_too_few_lots(estimate):
        yield too_few_to_screen(estimate)
    for name in lots_set_aside(data, estimate):
        yield Caution(
            Kind.SET_ASIDE,
            f"Set aside as spoilt: {name}, which lies far beyond the other lots' scatter.",
            FIND_OUT_WHY,
            rows=tuple(np.flatnonzero(aside(estimate)).tolist()),
        )
    if stuck >= 0:
        yield Caution(
            Kind.SPOILAGE_UNCLEAR,
            f"The screen cannot set {estimate.lots.name(data, stuck)} aside, spoilt or not: "
            "without it, the other lots have no estimate or no limits.",
            "Test more lots in those conditions.",
        )


def narrow_limits(estimate: Estimate) -> Iterator[Caution]:
    """Whether the jackknife has found far less scatter than chance alone would give."""
    if widening(estimate, Interval()).min() < SUSPICIOUSLY_NARROW:
        yield Caution(
            Kind.NARROW_JACKKNIFE,
            "These lots agree far better than chance would have them, so some limits are less "
            "than half as wide as without cluster.",
            "Rely on the wider ones.",
        )


def lots_in_words(estimate: Estimate, interval: Interval) -> str:
    """How many lots there are, and what they did to the limits."""
    assert estimate.lots is not None
    ratios = widening(estimate, interval)
    low = f"{ratios.min():.1f}"
    high = f"{ratios.max():.1f}"
    lots = counted(estimate.lot_count[0], "lot")
    return (
        f"Limits allow for lots that differ: the jackknife of {lots}"
        f" ({estimate.lots.basis}), with Student's t on {estimate.df:,} df. They are "
        f"{low if low == high else f'{low} to {high}'} times as wide as without cluster."
    )
