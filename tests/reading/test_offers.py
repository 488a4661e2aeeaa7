"""The likeliest reading is offered first, an absurd one last or never, and every command runs."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import onecr
from onecr._cli import main
from onecr._reading import Question

READINGS = ROOT / "tests" / "inputs" / "readings"


def remedies(source):
    with pytest.raises(Question) as question:
        onecr.read_data(source)
    return question.value.remedies


@pytest.mark.parametrize(
    ("name", "stress", "log_likelihood"),
    [
        ("two_counts", "conc", -163.502),  # both as R gives them
        ("rownames", "conc", -299.927),
        ("three_outcomes", "concentration", None),
    ],
)
def test_a_single_inspection_of_several_doses_comes_first(name, stress, log_likelihood):
    first = remedies(READINGS / f"{name}.csv")[0]
    assert first.added.inspected_at == 1 and first.data.stress_names == (stress,)
    if log_likelihood:
        assert onecr.fit(first.data).loglik == pytest.approx(log_likelihood, abs=5e-4)
    else:
        assert first.data.counts.sum(axis=0).tolist() == [672, 162, 144]


def test_a_reading_that_makes_nonsense_of_the_sizes_is_not_first():
    offered = remedies(READINGS / "extinguishers.csv")
    assert offered[0].data.counts.sum(axis=0).tolist() == [406, 10, 14]


@pytest.mark.parametrize("seed", range(12))
def test_no_count_or_row_number_is_the_time_ahead_of_a_single_inspection(seed):
    rng = np.random.default_rng(seed)
    dose = np.array([[0, 1, 2, 4, 8, 16], [2, 3, 5, 7, 11, 14], [0.1, 0.3, 1, 3, 6, 10]][seed % 3])
    tested = rng.permutation([40, 45, 50, 50, 55, 60]) if seed % 4 == 0 else rng.integers(35, 60, 6)
    failed = rng.binomial(tested, 0.1 + 0.7 * dose / dose.max())
    counts = [{"put in": tested, "hit": failed}, {"hit": failed, "fine": tested - failed}][seed % 2]
    table = pd.DataFrame({"X": range(1, 7), "Konz": dose} | counts).iloc[:, seed // 6 :]
    first, second, *_ = remedies(table)
    assert {first.added.time, second.added.time} <= {"Konz", None}
    (once,) = [each.data for each in (first, second) if each.added.inspected_at][:1]
    assert once.stress.ravel().tolist() == dose.tolist()
    assert once.counts.T.tolist() == [(tested - failed).tolist(), failed.tolist()]


@pytest.mark.parametrize(
    "name", ["two_counts", "three_outcomes", "rownames", "extinguishers", "total_and_modes"]
)
def test_every_command_offered_runs(name, capsys):
    assert main(["fit", str(READINGS / f"{name}.csv"), "--bootstrap", "0"]) == 2
    commands = re.findall(r"^   onecr (.*)$", capsys.readouterr().err, re.M)
    assert commands and [main(shlex.split(command)) for command in commands] == [0] * len(commands)


def test_the_help_says_how_to_read_percentages(run):
    assert re.search(r"--tested COLUMN [^.]*percentages", run("fit", "--help")[1])
