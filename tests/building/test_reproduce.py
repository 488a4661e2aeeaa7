"""Real builds, with Sphinx and kernels, of a project of three short pages and one notebook."""

import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from types import SimpleNamespace

import joblib
import nbformat
import psutil
import pytest
from filelock import FileLock
from jupyter_client.kernelspec import get_kernel_spec
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from support import ROOT

from onecr._building.kernels import own_kernels
from onecr._building.reproduce import unpacking, workspace
from onecr._building.reproduce.folders import read_files, write_changed
from onecr._building.reproduce.pages import build_pages
from onecr._building.reproduce.run import reproduce
from onecr._building.site import theme
from onecr._data.errors import BuildError
from onecr._system.settings import REPLICATIONS, SEED

HEAD = "---\nfile_format: mystnb\nkernelspec: {name: python3, display_name: Python}\n---\n"
NOTEBOOK, CHAPTERS = "notebooks/unbalanced.ipynb", {"book/free.md", "book/tables.md"}


def chapter(title, code):
    return f"{HEAD}{title}\n\n```{{code-cell}}\n{code}\n```\n\nIt is {{eval}}`value`.\n"


def notebook(value):
    record = {"tables": ["t"], "versions": {"numpy": "2"}}
    cells = [
        new_markdown_cell("# Study"),
        new_code_cell("seed = 0\noutput_dir = ''", metadata={"tags": ["parameters"]}),
        new_code_cell(
            # By hand, since importing onecr would double the time of each run.
            "from pathlib import Path\nPath(output_dir).mkdir()\n"
            f"Path(output_dir, 't.csv').write_text('x\\n' + str({value}) + '\\n')\n"
            f"Path(output_dir, 'unbalanced.json').write_text({json.dumps(record)!r})"
        ),
    ]
    kernel = {"name": "python3", "language": "python", "display_name": "Python"}
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": kernel}))


TINY = {
    "_config.yml": "only_build_toc_files: true\nlatex: {use_jupyterbook_latex: false}\n"
    "sphinx: {extra_extensions: [sphinx.ext.autodoc, onecr._building.site]}\n"
    "execute: {execute_notebooks: inline, exclude_patterns: [notebooks/*], stderr_output: error}\n",
    "_toc.yml": "format: jb-book\nroot: book/index\nchapters:\n"
    "- file: book/free\n- file: book/tables\n- file: notebooks/unbalanced\n",
    "book/index.md": "# Front\n\nSee {ref}`free`.\n",
    "book/free.md": chapter("(free)=\n# Free", "value = int(open('../data/bdc.csv').read())"),
    "book/tables.md": chapter("# Tables", "value = int(open('../data/results/t.csv').read()[2:])"),
    "book/unlisted.md": "# Not in the contents\n",
    "data/bdc.csv": "1001",
    NOTEBOOK: notebook(2001),
}


def write(folder, files):
    write_changed(folder, {name: text.encode() for name, text in files.items()})


class Project:
    def __init__(self, folder, capsys):
        self.folder, self.capsys = folder, capsys

    def build(self, replications=REPLICATIONS, update=False, draft=True, jobs=2):
        """The files that were run."""
        self.capsys.readouterr()
        reproduce(self.folder, replications, SEED, jobs, update, draft)
        self.said = self.capsys.readouterr().out
        return set(re.findall(r"^Ran (\S+)", self.said, re.MULTILINE))

    def edit(self, name, old, new):
        path = self.folder / name
        assert old in path.read_text()
        before = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))  # only content may count

    def page(self, name):
        return (self.folder / f"_build/html/book/{name}.html").read_text(encoding="utf-8")

    def published(self):
        return read_files(self.folder, ["data", "_build/html", "_build/results"])


# Sphinx reads in several processes only if there are more than five pages.
LONGER = {
    "_toc.yml": TINY["_toc.yml"] + "".join(f"- file: book/page{n}\n" for n in range(4)),
    **{f"book/page{n}.md": f"# Page {n}\n" for n in range(4)},
}


@pytest.fixture
def project(tmp_path, capsys, monkeypatch):
    write(tmp_path / "shipped", TINY)
    write(tmp_path / "package", {"model.py": ""})
    monkeypatch.setattr(unpacking, "SOURCES", tmp_path / "shipped")
    monkeypatch.setattr(workspace, "PACKAGE", tmp_path / "package")
    return Project(tmp_path / "paper [2020] {β}", capsys)


def test_a_draft_runs_what_a_change_can_affect(project, tmp_path):
    everything = {NOTEBOOK, *CHAPTERS}
    assert project.build(50) == everything
    assert "Reduced run: 50" in project.page("free") and "2001" in project.page("tables")
    (project.folder / "book/free.md").touch()
    assert project.build(50) == set()

    project.edit("book/free.md", "It is", "We find")
    assert project.build(50) == {"book/free.md"}
    assert "We find" in project.page("free")

    project.edit("book/free.md", "# Free", "# Retitled")
    assert project.build(50) == {"book/free.md"}
    assert "Retitled" in project.page("tables")

    project.edit(NOTEBOOK, "# Study", "# Reworded")
    assert project.build(50) == {NOTEBOOK}
    project.edit(NOTEBOOK, "2001", "2002")
    assert project.build(50) == everything and "2002" in project.page("tables")
    project.edit("data/bdc.csv", "1001", "1002")
    assert project.build(50) == everything and "1002" in project.page("free")
    write(tmp_path / "package", {"model.py": "# changed"})
    assert project.build(50) == everything
    assert project.build(50, draft=False) == everything


def test_a_failure_changes_nothing_and_is_not_forgotten(project):
    project.build(50)
    before = project.published()
    project.edit("book/free.md", "(free)=", "(moved)=")
    for _ in range(2):
        with pytest.raises(BuildError, match="book/index.md.*undefined label: 'free'"):
            project.build(50)
    assert project.published() == before
    project.edit("book/free.md", "(moved)=", "(free)=")
    assert project.build(50) == {"book/free.md"}
    before = project.published()
    project.edit("book/tables.md", "value =", "1 / 0; value =")
    with pytest.raises(BuildError, match=r"(?s)book/tables.md failed.*1 / 0.*ZeroDivisionError"):
        project.build(50)
    assert project.published() == before
    project.edit("book/tables.md", "1 / 0; ", "")
    assert project.build(50) == {"book/tables.md"}


@contextmanager
def disk_full_at(pattern):
    """Each file whose path matches is left half written, with the error of a full disk."""

    def failing(write, position):
        def attempt(*arguments, **options):
            result = write(*arguments, **options)
            path = Path(arguments[position])
            if re.search(pattern, path.as_posix()):
                os.truncate(path, path.stat().st_size // 2)
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return result

        return attempt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shutil, "copyfile", failing(shutil.copyfile, 1))
        patch.setattr(Path, "write_bytes", failing(Path.write_bytes, 0))
        yield


@pytest.mark.parametrize(
    "cut", ["tex-chtml.js", "mathjax/sre/", r"jupyter_execute/\w+\.svg", "_images/", "html.next/"]
)
def test_a_full_disk_is_named_and_the_next_draft_is_whole(project, tmp_path, cut):
    svg = '<svg xmlns="http://www.w3.org/2000/svg"/>'
    drawn = chapter("(free)=\n# Free", f"value = 1; __import__('IPython').display.SVG({svg!r})")
    write(tmp_path / "shipped", {"book/free.md": drawn})
    with disk_full_at(cut), pytest.raises(OSError) as caught:
        project.build(50, jobs=1)
    assert (caught.value.errno, caught.value.filename) == (errno.ENOSPC, str(project.folder))
    assert not list(project.folder.glob("_build/.work/*.next"))

    project.build(50, jobs=1)

    html = project.folder / "_build/html"
    assert [path.read_text() for path in html.glob("_images/*")] == [svg]
    copied = read_files(html / "_static/mathjax")
    mathjax = read_files(Path(str(files(theme.MATHJAX)), "static/mathjax"))
    assert "tex-chtml.js" in copied
    assert [name for name in copied if copied[name] != mathjax[name]] == []


def test_a_page_that_a_failed_build_cut_short_is_written_again(project, monkeypatch):
    def cut_short(space, *arguments):
        build_pages(space, *arguments)
        os.truncate(space.html / "book/free.html", 10)
        raise KeyboardInterrupt

    project.build(50)
    whole = project.page("free")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("onecr._building.reproduce.run.build_pages", cut_short)
        project.build(50)
    assert project.build(50) == set() and project.page("free") == whole


def test_jupyter_book_2_is_refused_with_the_command_that_replaces_it(tmp_path):
    metadata = "Metadata-Version: 2.1\nName: jupyter-book\nVersion: 2.2.0\n"
    write(
        tmp_path,
        {"jupyter_book/__init__.py": "", "jupyter_book-2.2.0.dist-info/METADATA": metadata},
    )
    command = [sys.executable, "-m", "onecr", "reproduce", tmp_path / "book"]
    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    run = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert run.returncode == 2 and "needs Jupyter Book 1, and 2.2.0 is installed" in run.stderr
    wanted = re.search(r'pip install ("jupyter-book.*")', run.stderr)[1]
    assert wanted in (ROOT / "pyproject.toml").read_text()


def test_drift_fails_the_run_until_it_is_updated(project):
    with pytest.raises(ValueError, match="--update needs the full run"):
        project.build(update=True, draft=True)
    project.build(update=True, draft=False)
    project.edit(NOTEBOOK, "2001", "2002")
    with pytest.raises(BuildError, match=r"t\.csv, line 2.*committed 2001, computed 2002"):
        project.build()
    assert "2002" in project.page("tables")
    assert "2001" in (project.folder / "data/results/t.csv").read_text()


def test_an_upgraded_folder_builds_with_its_users_edits(project, tmp_path):
    project.build(update=True, draft=False)
    project.edit("book/free.md", "value =", "import warnings; warnings.warn('old'); value =")
    project.edit(NOTEBOOK, "2001", "2002")
    project.edit("_toc.yml", "chapters:", "chapters: # mine")
    project.edit("_config.yml", "only_build", "title: Mine\nonly_build")
    upgrade = {
        "_config.yml": TINY["_config.yml"] + "author: The upgraders\n",
        "_toc.yml": TINY["_toc.yml"] + "- file: book/added\n",
        "book/free.md": TINY["book/free.md"] + "\n(later)=\n## Later\n",
        "book/added.md": chapter(
            "# Added\n\n{ref}`later`", "value = int(open('../data/results/u.csv').read())"
        ),
        "data/results/u.csv": "3001",
    }
    write(tmp_path / "shipped", upgrade)
    project.build(draft=False)
    for said in ("ours is book/free.new.md", "label: 'later'", "committed 2001, computed 2002"):
        assert said in project.said
    for shown in ("3001", "Mine", "The upgraders", "edited notebooks"):
        assert shown in project.page("added")


def test_a_terminal_shows_progress_and_a_pipe_does_not(project, monkeypatch):
    unpacking.prepare(project.folder)
    monkeypatch.delenv("ONECR_NO_PROGRESS", raising=False)
    reproduce(project.folder, 50, SEED, 2, False)
    assert "Writing the pages" not in "".join(project.capsys.readouterr())
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    reproduce(project.folder, 50, SEED, 2, False, draft=True)
    assert "Writing the pages" in project.capsys.readouterr().err


@pytest.mark.parametrize(("system", "jobs"), [("linux", 1), ("darwin", 2)])
def test_one_job_does_not_fork_and_nor_does_macos(project, tmp_path, monkeypatch, system, jobs):
    write(tmp_path / "shipped", LONGER)
    monkeypatch.setattr("onecr._building.reproduce.pool.sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("The build forked."), raising=False)
    assert project.build(50, jobs=jobs) == {NOTEBOOK, *CHAPTERS}
    assert "2001" in project.page("tables") and "not re-run" not in project.page("tables")


def test_a_failure_in_one_of_sphinxs_processes_names_the_chapter(project, tmp_path):
    write(tmp_path / "shipped", LONGER | {"book/tables.md": chapter("# Tables", "1 / 0")})
    with pytest.raises(BuildError, match=r"(?s)build\. book/tables.md failed.*ZeroDivisionError"):
        project.build(50)


def test_a_kernel_that_dies_at_its_start_is_started_again(project, tmp_path, monkeypatch):
    """Every other kernel dies, so the notebook and each chapter meet one."""
    mark = tmp_path / "died"
    launcher = (
        f"import pathlib, runpy, sys\nmark = pathlib.Path({str(mark)!r})\n"
        "if not mark.exists(): mark.touch(); sys.exit(1)\n"
        "mark.unlink(); runpy.run_module('ipykernel_launcher', run_name='__main__')"
    )
    with own_kernels():
        path = Path(get_kernel_spec("python3").resource_dir, "kernel.json")
        spec = json.loads(path.read_text())
        spec["argv"][1:3] = ["-c", launcher]
        path.write_text(json.dumps(spec))
        assert project.build(50, jobs=1) == {NOTEBOOK, *CHAPTERS}

        spec["argv"][2] = "raise SystemExit(1)"
        path.write_text(json.dumps(spec))
        for file, old in (("book/free.md", "It is"), (NOTEBOOK, "# Study")):
            project.edit(file, old, f"{old} edited")
            with pytest.raises(BuildError, match=f"{Path(file).name}: its kernel did not start"):
                project.build(50, jobs=1)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such sockets.")
def test_kernels_use_no_port_and_leave_no_file(project, tmp_path):
    """After a change to the entry points in pyproject.toml, onecr must be installed again."""
    log = tmp_path / "connections"
    note = (
        f"print(__import__('ipykernel').get_connection_file(), "
        f"__import__('ipykernel').get_connection_info(unpack=True)['transport'], "
        f"file=open({str(log)!r}, 'a', buffering=1)) or 1"
    )
    free = chapter("(free)=\n# Free", f"value = {note}")
    write(tmp_path / "shipped", {"book/free.md": free, NOTEBOOK: notebook(note)})
    project.build(50)
    connections = [line.split() for line in log.read_text().splitlines()]
    assert [transport for _, transport in connections] == ["ipc", "ipc"]
    assert not any(Path(file).parent.exists() for file, _ in connections)


def test_a_draft_follows_titles_into_source_pages_and_chapters_that_name_a_page(project, tmp_path):
    described = "# Front\n\n```{eval-rst}\n.. autofunction:: textwrap.dedent\n```\n"
    reader = chapter("# Tables", "value = open('free.md').read().count('Retitled') + 7000")
    write(tmp_path / "shipped", {"book/index.md": described, "book/tables.md": reader})
    project.build(50)
    project.edit("book/free.md", "# Free", "# Retitled")
    assert project.build(50) == CHAPTERS and "7001" in project.page("tables")
    assert "Retitled" in project.page("../_modules/textwrap")


def test_a_linked_folder_is_read_and_a_circle_is_not(tmp_path):
    write(tmp_path, {"elsewhere/a.svg": "a", "project/book/b.md": "b"})
    book = tmp_path / "project/book"
    (book / "figs").symlink_to(tmp_path / "elsewhere")
    (book / "itself").symlink_to(book)
    (book / "above").symlink_to(book.parent)
    assert read_files(book.parent, ["book"]) == {"book/b.md": b"b", "book/figs/a.svg": b"a"}


def test_it_takes_only_the_cores_that_it_may_use(project, monkeypatch):
    def stop(space, settings, cores):
        raise SystemExit(cores)

    monkeypatch.setattr("onecr._building.reproduce.run.run_studies", stop)
    with joblib.parallel_config(n_jobs=37), pytest.raises(SystemExit, match="^37$"):
        project.build(jobs=None)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)  # as under taskset
    with pytest.raises(SystemExit, match="^1$"):
        project.build(jobs=None)


def test_two_builds_do_not_share_a_folder(project, monkeypatch):
    monkeypatch.setattr("onecr._building.reproduce.run.PATIENCE", 0)
    unpacking.prepare(project.folder)
    with FileLock(project.folder / "_build/.lock"), pytest.raises(ValueError, match="Another"):
        project.build()


def lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def survivors(family):
    """Those that do not end of themselves. They are killed, so that a failure leaves none."""
    deadline = time.monotonic() + 30
    while any(map(lives, family)) and time.monotonic() < deadline:
        time.sleep(0.1)
    left = list(filter(lives, family))
    for process in left:
        process.kill()
    return left


def as_in_a_terminal():
    """Tests that run in the background would hand down their deafness to Ctrl-C."""
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def stalled_build(tmp_path, during, jobs):
    """`onecr reproduce` and a kernel with two busy workers. All must end, and change nothing."""
    started = tmp_path / "started"
    started.mkdir()
    work = f"open({str(started)!r} + f'/{{os.getppid()}}-{{n}}', 'w').close() or time.sleep(600)"
    code = (
        "import joblib, os, time; "
        f"joblib.Parallel(2)(joblib.delayed(lambda n: {work})(n) for n in range(2))"
    )
    old = {"onecr/__init__.py": "", "_build/html/index.html": "the last book"}
    folder = tmp_path / "project"
    if during == "study":
        stalling = {NOTEBOOK: notebook(f"exec({code!r})")}
    else:
        stalling = LONGER | {"book/tables.md": chapter("# Tables", code)}
    write(folder, TINY | old | stalling)
    before = read_files(folder)
    command = [sys.executable, "-m", "onecr", "reproduce", folder, "--update", f"--jobs={jobs}"]
    with tempfile.TemporaryDirectory() as temporary:  # short enough to hold sockets
        variables = os.environ | {"TMPDIR": temporary}
        with subprocess.Popen(command, env=variables, preexec_fn=as_in_a_terminal) as run:
            while len(marks := list(started.iterdir())) < 2:
                assert run.poll() is None
                time.sleep(0.1)
            build = psutil.Process(run.pid)
            family = [build, *build.children(recursive=True)]
            yield run, psutil.Process(int(marks[0].name.partition("-")[0]))
            assert survivors(family) == []
        assert read_files(folder) == before
        # A process that is killed outright cannot remove its private folder.
        assert len(list(Path(temporary).iterdir())) == (1 if run.returncode < 0 else 0)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no groups of processes.")
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("during", ["study", "chapter"])
def test_an_interrupted_run_leaves_no_process_and_no_change(tmp_path, how, jobs, during):
    with stalled_build(tmp_path, during, jobs) as (run, _):
        send = os.killpg if how == "SIGINT" else os.kill  # Ctrl-C goes to the whole group
        send(run.pid, signal.Signals[how])
    assert run.returncode == (-signal.SIGKILL if how == "SIGKILL" else 130)


@pytest.mark.skipif(os.name != "posix", reason="Windows has no groups of processes.")
def test_a_kernel_that_is_killed_leaves_no_workers(tmp_path, capfd):
    with stalled_build(tmp_path, "study", jobs=1) as (run, kernel):
        kernel.kill()
    assert run.returncode == 1 and "leaked" not in capfd.readouterr().err
