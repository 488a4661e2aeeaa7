"""How far a prediction lies from the conditions that were tested."""

from typing import Any, NamedTuple

import numpy as np

from onecr._data.checks import Array, as_floats
from onecr._data.display import listed
from onecr._data.stress import stress_inputs, stress_matrix
from onecr._data.tables import OneShotData
from onecr._theory.lifetimes import in_prose

# Rules of thumb. Nearly every accelerated test extrapolates a little, which alone is no alarm.
FAR_STRESS = 0.5  # widths of the range tested
FAR_TIME = 1.5  # times the last inspection


class Gap(NamedTuple):
    """A stress outside the range tested."""

    name: str
    value: float
    low: float
    high: float

    @property
    def size(self) -> float:
        return max(self.low - self.value, self.value - self.high)

    @property
    def widths(self) -> float:
        return self.size / (self.high - self.low)

    def __str__(self) -> str:
        return f"{self.size:.4g} {'below' if self.value < self.low else 'above'}"


def gaps_from(data: OneShotData, rows: Array, stresses: Array) -> list[list[Gap]]:
    """For each row of `stresses`, its numeric stresses that are outside the range of `rows`."""
    tested = stress_inputs(data, data.stress[rows])
    gaps: list[list[Gap]] = [[] for _ in stresses]
    for name, values in stress_inputs(data, stresses).items():
        if name in tested and name not in data.levels:
            low = tested[name].min()
            high = tested[name].max()
            for row in np.flatnonzero((values < low) | (values > high)):
                gaps[row].append(Gap(name, values[row], low, high))
    return gaps


def outside_range(
    data: OneShotData, tested: Array, stresses: Array, use: Array | None = None
) -> list[str]:
    """For each row of `stresses`, a few words on how far it, or `use`, is outside the range."""
    shared = [] if use is None else [f"use {gap}" for gap in gaps_from(data, tested, use)[0]]
    several = len(stress_inputs(data)) - len(data.levels) > 1
    phrases = []
    for gaps in gaps_from(data, tested, stresses):
        words = [f"{gap.name} {gap}" if several else str(gap) for gap in gaps] + shared
        phrases.append(f"{listed(words)} the range tested" if words else "")
    return phrases


def extrapolations(
    data: OneShotData, tested: Array, lifetime: str, stress: Any, time: Any, far: bool
) -> tuple[str, ...]:
    """A sentence for each stress, and for the latest time, beyond the test, or `far` beyond it."""
    gaps = []
    if stress is not None:
        gaps = [gap for row in gaps_from(data, tested, stress_matrix(stress, data)) for gap in row]
    if far:
        gaps = [gap for gap in gaps if gap.widths > FAR_STRESS]
    sentences = [
        f"{gap.name} = {gap.value:g} is outside the range tested ({gap.low:g} to {gap.high:g}): "
        f"{gap} it, or {gap.widths:.2g} times its width. The intervals assume that the model "
        "still holds there."
        for gap in gaps
    ]
    last = data.time[data.devices > 0].max()
    latest = 0 if time is None else as_floats(time, "time").max(initial=0)
    horizon = FAR_TIME * last if far else last
    if latest > horizon:
        sentences.append(
            f"{data.time_name} = {latest:g} is {latest / last:.3g} times the last inspection "
            f"({last:g}). Beyond that, predictions rest on the {in_prose(lifetime)} family, not "
            "on the data."
        )
    return tuple(dict.fromkeys(sentences))
