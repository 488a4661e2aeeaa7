"""Running the study notebooks with papermill, and handing their tables to the chapters."""

from functools import partial
from pathlib import Path

import nbformat

from onecr._building.notebooks import parameters_of, run_notebook
from onecr._building.reproduce.folders import Files, fingerprint, read_files, remove, write_changed
from onecr._building.reproduce.pool import Task, may_fork, run_tasks
from onecr._building.reproduce.workspace import RESULTS, Workspace
from onecr._system.progress import progress
from onecr._system.settings import REPLICATIONS, SEED

# Studies differ too much in length for a forecast of the end.
BAR_FORMAT = "{desc}: {bar} {n}/{total} [{elapsed}]"


def _executed(space: Workspace, file: str) -> Path:
    """Where a study runs and is kept with its outputs. Its tables are beside it, in results/."""
    return space.folder / "studies" / Path(file).stem / Path(file).name


def show_parameters_once(notebook: nbformat.NotebookNode) -> None:
    """Of papermill's cell of parameters, show only those that make the results differ."""
    defaults = {"replications": REPLICATIONS, "seed": SEED}
    changed = [
        f"{name} = {value}"
        for name, value in notebook.metadata.papermill.parameters.items()
        if name in defaults and value != defaults[name]
    ]
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", ()):
            if changed:
                cell.source = "\n".join(["# This build changed these defaults.", *changed])
            else:
                cell.metadata.tags.append("remove-cell")


def _run(space: Workspace, file: str, settings: dict[str, int]) -> None:
    path = _executed(space, file)
    remove(path.parent)
    write_changed(path.parent, {path.name: space.files[file]})
    parameters = {name: settings[name] for name in parameters_of(path) if name in settings}
    notebook = run_notebook(path, parameters | {"output_dir": "results"}, path.parent)
    show_parameters_once(notebook)
    nbformat.write(notebook, path)


def run_studies(space: Workspace, settings: dict[str, int], cores: int) -> None:
    """Run those that have changed since they last ran."""
    stale = [
        file
        for file in space.studies.values()
        if space.memory.is_stale(f"study {file}", space.study_inputs, space.files[file])
    ]
    if not stale:
        return
    # Workers cost their own start-up, so a notebook gets some only if cores would lie idle.
    jobs = max(1, cores // len(stale)) if may_fork(cores) else cores
    tasks: dict[str, Task] = {
        file: partial(_run, space, file, settings | {"jobs": jobs}) for file in stale
    }
    with progress(None, "Running the studies", len(stale), delay=0, bar_format=BAR_FORMAT) as bar:

        def done(file: str, seconds: float) -> None:
            space.memory.made(f"study {file}")
            bar.write(f"Ran {file} in {seconds:.0f} s")
            bar.update()

        run_tasks(tasks, cores, done)


def hand_over(space: Workspace, spare_tables: Files) -> str:
    """Put the tables and the executed notebooks among the sources; return the tables' fingerprint.

    `spare_tables` stand in for any that the notebooks did not write.
    """
    tables: Files = {}
    for file in space.studies.values():
        path = _executed(space, file)
        tables |= read_files(path.parent / "results")
        write_changed(space.source, {file: path.read_bytes()})
    for folder, wanted in (
        (space.results, tables),
        (space.source / RESULTS, spare_tables | tables),
    ):
        folder.mkdir(parents=True, exist_ok=True)
        for name in read_files(folder).keys() - wanted.keys():
            (folder / name).unlink()
        write_changed(folder, wanted)
    return fingerprint(tables)
