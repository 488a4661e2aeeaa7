"""Groups that were counted again, from the file to the verdict."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import onecr
from onecr._reading import Question

CASES = Path(__file__).parents[1] / "inputs" / "cases"
WIDE = pd.read_csv(CASES / "counted_again.csv")
GROUP = ["dose", "replicate"]


def long(frame):
    return frame.drop(columns="total").melt(
        ["hours", *GROUP], var_name="outcome", value_name="count"
    )


def by_device(frame):
    rows = long(frame)
    return rows.loc[rows.index.repeat(rows["count"])].drop(columns="count")


def offered(frame, **options):
    with pytest.raises(Question) as refusal:
        onecr.read_data(frame, **options)
    return [each.added.cluster for each in refusal.value.remedies if each.added.cluster]


@pytest.mark.parametrize("layout", [pd.DataFrame, long, by_device])
def test_every_layout_and_order_gives_the_same_limits(layout):
    data = onecr.read_data(layout(WIDE).sample(frac=1, random_state=1), cluster=GROUP)
    assert data.description.startswith("136 devices in 12 groups")
    plain = onecr.read_data(layout(WIDE), independent=True)
    np.testing.assert_allclose(onecr.fit(data).se, onecr.fit(plain, cluster=GROUP).se, rtol=1e-5)


def test_the_refusal_prints_the_command():
    with pytest.raises(Question) as refusal:
        onecr.read_data(CASES / "counted_again.csv")
    assert shlex.join(["--cluster", *GROUP]) in refusal.value.for_command(
        ["onecr", "fit", "f"], lambda *_: []
    )


def test_a_coarser_cluster_is_mended_and_a_finer_one_refused():
    assert offered(WIDE, cluster="dose") == [("replicate",)]
    assert offered(WIDE, cluster=[]) == [tuple(GROUP)]
    assert offered(WIDE, cluster=[*GROUP, "hours"]) == []


def test_numbered_tanks_are_labels_and_the_dose_stays_a_stress():
    tanks = WIDE.assign(tank=WIDE.groupby(GROUP).ngroup() + 1).drop(columns="replicate")
    assert offered(tanks) == [("tank",)]
    assert onecr.read_data(tanks, cluster="tank").stress_names == ("dose",)


def test_no_cluster_is_offered_for_a_life_table_or_too_few_groups():
    life = pd.DataFrame({"hours": [1, 2, 3, 4], "tested": [50, 45, 39, 30], "dead": [5, 6, 9, 9]})
    assert offered(pd.concat([life.assign(replicate=k) for k in (1, 2, 3)])) == []
    two = WIDE[(WIDE.replicate == 1) & (WIDE.dose < WIDE.dose.max())]
    assert offered(two.rename(columns={"dead": "cumulative dead"})) == []


def test_lots_of_fresh_devices_are_not_taken_for_recounts():
    lots = pd.read_csv(CASES / "lots_differ.csv")
    few = (lots.weeks == 40).astype(int)
    for frame in lots, lots.assign(survived=80 - few, crack=few).drop(columns="leak"):
        assert "18 conditions" in onecr.read_data(frame, cluster="lot").description


def test_groups_without_failures_count_once():
    data = onecr.read_data(WIDE.assign(alive=WIDE.total, dead=0), cluster=GROUP)
    assert data.description.startswith("136 devices in 12 groups")


@pytest.mark.parametrize("layout", [long, by_device])
def test_replicates_are_the_same_lots_in_every_layout(layout):
    wide = onecr.read_data(WIDE, independent=True)
    other = onecr.read_data(layout(WIDE), independent=True)
    for options in {"cluster": True}, {"spoilt": 0.05}:
        expected = onecr.fit(wide, **options).se
        np.testing.assert_allclose(onecr.fit(other, **options).se, expected, rtol=1e-4)


@pytest.mark.parametrize("layout", [pd.DataFrame, long, by_device])
@pytest.mark.parametrize("slip", ["escape", "miscount"])
def test_a_slip_does_not_hide_the_groups(layout, slip):
    frame = WIDE.copy()
    last = frame[(frame.hours == frame.hours.max()) & (frame.alive > 0)].dead.idxmax()
    if slip == "escape":
        frame.loc[last, ["alive", "total"]] -= 1
    else:
        frame.loc[last, ["alive", "dead"]] = frame.total[last], 0
    try:
        (caution,) = onecr.read_data(layout(frame)).reading.cautions
    except Question:
        assert offered(layout(frame)) == [tuple(GROUP)]
    else:
        assert "counted again" in caution
    assert "in 12 groups" in onecr.read_data(layout(frame), cluster=GROUP).description
