"""What a release left on a user's disk still opens: an unpacked folder, and a plan's CSV."""

import csv
import json
import shlex
import subprocess
import sys

import pytest
import yaml
from support import ROOT

import onecr
import releases
from onecr._building.reproduce import unpacking
from onecr._building.reproduce.folders import ENTRIES, read_files, write_changed
from onecr._building.reproduce.merging import listed_pages
from onecr._cli.plan_file import is_unfilled_plan
from releases import record

UNPACK = """
import pathlib, sys
from onecr._app.reproduce import unpacking
assert unpacking.SOURCES.samefile("."), "this is not the release's own code"
unpacking.prepare(pathlib.Path(sys.argv[1]))
"""


@pytest.fixture(scope="module")
def old_python(tmp_path_factory):
    """Runs Python with the onecr of format 2, and returns what it prints."""
    code = releases.checkout(releases.FORMAT2, tmp_path_factory.mktemp("release"))

    def run(*words):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, cwd=code, env=releases.using(code), capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout

    return run


@pytest.mark.parametrize("stored_format", [1, 2])
def test_an_edited_folder_is_upgraded(stored_format, old_python, tmp_path, monkeypatch):
    folder = tmp_path / "mine"
    if stored_format == 1:
        releases.unpacked(folder)
    else:
        old_python("-c", UNPACK, folder)
        assert json.loads((folder / ".onecr.json").read_text())["format"] == 2
    old = read_files(folder, ENTRIES)
    entry = b"      - file: book/model\n"
    mine = {
        "book/model.md": old["book/model.md"] + b"\nMy remark.\n",
        "notebooks/bdc.ipynb": old["notebooks/bdc.ipynb"] + b"\n",
        "_config.yml": old["_config.yml"].replace(b"title: onecr", b"title: Mine"),
        "_toc.yml": old["_toc.yml"].replace(entry, entry + b"      - file: book/notes\n"),
        "book/notes.md": b"# My notes\n",
    }
    write_changed(folder, mine)
    # Today's sources, in which one edited and one unedited chapter are sure to have changed.
    ours = read_files(ROOT, ENTRIES)
    for name in ("book/model.md", "book/wald.md"):
        ours[name] += b"\nA later remark.\n"
    write_changed(tmp_path / "shipped", ours)
    monkeypatch.setattr(unpacking, "SOURCES", tmp_path / "shipped")

    built, kept = unpacking.prepare(folder)

    after = read_files(folder, ENTRIES)
    assert set(kept) == set(mine) - {"book/notes.md"}
    assert [name for name, content in (ours | mine).items() if after[name] != content] == []
    assert after["book/model.new.md"] == ours["book/model.md"]
    assert yaml.safe_load(built["_config.yml"]) == (
        yaml.safe_load(ours["_config.yml"]) | {"title": "Mine"}
    )
    pages = set(listed_pages(yaml.safe_load(built["_toc.yml"])))
    assert pages >= {"book/notes", *listed_pages(yaml.safe_load(ours["_toc.yml"]))}
    assert unpacking.prepare(folder) == (built, kept) and read_files(folder, ENTRIES) == after


def test_a_released_plan_opens_whole_once_filled_in(old_python, tmp_path):
    path = tmp_path / "plan.csv"
    flags = shlex.split(
        "--law arrhenius --at-time 52 --at-stress 25 Supplier=A --bootstrap 0 --json"
    )
    planned = json.loads(old_python("-m", "onecr", "plan", "data/igniters.csv", *flags, "-o", path))
    assert is_unfilled_plan(path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    expected = []
    for row, condition in zip(rows, planned["plan"], strict=True):
        devices = condition["devices"]
        failed = [devices // 5, devices // 8]
        row[-3:] = [devices - sum(failed), *failed]
        stress = condition["stress"]
        expected.append(
            [condition["time"], stress["Temperature (°C)"], stress["Supplier"] == "B", *row[-3:]]
        )
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file).writerows([header, *rows])

    data = onecr.read_data(path)

    assert data.stress_names == ("Temperature (°C)", "Supplier=B")
    assert data.cause_names == ("Corrosion", "Seal leak")
    found = [[t, *x, *n] for t, x, n in zip(data.time, data.stress, data.counts, strict=True)]
    assert sorted(found) == sorted(expected)
    assert record.command(*shlex.split(planned["command"])[1:], "--bootstrap=0")["status"] == 0
