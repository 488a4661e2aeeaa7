"""Tables that are not one-shot data are refused or get a caution, and their sound twins do not."""

import numpy as np
import pandas as pd
import pytest

import onecr
from onecr._reading import Question


def cautions(frame, **options):
    return " ".join(onecr.read_data(frame, **options).reading.cautions)


def groups(seed, *, counted_again):
    rng = np.random.default_rng(seed)
    hours = np.arange(1, 11) * 10
    rows = []
    for dose in range(1, 9):
        chance = 1 - np.exp(-hours * (4 + dose) / 1000)
        if counted_again:
            dead = np.sum(rng.random((20, 1)) < chance, axis=0)
        else:
            dead = rng.binomial(20, chance)
        rows.append(pd.DataFrame({"hours": hours, "dose": dose, "tested": 20, "dead": dead}))
    return pd.concat(rows, ignore_index=True)


def devices(ages, failed, time="hours", survived="survived"):
    return pd.DataFrame({time: ages, "status": np.where(failed, "failed", survived)})


LIVES = np.random.default_rng(1).exponential(500, 80).round(1)
AGES = np.random.default_rng(2).uniform(20, 1500, 80).round(1)


@pytest.mark.parametrize("seed", range(5))
def test_many_orderly_steps_outweigh_two_slips(seed):
    frame = groups(seed, counted_again=True)
    frame.loc[9, "dead"] = frame.dead[8] - 1
    frame.loc[15:19, "tested"] -= 1
    with pytest.raises(Question, match="all but 2 of 72 steps") as refusal:
        onecr.read_data(frame)
    assert "--cluster dose" in refusal.value.for_command(["onecr", "fit", "f"], lambda *_: [])
    assert not cautions(groups(seed, counted_again=False))


def test_a_miscount_does_not_hide_a_life_table():
    tested = [100, 95, 89, 80, 74, 63, 50]
    frame = pd.DataFrame({"hours": range(1, 8), "tested": tested, "dead": [5, 6, 9, 7, 11, 13, 9]})
    with pytest.raises(Question, match="life table"):
        onecr.read_data(frame)


def test_a_recovery_does_not_hide_devices_that_are_followed():
    frame = pd.concat(
        [
            devices(age, age > LIVES).assign(part=[*map("P{}".format, range(80))])
            for age in (200, 400, 600)
        ],
        ignore_index=True,
    )
    frame.loc[80 + LIVES.argmin(), "status"] = "survived"
    assert "seldom recovers" in cautions(frame)


@pytest.mark.parametrize(
    "header",
    ["time to failure (h)", "TTF", "Lifetime", "survival_time", "CyclesToFailure", "age at death"],
)
def test_a_header_of_failure_times_gets_a_caution(header):
    assert "right-censored" in cautions(devices(AGES, AGES > LIVES, header), time=header)


@pytest.mark.parametrize("label", ["censored", "Suspended"])
def test_the_labels_of_failure_times_get_a_caution(label):
    assert "right-censored" in cautions(devices(AGES, AGES > LIVES, survived=label))


def test_survivors_only_at_the_end_get_a_caution():
    frame = devices(np.minimum(LIVES, 700), LIVES < 700)
    assert "only failures" in cautions(frame, survived_label="survived")


@pytest.mark.parametrize("header", ["hours", "time to inspection", "age at test"])
def test_an_inspection_time_for_each_device_gets_no_caution(header):
    assert not cautions(devices(AGES, AGES > LIVES, header))


def test_named_parts_are_obeyed_and_a_fall_reaches_the_fit():
    frame = pd.DataFrame({"hours": [10, 20, 30], "survived": [10, 25, 40], "failed": [40, 25, 10]})
    with pytest.raises(Question, match="falls"):
        onecr.read_data(frame)
    data = onecr.read_data(frame, time="hours", survived="survived", causes="failed")
    with pytest.warns(onecr.FitWarning):
        assert any("falls with 'hours'" in warning for warning in onecr.fit(data).warnings)
    assert not cautions(frame, survived="failed", causes="survived")
