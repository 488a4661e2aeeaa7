"""Running notebooks, and the kernels that run them."""

import json
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from support import ROOT

import onecr
from onecr._building.notebooks import run_notebook
from onecr._building.reproduce.studies import show_parameters_once
from onecr._data.errors import BuildError
from onecr.book import save


def run(folder, code):
    cells = [
        new_markdown_cell("# Title"),
        new_code_cell("size = 1", metadata={"tags": ["parameters"]}),
        new_code_cell(code),
    ]
    kernel = {"name": "conda-env-mine-py", "language": "python", "display_name": "Mine"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / "a.ipynb")
    outputs = run_notebook(folder / "a.ipynb", {"size": 2}, folder).cells[-1].outputs
    return "".join(output.text for output in outputs).strip()


def test_the_kernel_is_this_python_whatever_the_user_has(tmp_path, monkeypatch):
    theirs = tmp_path / "kernels" / "python3"
    theirs.mkdir(parents=True)
    spec = {"argv": ["false"], "display_name": "Another Python", "language": "python"}
    (theirs / "kernel.json").write_text(json.dumps(spec))
    for name in ("JUPYTER_PATH", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "0")
    code = "import os, sys; print(sys.executable, size, os.environ['ONECR_NO_PROGRESS'])"
    assert run(tmp_path, code) == f"{sys.executable} 2 1"


def test_a_module_beside_the_notebook_is_found(tmp_path):
    (tmp_path / "mine.py").write_text("print('found')")
    assert run(tmp_path, "import mine") == "found"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import numpy; numpy.ones(2) + numpy.ones(3)", "ValueError: operands"),
        ("import os; os._exit(1)", "the kernel stopped"),
    ],
)
def test_a_fault_names_the_notebook_and_the_cell(tmp_path, code, message):
    with pytest.raises(BuildError, match=f"a.ipynb, cell 3: {message}") as caught:
        run(tmp_path, code)
    assert code in str(caught.value)


def test_bad_data_stay_the_users_mistake(tmp_path):
    with pytest.raises(onecr.DataError, match="^Row 3 is empty.$"):
        run(tmp_path, "import onecr; raise onecr.DataError('Row 3 is empty.')")


def test_a_study_runs_alone_and_refuses_a_misspelt_parameter(tmp_path):
    source = ROOT / "notebooks" / "wald.ipynb"
    with pytest.raises(ValueError, match="no parameter 'replicatons'"):
        run_notebook(source, {"replicatons": 20}, tmp_path)
    nbformat.validate(run_notebook(source, {"replications": 20, "jobs": 1}, tmp_path))
    assert json.loads((tmp_path / "_build/results/wald.json").read_text())["replications"] == 20


def test_a_study_run_alone_spares_the_tables_of_a_build(tmp_path, capsys):
    (tmp_path / "_build/.work").mkdir(parents=True)
    save({}, "wald", tmp_path / "_build/results")
    assert [path.parent.name for path in tmp_path.rglob("wald.json")] == ["trial"]
    assert "trial" in capsys.readouterr().out


def test_a_temporary_folder_too_deep_for_sockets_is_no_obstacle(tmp_path, monkeypatch):
    (deep := tmp_path / ("deep" * 30)).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(deep))
    code = "import ipykernel; print(ipykernel.get_connection_info(unpack=True)['transport'])"
    assert run(tmp_path, code) == "tcp"


@pytest.mark.parametrize(("seed", "shown"), [(2020, []), (7, ["seed = 7"])])
def test_a_page_repeats_only_the_parameters_that_change_results(tmp_path, seed, shown):
    defaults = new_code_cell("seed = 2020\njobs = None", metadata={"tags": ["parameters"]})
    kernel = {"name": "python3", "language": "python", "display_name": "Python"}
    source = tmp_path / "a.ipynb"
    nbformat.write(new_notebook(cells=[defaults], metadata={"kernelspec": kernel}), source)
    notebook = run_notebook(source, {"seed": seed, "jobs": 1}, tmp_path)
    show_parameters_once(notebook)
    visible = [cell for cell in notebook.cells[1:] if "remove-cell" not in cell.metadata.tags]
    assert [line for cell in visible for line in cell.source.splitlines()[1:]] == shown
