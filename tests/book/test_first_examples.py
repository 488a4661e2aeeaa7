"""The examples of the README and of the manuals run in an empty folder."""

import re
import shlex

import pytest
from support import ROOT

from onecr._cli import main
from onecr.book import pick, results

COLUMNS = 80


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "bash")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("onecr ")]


PAGES = ["README.md", "book/commands.md", "book/own-data.md"]
COMMANDS = [words for page in PAGES for words in commands(page)]
ANSWERS = {"fit": "reliability", "report": "Wrote report.html", "plan": "The next test"}


@pytest.fixture(autouse=True)
def empty_folder_and_narrow_terminal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", str(COLUMNS))


def too_wide(output):
    """Two kinds of line are never wrapped: a command to paste, and a parameter with its label."""
    lines = [line.rstrip() for line in output.splitlines()]
    wide = [line for line in lines if len(line) > COLUMNS]
    return [line for line in wide if not line.lstrip().startswith(("onecr fit ", "theta"))]


def test_each_command_has_an_example():
    assert {words[1] for words in commands("README.md")} == set(ANSWERS)
    assert commands("book/commands.md")


@pytest.mark.parametrize("words", COMMANDS, ids=lambda words: words[1])
def test_a_command_shows_its_answer(words, capsys):
    assert main(words[1:]) == 0
    output = capsys.readouterr().out
    assert ANSWERS[words[1]].lower() in output.lower()
    assert too_wide(output) == []


def test_the_python_example_shows_its_verdict_and_its_plan(capsys, tmp_path):
    (example,) = blocks("README.md", "python")
    names = {}
    exec(example, names)
    output = capsys.readouterr().out
    assert too_wide(output) == [] and f"{names['decision'].lower:.4g}" in output
    assert "Plan for" in output and (tmp_path / "report.html").exists()


def test_the_readmes_figures_are_those_of_the_committed_tables():
    text = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    positions = pick(results("balanced_positions"), reliability="moderate")
    rmse = positions.pivot(index="condition", columns="beta", values="rmse")
    assert f"adds {rmse[0.6].mean() / rmse[0].mean() - 1:.0%} on average" in text
    papers = pick(results("balanced"), reliability="moderate", devices=100, data="contaminated")
    papers = papers.set_index("beta")["rmse"]
    assert f"takes {1 - papers[0.6] / papers[0]:.0%} off the error" in text
    both = results("balanced_both_causes").set_index(["beta", "reliability", "factor", "condition"])
    change = both["rmse"][0.6] / both["rmse"][0] - 1
    assert f"took off {-change.min():.0%} at best and added {change.max():.0%} at worst" in text
    assert (rmse.drop(columns=0).min(axis=1) > rmse[0]).sum() == 9 and "nine of the twelve" in text
    lots = pick(results("lots"), plan="moderate", devices=100, trouble="lots differ", size=0.3)
    lots = lots.set_index("method")
    assert f"rejects the truth {lots.loc['MLE', 'rejected']:.0%} of the time" in text
    assert f"its power of {lots.loc['MLE', 'power']:.0%} is no merit" in text
    level, power = lots.loc["screen, jackknife", ["rejected", "power"]]
    assert f"level is {level:.0%} there, with a power of {power:.0%}" in text
    spoilt = pick(results("lots_spoilt"), plan="moderate", devices=100, spoilage="slope 0.15")
    spoilt = pick(spoilt, method="screen, jackknife")
    level, power = spoilt["rejected"].max(), spoilt["power"].mean()
    assert f"at most {level:.0%}, and its mean power {power:.0%}" in text
    small = pick(results("lots_spoilt"), plan="unbalanced", method="screen, jackknife")
    assert f"or {small['power'].mean():.0%} in a small test" in text
