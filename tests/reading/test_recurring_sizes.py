"""Groups of unequal size that recur are recounts, whatever the failures do."""

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import onecr
from onecr._reading import Question

READINGS = ROOT / "tests" / "inputs" / "readings"
TIMES = np.array([6, 12, 24])


def questioned(source, **options):
    try:
        return "counted again" in " ".join(onecr.read_data(source, **options).reading.cautions)
    except Question as question:
        return "do not look like one-shot data" in str(question)


def vials(rng, sizes):
    """Separate devices in four vials at each of four doses and three times."""
    dose, hours, vial = (axis.ravel() for axis in np.mgrid[1:5, 0:3, 1:5])
    frame = pd.DataFrame({"dose": 10 * dose, "hours": TIMES[hours], "replicate": vial})
    frame["total"] = np.broadcast_to(sizes, (4, 3, 4)).ravel()
    return frame.assign(dead=rng.binomial(frame["total"], 1 - np.exp(-dose * frame["hours"] / 200)))


def recounted(rng):
    """The deaths fall as often as those of separate devices, and two counts slip."""
    frame = vials(rng, rng.integers(7, 16, (4, 1, 4)))
    frame.loc[rng.choice(len(frame), 2, replace=False), "total"] += 1
    return frame


@pytest.mark.parametrize("name", ["recount_twice", "recount_revived"])
def test_a_miscount_or_a_recovery_does_not_hide_a_recount(name):
    assert questioned(READINGS / f"{name}.csv")
    assert not questioned(READINGS / f"{name}.csv", independent=True)


def test_as_clusters_the_devices_are_counted_once():
    data = onecr.read_data(READINGS / "recount_twice.csv", cluster=["temperature", "replicate"])
    assert data.description.startswith("194 devices in 32 groups")


@pytest.mark.parametrize("seed", range(4))
def test_the_sizes_tell_in_any_order_and_layout(seed):
    rng = np.random.default_rng(seed)
    frame = recounted(rng)
    assert questioned(frame)
    assert questioned(frame.drop(columns="replicate").sample(frac=1, random_state=rng))
    long = frame.assign(alive=frame["total"] - frame["dead"]).drop(columns="total")
    assert questioned(
        long.melt(["dose", "hours", "replicate"], var_name="status", value_name="count")
    )
    data = onecr.read_data(frame, cluster=["dose", "replicate"])
    assert abs(int(data.description.split()[0]) - frame["total"].sum() / 3) <= 2


@pytest.mark.parametrize(
    "sizes",
    [
        lambda rng: 12,
        lambda rng: rng.integers(7, 30, (4, 1, 1)),
        lambda rng: rng.integers(7, 30, (1, 3, 1)),
        lambda rng: rng.integers(7, 16, (4, 3, 4)),
        lambda rng: 12 - rng.binomial(1, 0.2, (4, 3, 4)),
    ],
    ids=["equal", "one for each stress", "one for each time", "as they come", "a few lost"],
)
def test_the_sizes_of_separate_groups_raise_no_caution(sizes):
    rng = np.random.default_rng(0)
    for _ in range(10):
        data = onecr.read_data(vials(rng, sizes(rng)))
        assert "sizes recur" not in " ".join(data.reading.cautions)
