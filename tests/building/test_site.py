"""The Sphinx extension, on a tiny book whose configuration names nothing else."""

import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook

CONFIG = """
only_build_toc_files: true
execute: {execute_notebooks: inline, exclude_patterns: [notebooks/*]}
parse: {myst_enable_extensions: [colon_fence, dollarmath]}
bibtex_bibfiles: [works.bib]
sphinx:
  extra_extensions: [onecr._building.site]
  config: {nb_render_markdown_format: myst}
"""
CHAPTER = r"""---
file_format: mystnb
kernelspec: {name: python3, display_name: Python 3}
---
# Sums

```{code-cell} ipython3
:tags: [remove-cell]
from IPython.display import SVG, Markdown
```

```{code-cell} ipython3
:tags: [remove-input]
total = 6 * 7
print("A sentence.")
"set   in columns"
```

It is {eval}`total` by {eq}`sum`, [a rule](#rule) of {cite:t}`euler`, for \$5 * 2.

:::{admonition} Theorem
$$
a +
b
$$ (sum)
:::

| x | y |
|---|---|
| $x$ | [out](https://example.org) |

```{code-cell} ipython3
---
mystnb: {figure: {caption: "It is $0$ wide."}}
---
SVG('<svg xmlns="http://www.w3.org/2000/svg"/>')
```

:::{exercise} Halving
Halve it.
:::

:::{solution-start}
:::
Divide.

```{code-cell} ipython3
Markdown(f'{total // 2}, by <span data-ref="rule">the rule</span>')
```

So it is odd.
:::{solution-end}
:::

Afterwards.
"""
OTHER = """(rule)=
# Rules

:::{derivation-start}
:::

## A heading inside

:::{derivation-end}
:::

```{bibliography}
```
"""


def build(folder):
    """Run `jupyter-book build .`, and return its warnings."""
    code = "from jupyter_book.cli.main import main; main(['build', '.'])"
    run = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True)
    assert run.returncode == 0, run.stderr.decode()
    return run.stderr.decode()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book") / "book [1]"
    for name, text in {
        "_config.yml": CONFIG,
        "_toc.yml": "format: jb-book\nroot: sums\n"
        "chapters: [{file: rules}, {file: notebooks/wald.ipynb}, {glob: more/*}]",
        "works.bib": "@misc{euler, author={Euler, L.}, title={Sums}, year={1750}}",
        "sums.md": CHAPTER,
        "rules.md": OTHER,
        "more/matched.md": "# Matched by a pattern",
        "unlisted.md": "# Unlisted",
        "notebooks/unlisted [2].md": "# Unlisted too",
        "notebooks/wald.ipynb": nbformat.writes(new_notebook(cells=[new_markdown_cell("# Wald")])),
        "data/results/wald.json": '{"tables": ["levels"]}',
        "data/results/levels.csv": "beta,level\n0.4,0.0517\n",
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "_build" / "html", build(folder)


def test_only_listed_pages_are_read_whatever_the_folder_is_called(built):
    pages = {path.stem for path in built[0].glob("_sources/**/*.*")}
    assert pages == {"sums", "rules", "wald", "matched"}


def test_a_copy_of_mathjax_that_was_cut_short_is_made_again(built):
    script = built[0] / "_static/mathjax/tex-chtml.js"
    whole = script.read_bytes()
    script.write_bytes(whole[:1000])
    build(built[0].parents[1])
    assert script.stat().st_size == len(whole)


def test_the_extension_acts_once_under_its_old_and_new_names(tmp_path):
    names = "onecr._app.site, onecr._building.site, onecr._book.build"
    (tmp_path / "_config.yml").write_text(f"sphinx: {{extra_extensions: [{names}]}}")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: front")
    (tmp_path / "front.md").write_text("# Front")
    (tmp_path / "data/results").mkdir(parents=True)
    (tmp_path / "data/results/levels.csv").touch()
    assert "WARNING" not in build(tmp_path)
    page = (tmp_path / "_build/html/front.html").read_text(encoding="utf-8")
    assert page.count("The studies were not re-run") == 1


def test_a_fold_holds_what_lies_between_its_markers(built):
    page = (built[0] / "sums.html").read_text(encoding="utf-8")
    before, _, rest = page.partition('<details class="solution fold">')
    inside, _, after = rest.partition("</details>")
    assert "Exercise 1: Halving" in before and "Afterwards" in after
    assert '21, by <a class="reference internal" href="rules.html#rule">' in inside
    assert "Divide." in inside and "So it is odd." in inside


def test_a_plain_build_says_that_its_tables_are_the_committed_ones(built):
    assert "The studies were not re-run" in (built[0] / "sums.html").read_text(encoding="utf-8")
    study = (built[0] / "notebooks/wald.html").read_text(encoding="utf-8")
    assert "This study was not re-run" in study and "<td><p>0.0517</p></td>" in study


def test_no_page_loads_the_scripts_of_an_online_kernel(built):
    page = (built[0] / "sums.html").read_text(encoding="utf-8")
    assert "THEBE_JS_URL" not in page and "sphinx-thebe.js" not in page and "tex-chtml.js" in page


def test_printed_sentences_wrap_and_columns_do_not(built):
    page = (built[0] / "sums.html").read_text(encoding="utf-8")
    assert 'class="output stream sentences' in page and 'class="output text_plain highlight' in page


def test_a_fold_across_a_heading_is_reported(built):
    assert "needs a derivation-end before the next heading" in built[1]
    assert "needs a derivation-start after the last heading" in built[1]


def test_the_download_is_plain_markdown_and_all_the_code(built):
    cells = nbformat.read(built[0] / "_sources" / "sums.ipynb", 4).cells
    code = [cell for cell in cells if cell.cell_type == "code"]
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert [cell.source[:4] for cell in code] == ["from", "tota", "SVG(", "Mark"]
    assert ["jupyter" in cell.metadata for cell in code] == [False, False, False, True]
    for expected in (
        r"It is 42 by (1), a rule (see *Rules*) of Euler [Eul50], for \$5 \* 2.",
        "> **Theorem**\n> \n> $$a + b \\tag{1}$$",
        "| x | y |\n| --- | --- |\n| $x$ | [out](https://example.org) |",
        "**Figure 1.** It is $0$ wide.",
        "<summary><b>Solution, continued</b></summary>\n\nSo it is odd.",
        "## References\n\n- L. Euler. Sums. 1750.",
    ):
        assert expected in prose.replace("\N{NO-BREAK SPACE}", " ")


@pytest.mark.parametrize("repository", ["someone/onecr", ""])
def test_pages_link_to_the_repository_only_where_the_workflow_names_it(
    tmp_path, monkeypatch, repository
):
    monkeypatch.setenv("GITHUB_SERVER_URL", "https://example.org")
    monkeypatch.setenv("GITHUB_REPOSITORY", repository)
    (tmp_path / "_config.yml").write_text("sphinx: {extra_extensions: [onecr._building.site]}")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: front")
    (tmp_path / "front.md").write_text("# Front")
    build(tmp_path)
    page = (tmp_path / "_build/html/front.html").read_text(encoding="utf-8")
    assert ('href="https://example.org/someone/onecr"' in page) == bool(repository)
    assert ("btn-source-repository-button" in page) == bool(repository)
