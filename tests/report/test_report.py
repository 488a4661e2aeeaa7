"""`onecr report`, and the notebook that shows the same sections."""

import base64
import pickle
import re
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import nbformat
import numpy as np
import pandas as pd
import pytest
import releases
from support import INPUTS, ROOT, drawn, sample

import onecr
from onecr._decision.request import Request
from onecr._report.sections import Report

AWKWARD = {
    "stress1": "stress $\\nosuch$ 温度",
    "cause1": "<script>'a'",
    "cause2": '_{{7*7}} "трещина"',
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(html[html.index("<body>") :])
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def report(run, tmp_path):
    def report(*arguments):
        status, _, err = run("report", *arguments, "--bootstrap", 0, "-o", tmp_path / "r.html")
        assert status == 0, err
        return Page((tmp_path / "r.html").read_text(encoding="utf-8")).text

    return report


def test_the_report_is_one_page_in_which_names_stay_text(run, tmp_path):
    source, output = tmp_path / "{d}.csv", tmp_path / "{r}.html"
    pd.read_csv(INPUTS / "clean.csv").rename(columns=AWKWARD).to_csv(source, index=False)
    assert run("report", source, "-o", output, "--at-time", 9, "--at-stress", 25)[0] == 0
    page = Page(output.read_text(encoding="utf-8"))
    assert "script" not in page.tags and len(page.sources) == 6
    svgs = [
        base64.b64decode(re.sub("^data:image/svg.xml;base64,", "", source), validate=True)
        for source in page.sources
    ]
    lettering = "".join(text for svg in svgs for text in ElementTree.fromstring(svg).itertext())
    assert all(name in page.text and name in lettering for name in AWKWARD.values())
    for beta in (0, 0.5):
        estimate = onecr.fit(sample("clean"), beta).reliability(9, 25)["estimate"][0]
        assert f"{estimate:.4g}" in page.text


def test_the_answer_and_its_doubts_come_first(report, igniters):
    text, data = report(*igniters, "--require", 0.8), onecr.read_data(igniters[0])
    first = text[: text.index("The same question")]
    bound = onecr.fit(data).reliability(52, [0, 25], level=0.9)["lower"][0]
    for part in ("In doubt", f"at least {bound:.4g}", "leading cause", "Lot L102", "Provisos"):
        assert part in first
    assert data.description in first and text.count(data.description) == 1


def test_flags_that_need_a_likelihood_replace_the_default_beta(report, igniters):
    flags = "--spoilt", "--law", "arrhenius", "--lr-test", "Supplier=0", "--side", "lower"
    text = report(*igniters, *flags)
    for part in ("comes from the fit that allows", "Likelihood-ratio", "Acceleration", "eV"):
        assert part in text


def test_without_a_fit_the_report_is_written_around_the_bound(report, table):
    path = table("time,survived,failed", "150,10,0")
    text = report(path, "--at-time", 100, "--level", 0.9, "--shape", 2, "--require", 0.95)
    assert "Not shown" in text and "at least 0.9027" in text and "Predictions" not in text


def test_an_overruled_bound_is_not_called_the_answer(report):
    text = report(INPUTS / "cases/better_family_fails.csv", "--at-time", 15, "--require", 0.8)
    assert "first row is overruled" in text and "first row is the answer" not in text
    assert "Too few devices failed for these estimates" in text
    assert "Weibull paper" in text and "Each point is the life" not in text  # there is no stress


def test_a_bound_that_no_shape_changes_is_given_once(report):
    assert report(INPUTS / "cases/no_failure.csv", "--at-time", 10).count("other ways") == 0


def test_the_report_says_what_it_extrapolates_once_and_what_a_base_rate_is(report, igniters):
    text = report(*igniters, "--law", "arrhenius")
    assert text.count("is outside the range tested") == 1
    assert "rate at infinite temperature" in text and "Each point is the life" in text


def test_the_report_predicts_at_the_mildest_stress_however_many_there_are():
    plan = onecr.Plan(np.full(1200, 10), np.arange(1200), 4)
    data = drawn(onecr.Model([0.1, -0.002], causes=1), plan)
    assert Report.of(Request(data, bootstrap=0)).main.request.stress == {"stress1": 1199}


def test_the_report_needs_no_jupyter_and_prints_no_warnings(igniters, tmp_path):
    program = """
import sys
for name in ("papermill", "nbformat", "jupyter_client", "ipykernel", "zmq", "jupyter_book"):
    sys.modules[name] = None  # as if it were not installed
from onecr._cli import main
sys.exit(main())
"""
    words = ["report", *igniters, "--bootstrap", 0, "-o", tmp_path / "r.html"]
    command = [sys.executable, "-c", program, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Predictions" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("release", [None, "abeb8e7", "ee6e542", "792e0f1"])
def test_the_notebook_and_its_released_copies_show_every_section(release, bdc, tmp_path):
    folder = releases.unpacked(tmp_path, release) if release else ROOT
    notebook = nbformat.read(folder / "notebooks/report.ipynb", 4)
    (tmp_path / "request").write_bytes(pickle.dumps(Request(bdc, beta=0.25, bootstrap=0)))
    names = {"request_file": tmp_path / "request"}
    shown = []
    for cell in notebook.cells[2:]:  # after the title and the parameters
        if cell.source.startswith("report."):
            shown.append(eval(cell.source, names)._repr_html_())
        else:
            exec(cell.source, names)
    assert len(shown) >= 6 and all(shown)
    assert "clearly better" in shown[0] and "0.25" in shown[0]


def test_a_mistake_found_while_writing_is_the_users(run, tmp_path):
    status, _, err = run("report", "bdc", "--lr-test", "theta9=0", "-o", tmp_path / "r.html")
    assert status == 2 and "theta9" in err


def test_a_report_replaces_an_earlier_one_only_when_it_succeeds(run, report, tmp_path):
    path = tmp_path / "r.html"
    path.touch()
    assert report("bdc") != report("bdc", "--beta", 0.3)
    before = path.read_bytes()
    status, _, err = run("report", INPUTS / "all_failed.csv", "-o", path)
    assert status == 2 and "All devices failed" in err
    assert "would overwrite" in run("report", path, "-o", path)[2]
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "content", [b"time,survived,failed\n1,5,5\n", b"PK\x03\x04\xff", b"<!DOCTYPE html><title>Mine"]
)
def test_a_report_replaces_no_other_file(run, tmp_path, content):
    (path := tmp_path / "mine.html").write_bytes(content)
    status, _, err = run("report", "bdc", "-o", path)
    assert status == 2 and "would be lost" in err and path.read_bytes() == content
