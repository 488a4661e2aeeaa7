"""Timing `onecr reproduce`: the whole book, and a draft after an edit to one chapter."""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass

import psutil

from onecr._building.reproduce.unpacking import prepare

CORES = 2
CHAPTERS_DRAFTED = 5


@dataclass
class Run:
    seconds: float
    memory: float  # MB, of the largest process


def command(folder, *arguments, env=None):
    """Run onecr in `folder`. Its processes are sampled as they run."""
    start = time.perf_counter()
    memory = 0
    with tempfile.TemporaryFile("w+") as log:
        run = psutil.Popen(
            [sys.executable, "-m", "onecr", *map(str, arguments)],
            cwd=folder,
            env=env,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        while True:
            with suppress(psutil.NoSuchProcess):
                for process in [run, *run.children(recursive=True)]:
                    memory = max(memory, process.memory_info().rss / 1e6)
            with suppress(psutil.TimeoutExpired):
                status = run.wait(0.2)
                break
        seconds = time.perf_counter() - start
        if status:
            log.seek(0)
            raise SystemExit(log.read())
    return Run(seconds, memory)


def reproduce(folder, replications, *flags, env=None):
    settings = ("--jobs", CORES, "--replications", replications)
    return command(folder, "reproduce", *settings, *flags, env=env)


def unpacked(folder):
    with redirect_stdout(None):
        prepare(folder)
    return folder


def some_chapters(folder):
    """The names of a few chapters that have code, evenly spaced in the alphabet."""
    paths = sorted(folder.glob("book/*.md"))
    names = [path.stem for path in paths if b"{code-cell}" in path.read_bytes()]
    return [names[index * len(names) // CHAPTERS_DRAFTED] for index in range(CHAPTERS_DRAFTED)]


def draft(folder, chapter, replications, env=None):
    """The seconds that a draft takes after a sentence is added to the chapter."""
    with (folder / f"book/{chapter}.md").open("a", encoding="utf-8") as text:
        text.write("\nOne more sentence.\n")
    seconds = reproduce(folder, replications, "--draft", env=env).seconds
    if b"One more sentence" not in (folder / f"_build/html/book/{chapter}.html").read_bytes():
        raise SystemExit(f"The draft missed an edit to {chapter}.md.")
    return seconds


def whole_book(folder, replications):
    book = unpacked(folder / "book")
    whole = reproduce(book, replications)
    yield "All of onecr reproduce (s)", whole.seconds, None
    yield "Memory of the build (MB)", whole.memory, ("≤", 1000)
    drafts = [draft(book, chapter, replications) for chapter in some_chapters(book)]
    yield "A draft of one chapter, median (s)", statistics.median(drafts), None
