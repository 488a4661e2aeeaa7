"""The rows that show the devices as they were at the start: at time 0, or as controls."""

from collections.abc import Sequence

import numpy as np

from onecr._data.checks import Array
from onecr._data.display import listed
from onecr._data.errors import DataError
from onecr._data.laws import Law
from onecr._data.selections import Selection
from onecr._data.tables import OneShotData, Plan, counted_once


class InitialFailuresError(DataError):
    """The data have rows that only a model with initial failures can fit."""


def controls(plan: Plan | OneShotData, laws: Sequence[Law]) -> Array:
    """Return a mask (condition, stress) of stresses of 0 under a power law, where nothing ages."""
    power = np.zeros(plan.stress.shape[1], bool)
    power[: len(laws)] = [law.name == "power" for law in laws]
    return (plan.stress == 0) & power & (plan.time > 0)[:, None]


def at_start(plan: Plan | OneShotData, laws: Sequence[Law] = ()) -> Array:
    """Return a mask of the conditions in which no device has aged."""
    return (plan.time == 0) | controls(plan, laws).any(axis=1)


def failed_at_start(data: OneShotData, laws: Sequence[Law] = ()) -> tuple[int, int]:
    """Return the failures and the devices in those conditions, each counted once."""
    start = at_start(data, laws)
    if not start.any():
        return 0, 0
    rows = np.union1d(counted_once(data), np.flatnonzero(data.time == 0))
    counts = data.counts[rows[start[rows]]]
    return int(counts[:, 1:].sum()), int(counts.sum())


def share_seen(data: OneShotData, laws: Sequence[Law] = ()) -> float:
    """Return the share that failed in those conditions, to three digits and below 1."""
    failed, devices = failed_at_start(data, laws)
    return min(float(f"{failed / max(devices, 1):.3g}"), 0.999)


def start_in_words(data: OneShotData, laws: Sequence[Law] = ()) -> str:
    """Return a clause such as ``6 of 200 devices (3%) were dead at the start (time 0)``."""
    failed, devices = failed_at_start(data, laws)
    places = ["time 0"] if (data.time == 0).any() else []
    places += ["the controls"] if controls(data, laws).any() else []
    return (
        f"{failed:,} of {devices:,} devices ({100 * failed / max(devices, 1):.3g}%) were dead at "
        f"the start ({listed(places)})"
    )


def lacks_initial(data: OneShotData, laws: Sequence[Law], initial: float | str | None) -> bool:
    """Return whether the data need a share that `initial` does not give. 0 admits controls."""
    has_controls = controls(data, laws)[data.devices > 0].any()
    return not initial and bool(
        failed_at_start(data, laws)[0] or (initial is None and has_controls)
    )


def refuse_initial_failures(
    data: OneShotData, laws: Sequence[Law], initial: float | str | None
) -> None:
    """Refuse what only a model with initial failures can fit."""
    if not lacks_initial(data, laws, initial):
        return
    control = controls(data, laws)[data.devices > 0]
    problem, rows = "There are failures at time 0", {data.time_name: 0}
    if control.any():
        name = data.stress_names[control.any(axis=0).argmax()]
        problem = f"The power law needs a stress above 0, and '{name}' has controls at 0"
        rows = {name: 0}
    raise InitialFailuresError(
        f"{problem}: {start_in_words(data, laws)}. Allow for initial failures with "
        f"initial='estimate' (--initial). Or correct those rows, or leave them out with "
        f"{Selection.of(rows)}; any failures among them then remain a doubt."
    )
