"""Running the studies side by side, in processes that end when the build does."""

import multiprocessing
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any

from onecr._data.errors import BuildError

Task = Callable[[], None]
WATCHER = "onecr watches the parent"  # the name of a thread


def may_fork(cores: int) -> bool:
    """Windows cannot fork, and the libraries of macOS do not promise to survive it."""
    return cores > 1 and sys.platform == "linux"


def end_with_parent() -> None:
    """In a child process, make sure that it ends even if its parent is killed outright."""
    parent = multiprocessing.parent_process()
    if parent is None or any(thread.name == WATCHER for thread in threading.enumerate()):
        return

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, name=WATCHER, daemon=True).start()


def _attempt(name: str, task: Task) -> BuildError | None:
    try:
        task()
    except BuildError as error:
        return error
    except Exception as error:
        return BuildError(f"{name} failed with {type(error).__name__}: {error}")
    return None


def _child(name: str, task: Task, pipe: Connection) -> None:
    os.setpgid(0, 0)  # Ctrl-C is for the parent, which ends its children
    end_with_parent()
    pipe.send(_attempt(name, task))


def _in_turn(tasks: dict[str, Task]) -> Iterator[tuple[str, float]]:
    for name, task in tasks.items():
        start = time.perf_counter()
        if error := _attempt(name, task):
            raise error
        yield name, time.perf_counter() - start


def _side_by_side(tasks: dict[str, Task], cores: int) -> Iterator[tuple[str, float]]:
    context = multiprocessing.get_context("fork")
    waiting = list(tasks)
    running: dict[Any, tuple[str, BaseProcess, float]] = {}  # by the pipe on which each answers

    def end(pipe: Any) -> None:
        _, process, _ = running.pop(pipe)
        process.kill()
        process.join()
        pipe.close()

    try:
        while waiting or running:
            while waiting and len(running) < cores:
                name = waiting.pop(0)
                ours, theirs = context.Pipe(duplex=False)
                process = context.Process(target=_child, args=(name, tasks[name], theirs))
                process.start()
                running[ours] = (name, process, time.perf_counter())
                theirs.close()
            pipe: Any = wait(list(running))[0]
            name, _, start = running[pipe]
            try:
                error = pipe.recv()
            except EOFError:
                error = BuildError(f"{name}: its process stopped, perhaps for lack of memory.")
            end(pipe)
            if error:
                raise error
            yield name, time.perf_counter() - start
    finally:
        for pipe in list(running):
            end(pipe)


def run_tasks(tasks: dict[str, Task], cores: int, done: Callable[[str, float], None]) -> None:
    """Call `done` with the name and seconds of each task as it ends. A failure stops them all."""
    finished: Any = _side_by_side(tasks, cores) if may_fork(cores) else _in_turn(tasks)
    try:
        for name, seconds in finished:
            done(name, seconds)
    finally:
        finished.close()
