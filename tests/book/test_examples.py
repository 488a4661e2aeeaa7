"""The API reference forgets no public name, and its examples are true."""

import doctest
import inspect
import pkgutil
import re

import matplotlib.pyplot as plt
import pytest
from support import ROOT

import onecr
from onecr._building.site.reference import page_of, public_names

OBJECTS = {name: pkgutil.resolve_name(name) for name in public_names()}
EXAMPLES = [
    test
    for name, found in OBJECTS.items()
    if callable(found)
    for test in doctest.DocTestFinder().find(found, name, globs={})
    if test.examples
]


def test_the_names_are_those_of_the_package():
    assert {f"onecr.{name}" for name in onecr.__all__} < set(OBJECTS)
    assert {"onecr.plots.residuals", "onecr.book.figures.GREY"} < set(OBJECTS)


def test_every_public_name_is_in_the_overview():
    listed = re.findall(r"onecr[\w.]+", (ROOT / "book" / "api.md").read_text(encoding="utf-8"))
    assert set(OBJECTS) - set(listed) == set()


def test_no_two_pages_differ_only_in_case():
    assert len({page_of(name).lower() for name in OBJECTS}) == len(OBJECTS)


def test_every_public_function_has_an_example():
    functions = {name for name, found in OBJECTS.items() if inspect.isfunction(found)}
    assert sorted(functions - {test.name for test in EXAMPLES}) == []


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda test: test.name)
def test_example(example, tmp_path, monkeypatch):
    """As a reader would paste it: with no name defined, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    with plt.rc_context():
        failed = runner.run(example, out=report.append).failed
    plt.close("all")
    assert not failed, "".join(report)
