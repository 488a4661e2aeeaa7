PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable

.PHONY: book draft page test lint check-built bench figure lab lock clean

book: .venv/has-book
	$(BIN)/onecr reproduce $(ARGS)

# Re-runs only what has changed since the last build.
draft: .venv/has-book
	$(BIN)/onecr reproduce --draft $(ARGS)

# One chapter alone, on the committed tables: make page PAGE=wald. Links to other pages warn.
page: .venv/has-book
	mkdir -p _build/page
	echo '{format: jb-book, root: book/$(PAGE), chapters: [file: book/bibliography]}' > _build/page/toc.yml
	$(BIN)/jupyter-book build . --all --quiet --toc _build/page/toc.yml --path-output _build/page

test: .venv/has-test
	$(BIN)/pytest $(ARGS)

# The chapters are linted as the notebooks that they become.
lint: .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check onecr tests notebooks
	rm -rf _build/lint && mkdir -p _build/lint && cp $$(grep -l '{code-cell}' book/*.md) _build/lint
	$(BIN)/jupytext --quiet --to ipynb _build/lint/*.md
	$(BIN)/ruff check _build/lint/*.ipynb
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q tests/project/test_docstrings.py

# After `make book`: every page in Chromium, `jupyter-book build .`, and the wheel in a new environment.
check-built: .venv/has-test
	$(BIN)/pytest -m built $(ARGS)

bench: .venv/has-test
	PYTHONPATH=tests $(BIN)/python tests/benchmark/run.py $(ARGS)

# The README shows the front page's figure.
figure: .venv/has-test
	{ $(BIN)/jupytext --quiet --to py --output - book/index.md; \
	  echo 'headline.savefig("book/_static/headline.svg", metadata={"Date": None, "Creator": None})'; \
	} | MPLBACKEND=agg $(BIN)/python -W ignore::UserWarning -

# Copies of the book's downloads, to play with. One that is there is never overwritten.
# The first time, this installs JupyterLab, and new packages make the draft a full build.
lab: .venv/has-lab
	$(BIN)/onecr reproduce --draft
	mkdir -p lab && for notebook in _build/html/_sources/book/*.ipynb; do \
	  [ -e "lab/$${notebook##*/}" ] || cp "$$notebook" lab; done
	$(BIN)/jupyter lab lab $(ARGS)

# Only the NumPy that the tables record draws their samples, and so lets drift be found to five
# digits. It is locked for every Python for which it has wheels.
lock:
	sed -n 's/.*"numpy": "\(.*\)".*/numpy==\1; python_version < "3.15"/p' data/results/*.json | \
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate \
		--constraint - pyproject.toml --output-file requirements.lock

clean:
	rm -rf _build

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "onecr needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.PRECIOUS: .venv/has-%
.venv/has-%: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[book,$*]'
	touch $@ .venv/has-book
