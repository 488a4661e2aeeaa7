import json
import os

import pytest
from hypothesis import settings
from support import ROOT

import onecr
from onecr._cli import main

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("quick", max_examples=30, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def bdc():
    return onecr.load_bdc()


@pytest.fixture
def run(capsys):
    """A command's exit status, output and error message, each on one line."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *(" ".join(text.split()) for text in capsys.readouterr())

    return run


@pytest.fixture
def as_json(run):
    def as_json(*arguments):
        status, out, err = run(*arguments, "--json", "--bootstrap", 0)
        assert status == 0, err
        return json.loads(out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))

    return as_json


@pytest.fixture
def table(tmp_path):
    def table(*rows):
        (path := tmp_path / "table.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
        return path

    return table


@pytest.fixture
def igniters():
    """The file, and a year in store for supplier A's igniters."""
    return ROOT / "data" / "igniters.csv", "--at-time", 52, "--at-stress", 25, "supplier=A"
