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
from onecr._building.reproduce import unpacking, workspace
from onecr._building.reproduce.folders import ENTRIES, read_files, write_changed
from onecr._building.reproduce.merging import listed_pages
from onecr._building.reproduce.run import reproduce
from onecr._decision.plan_file import is_unfilled_plan
from onecr._system.settings import SEED
from releases import record

UNPACK = """
import pathlib, sys
from onecr._app.reproduce import unpacking
assert unpacking.SOURCES.samefile("."), "this is not the release's own code"
unpacking.prepare(pathlib.Path(sys.argv[1]))
"""


WITH_RECORD = [releases.FORMAT2, releases.LAST_WITH_APP]


def old_python(release, folder, *words):
    """Run Python with the onecr of that release, and return what it prints."""
    code = releases.checkout(release, folder / "release")
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, cwd=code, env=releases.using(code), capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def unpacked_by(release, tmp_path):
    folder = tmp_path / "mine"
    if release == releases.FORMAT1:
        return releases.unpacked(folder)
    old_python(release, tmp_path, "-c", UNPACK, folder)
    assert json.loads((folder / ".onecr.json").read_text())["format"] == 2
    return folder


@pytest.mark.parametrize("release", [releases.FORMAT1, *WITH_RECORD])
def test_an_edited_folder_is_upgraded(release, tmp_path, monkeypatch):
    folder = unpacked_by(release, tmp_path)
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


@pytest.mark.parametrize("own_extension", [False, True])
def test_an_edited_folder_that_names_the_old_extension_builds(own_extension, tmp_path, monkeypatch):
    """Today's book is cut down to one chapter and one study, which keeps the build short."""
    folder = unpacked_by(releases.LAST_WITH_APP, tmp_path)
    old = read_files(folder, ENTRIES)
    extension = b"    - onecr._app.site\n"
    assert extension in old["_config.yml"]
    config = old["_config.yml"].replace(b"title: onecr", b"title: My own title")
    notes = b"# My notes\n\n```{bibliography}\n```\n"
    if own_extension:
        config = config.replace(extension, extension + b"    - sphinx.ext.ifconfig\n")
        notes += b"\n```{ifconfig} True\nBy my extension.\n```\n"
    toc = b"format: jb-book\nroot: book/model\nchapters:\n- file: notebooks/bdc\n"
    mine = {
        "book/model.md": old["book/model.md"] + b"\nMy remark.\n",
        "notebooks/bdc.ipynb": old["notebooks/bdc.ipynb"] + b"\n",
        "_config.yml": config,
        "_toc.yml": toc + b"- file: book/notes\n",
        "book/notes.md": notes,
    }
    write_changed(folder, mine)
    write_changed(tmp_path / "shipped", read_files(ROOT, ENTRIES) | {"_toc.yml": toc})
    monkeypatch.setattr(unpacking, "SOURCES", tmp_path / "shipped")
    monkeypatch.setattr(workspace, "NOTEBOOKS", ["bdc"])

    reproduce(folder, 20, SEED, jobs=1, update=False)

    pages = read_files(folder / "_build/html", ["book", "notebooks"])
    assert set(pages) == {"book/model.html", "book/notes.html", "notebooks/bdc.html"}
    for shown in (b"My remark.", b"My own title", b'<details class="solution fold">'):
        assert shown in pages["book/model.html"]
    assert (b"By my extension." in pages["book/notes.html"]) == own_extension
    used = yaml.safe_load((folder / "_build/.work/source/_config.yml").read_bytes())
    ours = [name for name in used["sphinx"]["extra_extensions"] if name.startswith("onecr")]
    assert ours == ["onecr._building.site"]
    assert read_files(folder, mine) == mine


@pytest.mark.parametrize("release", WITH_RECORD)
def test_a_released_plan_opens_whole_once_filled_in(release, tmp_path):
    path = tmp_path / "plan.csv"
    flags = shlex.split(
        "--law arrhenius --at-time 52 --at-stress 25 Supplier=A --bootstrap 0 --json"
    )
    command = ["-m", "onecr", "plan", "data/igniters.csv", *flags, "-o", path]
    planned = json.loads(old_python(release, tmp_path, *command))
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
