"""Running a parameterised notebook."""

import logging
from pathlib import Path
from typing import Any

import nbformat
import papermill
from papermill.inspection import inspect_notebook

from onecr._building.kernels import KERNEL, STARTS, own_kernels
from onecr._data.errors import BuildError, DataError, NotEstimableError
from onecr._system.progress import progress

# Any other exception in a cell is a fault of the notebook, and not of the user's data.
ABOUT_THE_DATA = {error.__name__: error for error in (DataError, NotEstimableError)}


def _literal(path: Path) -> str:
    """papermill treats a path as a format string."""
    return str(path).replace("{", "{{").replace("}", "}}")


def parameters_of(source: Path) -> list[str]:
    logging.getLogger("papermill").setLevel(logging.ERROR)
    return list(inspect_notebook(_literal(source), {}))


def run_notebook(
    source: Path, parameters: dict[str, Any], cwd: Path, label: str = ""
) -> nbformat.NotebookNode:
    """Execute `source` and return the notebook with its outputs. A `label` shows a progress bar."""
    # papermill only warns about a misspelt parameter, and then runs with the default.
    known = parameters_of(source)
    for name in parameters:
        if name not in known:
            raise ValueError(f"{source.name} has no parameter {name!r}; it has {', '.join(known)}.")
    cells = nbformat.read(source, 4).cells
    started: list[str] = []  # the source of each cell that has begun

    def note(cell: nbformat.NotebookNode, cell_index: int) -> None:
        if "injected-parameters" not in cell.metadata.get("tags", ()):
            if started:
                bar.update()
            started.append(cell.source)

    def failure(what: str) -> BuildError:
        return BuildError("\n".join([f"{source.name}, cell {len(started)}: {what}", *started[-1:]]))

    hidden = {} if label else {"disable": True}
    with progress(None, label, len(cells), **hidden) as bar, own_kernels():
        for _ in range(STARTS):
            try:
                return papermill.execute_notebook(
                    _literal(source),
                    None,
                    parameters,
                    kernel_name=KERNEL,
                    cwd=cwd,
                    progress_bar=False,
                    on_cell_start=note,
                )
            except papermill.PapermillExecutionError as error:
                if error.ename in ABOUT_THE_DATA:
                    raise ABOUT_THE_DATA[error.ename](error.evalue) from None
                raise failure(f"{error.ename}: {error.evalue}") from None
            except RuntimeError as error:  # how Jupyter reports a kernel that died or never started
                reason = str(error)
            if started:
                raise failure(f"the kernel stopped, perhaps for lack of memory ({reason}).")
    raise BuildError(f"{source.name}: its kernel did not start in {STARTS} attempts ({reason}).")
