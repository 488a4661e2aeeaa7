"""The steps of `onecr reproduce`.

Everything is made in _build/.work and moved into place at the end, so that a failed or interrupted
run leaves the last book and the committed tables as they were.
"""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import joblib
from filelock import FileLock, Timeout

from onecr._building.kernels import environment, own_kernels
from onecr._building.reproduce.drift import find_drift
from onecr._building.reproduce.folders import Files, publish, read_files, remove
from onecr._building.reproduce.pages import build_pages
from onecr._building.reproduce.studies import hand_over, run_studies
from onecr._building.reproduce.unpacking import prepare
from onecr._building.reproduce.workspace import RESULTS, Workspace
from onecr._data.errors import BuildError
from onecr._system.files import write_atomically
from onecr._system.records import tables_of
from onecr._system.settings import NOTEBOOKS, REPLICATIONS, SEED, STUDIES_RERUN, WORKSPACE

LINES_LISTED = 20
PATIENCE = 3  # seconds for the processes of an interrupted build to end
OWN_TABLES = "ONECR_OWN_TABLES"  # makes `onecr.book.claim` report a failure, and not raise it
NO_ROOM = re.compile(rf"\[Errno ({errno.ENOSPC}|{errno.EDQUOT})\]")


@contextmanager
def _alone_in(build: Path) -> Iterator[None]:
    build.mkdir(exist_ok=True)
    try:
        with FileLock(build / ".lock", timeout=PATIENCE):
            yield
    except Timeout:
        raise ValueError(f"Another build is at work in {build}. Wait for it to end.") from None


@contextmanager
def _naming_a_full_disk(directory: Path) -> Iterator[None]:
    """shutil, Sphinx and the kernels pass that error on as text, often once for each file."""
    try:
        yield
    except (OSError, BuildError) as error:
        if full := NO_ROOM.search(str(error)):
            code = int(full[1])
            raise OSError(code, os.strerror(code), str(directory)) from None
        raise


def _listed(heading: str, lines: list[str], *advice: str) -> str:
    shown = lines[:LINES_LISTED]
    if len(lines) > LINES_LISTED:
        shown.append(f"and {len(lines) - LINES_LISTED} more")
    return "\n".join([heading, *shown, *advice])


def _banner(replications: int, own_tables: bool) -> str:
    if replications < REPLICATIONS:
        return (
            f"Reduced run: {replications:,} replications instead of {REPLICATIONS:,}. "
            "Simulated numbers and verdicts here are not evidence."
        )
    if own_tables:
        return "Some tables come from edited notebooks, which the text may not describe."
    return ""


def _build(
    work: Path, files: Files, kept: list[str], settings: dict[str, int], jobs: int | None
) -> None:
    """Leave the book in `work`/html and its tables in `work`/results."""
    own_tables = any(f"notebooks/{name}.ipynb" in kept for name in NOTEBOOKS)
    variables = {STUDIES_RERUN: "1"}
    spare_tables: Files = {}
    if own_tables:
        variables[OWN_TABLES] = "1"
        # An edited notebook of an earlier release does not write the tables added since.
        spare_tables = {
            name.removeprefix(RESULTS): content
            for name, content in files.items()
            if name.startswith(RESULTS)
        }
    _, configured_jobs = joblib.parallel.get_active_backend()
    cores = joblib.effective_n_jobs(jobs or configured_jobs or -1)
    with environment(**variables), own_kernels():
        space = Workspace(work, files, (settings, kept))
        run_studies(space, settings, cores)
        tables = hand_over(space, spare_tables)
        banner = _banner(settings["replications"], own_tables)
        with space.writing_pages():
            warnings = build_pages(space, tables, banner, cores)
            # Pages of two releases may miss each other's labels. A missing number is never let
            # pass, and nor is a file that could not be written.
            if warnings and (not kept or "[mystnb.eval]" in warnings or NO_ROOM.search(warnings)):
                raise BuildError(_listed("Sphinx warned:", warnings.splitlines()))
    if warnings:
        heading = "Built in spite of these warnings, since some files are from an earlier release:"
        print(_listed(heading, warnings.splitlines()))


def _compare(committed: Path, fresh: Path, kept: list[str]) -> None:
    """Drift is a failure, unless the notebook or its tables are the user's own."""
    kept_names = {Path(name).name for name in kept}
    theirs = [
        name
        for name in NOTEBOOKS
        if kept_names & {f"{name}.ipynb", f"{name}.json", *tables_of(committed, name)}
    ]
    ours = [name for name in NOTEBOOKS if name not in theirs]
    drift, tight = find_drift(committed, fresh, ours)
    expected, also_tight = find_drift(committed, fresh, theirs)
    advice = "If the change is meant, run 'onecr reproduce --update'."
    if expected:
        heading = "Where you keep your own notebook or table, the results differ from data/results:"
        print(_listed(heading, expected, advice))
    if drift:
        raise BuildError(_listed("The results drifted from data/results:", drift, advice))
    closeness = "to five digits" if tight and also_tight else "within Monte Carlo error"
    which = "The other tables" if expected else "The tables"
    print(f"{which} agree with data/results {closeness}.")


def reproduce(
    directory: Path,
    replications: int,
    seed: int,
    jobs: int | None,
    update: bool,
    draft: bool = False,
) -> None:
    if update and (draft or (replications, seed) != (REPLICATIONS, SEED)):
        raise ValueError(
            f"--update needs the full run: {REPLICATIONS} replications, seed {SEED}, no --draft. "
            "The committed tables were left as they are."
        )
    directory = directory.resolve()
    files, kept = prepare(directory)
    committed = directory / "data" / "results"
    build = directory / "_build"
    work = build / WORKSPACE
    with _naming_a_full_disk(directory), _alone_in(build):
        if not draft:
            (work / "made.json").unlink(missing_ok=True)
            remove(work)
        try:
            _build(work, files, kept, {"replications": replications, "seed": seed}, jobs)
        except BuildError as error:
            message = f"The book did not build. {error}"
            if kept:
                message += (
                    f"\nThese files of yours are from an earlier release: {', '.join(kept)}. "
                    "To build with ours, move yours out of the folder."
                )
            raise BuildError(message) from None
        if update:
            committed.mkdir(exist_ok=True)
            for name, content in read_files(work / "results").items():
                write_atomically(committed / name, content)
        for product in ("results", "html"):
            publish(work / product, build / product)
        print(f"The book is at {build / 'html' / 'index.html'}")
        if update:
            print("Updated data/results.")
        elif replications < REPLICATIONS:
            print("Reduced run: not compared with data/results.")
        else:
            _compare(committed, build / "results", kept)
