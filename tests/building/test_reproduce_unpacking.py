"""A folder that the released onecr unpacked meets today's package, and then a later one."""

import json
import shutil
from dataclasses import asdict
from itertools import count

import pytest
import releases
import yaml
from support import ROOT

from onecr._building.reproduce import unpacking
from onecr._building.reproduce.folders import ENTRIES, read_files, write_changed
from onecr._building.reproduce.merging import listed_pages, merged_settings, merged_toc
from onecr._building.reproduce.unpacking import prepare

CHAPTER, SIDE, NOTEBOOK = "book/model.md", "book/model.new.md", "notebooks/bdc.ipynb"


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return releases.unpacked(tmp_path_factory.mktemp("released"))


@pytest.fixture
def folder(released, tmp_path):
    return shutil.copytree(released, tmp_path / "mine")


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    """Today's sources, with a change to each file that the tests edit, and one more chapter."""
    files = read_files(ROOT, ENTRIES)
    for name in (CHAPTER, NOTEBOOK, "_config.yml", "data/results/wald.csv"):
        files[name] += b"\n\n"
    entry = b"      - file: book/model\n"
    files["_toc.yml"] = files["_toc.yml"].replace(entry, entry + b"      - file: book/extra\n")
    write_changed(tmp_path / "shipped", files | {"book/extra.md": b"# Extra\n"})
    monkeypatch.setattr(unpacking, "SOURCES", tmp_path / "shipped")
    return tmp_path / "shipped"


def append(path, text="\n \n"):
    path.write_bytes(path.read_bytes() + text.encode())
    return path.read_bytes()


def test_the_record_of_format_1_is_the_releases(released):
    record = asdict(unpacking.record_of(read_files(released, ENTRIES)))
    stored = json.loads(unpacking.FORMAT1.read_text())
    assert stored == {name: record[name] for name in ("files", "config", "pages")} | {"format": 1}


def test_unedited_files_are_refreshed_even_if_saved_on_windows(folder, shipped):
    write_changed(folder, {n: c.replace(b"\n", b"\r\n") for n, c in read_files(folder).items()})
    files, kept = prepare(folder)
    assert kept == []
    assert {n: c.replace(b"\r\n", b"\n") for n, c in files.items()} == read_files(shipped)


def test_edited_and_added_files_are_kept_with_ours_beside_them(folder, shipped, capsys):
    mine = {name: append(folder / name) for name in (CHAPTER, NOTEBOOK, "data/results/wald.csv")}
    mine |= {"book/extra.md": b"# My extra\n", "book/notes.md": b"# Notes\n"}
    write_changed(folder, mine)
    _, kept = prepare(folder)
    said, ours = capsys.readouterr().out, read_files(shipped)
    assert set(kept) == set(mine) - {"book/notes.md"}
    beside = {name.replace(".", ".new."): ours[name] for name in kept}
    assert read_files(folder) == ours | mine | beside
    assert all(name in said for name in [*kept, *beside, "Refreshed", "_toc.yml"])


def test_a_rerun_is_silent_and_a_second_upgrade_spares_an_edited_copy(folder, shipped, capsys):
    for name in (CHAPTER, NOTEBOOK):
        append(folder / name)
    prepare(folder)
    append(folder / SIDE, "my merge, half done")
    (folder / "notebooks/bdc.new.ipynb").unlink()
    before = read_files(folder)
    capsys.readouterr()
    assert prepare(folder)[1] == [CHAPTER, NOTEBOOK]
    assert (read_files(folder), capsys.readouterr().out) == (before, "")

    for text in ("second", "third"):
        later = {name: append(shipped / name, text) for name in (CHAPTER, "book/wald.md")}
        prepare(folder)
        changed = {"book/model.new-2.md": later[CHAPTER], "book/wald.md": later["book/wald.md"]}
        assert read_files(folder) == before | changed


def test_taking_our_version_makes_the_file_ours_again(folder, shipped):
    append(folder / CHAPTER)
    prepare(folder)
    (folder / SIDE).replace(folder / CHAPTER)
    append(shipped / CHAPTER, "later")
    assert prepare(folder) == (read_files(shipped), [])


def test_a_deleted_file_returns_unless_the_contents_drop_it(folder, shipped):
    for name in ("book/wald.md", "data/bdc.csv"):
        (folder / name).unlink()
    (folder / CHAPTER).rename(folder / "book/mine.md")
    toc = folder / "_toc.yml"
    toc.write_text(toc.read_text().replace("book/model", "book/mine"))
    for _ in range(2):
        files, _ = prepare(folder)
        assert set(read_files(shipped)) - set(files) == {CHAPTER}
        pages = listed_pages(yaml.safe_load(files["_toc.yml"]))
        ours = listed_pages(yaml.safe_load((shipped / "_toc.yml").read_text()))
        assert sorted(pages) == sorted(page.replace("book/model", "book/mine") for page in ours)


@pytest.mark.parametrize("edited", [False, True])
def test_a_file_that_we_retire_goes_only_if_unedited(folder, shipped, edited):
    (shipped / "data/igniters.csv").unlink()
    append(folder / "data/igniters.csv", "mine" * edited)
    prepare(folder)
    assert (folder / "data/igniters.csv").exists() == edited


def test_an_edited_configuration_gains_our_settings_only_in_the_build(folder, shipped):
    config = folder / "_config.yml"
    mine = config.read_text().replace("title: onecr", "title: Mine")
    config.write_text(mine)
    for _ in range(2):
        ours = yaml.safe_load(append(shipped / "_config.yml", f"later{_}: 1\n"))
        assert yaml.safe_load(prepare(folder)[0]["_config.yml"]) == ours | {"title": "Mine"}
    assert config.read_text() == mine


def test_settings_merge_by_key_and_by_item():
    base = {"a": 1, "b": 1, "c": 1, "list": ["old", "unwanted"]}
    theirs = {"a": 2, "b": 1, "list": ["old", "mine"]}
    ours = {"a": 3, "b": 3, "c": 1, "list": ["new", "unwanted"]}
    assert merged_settings(base, theirs, ours) == {"a": 2, "b": 3, "list": ["new", "mine"]}


def test_an_added_page_stands_by_its_neighbour():
    def toc(*parts):
        return {"root": "r", "parts": [{"chapters": [{"file": f} for f in p]} for p in parts]}

    merged = merged_toc(toc("xa", "d"), toc("ab", "cde", "f"), set("bcf"))
    assert merged == toc("xab", "cdf")


def test_a_link_is_the_users(folder, shipped, tmp_path):
    target = (folder / CHAPTER).rename(tmp_path / "elsewhere.md")
    (folder / CHAPTER).symlink_to(target)
    before = target.read_bytes()
    assert prepare(folder)[1] == [CHAPTER] and target.read_bytes() == before


@pytest.mark.parametrize("fresh", [False, True])
def test_an_interruption_at_any_point_loses_nothing(folder, shipped, monkeypatch, fresh):
    """Each run gets one write further than the last, and the end must be that of a single run."""
    for name in (CHAPTER, NOTEBOOK, "_toc.yml"):
        append(folder / name)
    if fresh:
        shutil.rmtree(folder)
        folder.mkdir()
    calm = shutil.copytree(folder, folder.with_name("calm"))
    expected, write = prepare(calm), unpacking.write_atomically
    seen = set()

    def interrupted(path, content):
        write(path, content)
        if path not in seen:
            seen.add(path)
            raise KeyboardInterrupt

    monkeypatch.setattr(unpacking, "write_atomically", interrupted)
    for runs in count():
        try:
            assert prepare(folder) == expected and runs > 5
            break
        except KeyboardInterrupt:
            continue
    assert read_files(folder, [".", ".onecr.json"]) == read_files(calm, [".", ".onecr.json"])


def test_a_checkout_is_never_refreshed(folder, shipped):
    write_changed(folder, {"onecr/__init__.py": b""})
    for checkout in (folder, shipped):
        before = read_files(checkout, [".", ".onecr.json"])
        prepare(checkout)
        assert read_files(checkout, [".", ".onecr.json"]) == before


@pytest.mark.parametrize(("text", "message"), [('{"format": 3}', "later onecr"), ("{", "damaged")])
def test_an_unreadable_record_stops_the_refresh(folder, released, text, message):
    (folder / ".onecr.json").write_text(text)
    with pytest.raises(ValueError, match=message):
        prepare(folder)
    assert read_files(folder) == read_files(released)


@pytest.mark.parametrize("name", ["_config.yml", "book/index.md", "data", "_build/html/index.html"])
def test_a_strangers_folder_is_left_alone(tmp_path, name):
    write_changed(tmp_path, {name: b"mine"})
    with pytest.raises(ValueError, match="files of its own"):
        prepare(tmp_path)
    assert read_files(tmp_path, [".", ".onecr.json"]) == {name: b"mine"}


def test_unpacking_keeps_other_files_and_later_edits(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    prepare(tmp_path)
    (tmp_path / "book/index.md").write_text("edited")
    files, kept = prepare(tmp_path)
    assert (files["book/index.md"], kept) == (b"edited", [])
    assert (tmp_path / "notes.txt").read_text() == "mine"
