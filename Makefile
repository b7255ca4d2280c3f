# Every target creates the environment it needs. `make PYTHON=python3.13 book` picks the interpreter.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
BENCH_READY := .venv-bench/.ready
NOTEBOOKS ?= $(wildcard book/*.ipynb book/*/*.ipynb)
# `make book pdf EDITION=students` leaves out the solutions.
EDITION ?= full
# `PYODIDE=folder` puts that distribution in the site, and lets the tests run chapters in a browser.
export PYODIDE ?=
# With `SITE_URL=https://...`, a downloaded notebook installs the library from the site.
SITE_URL ?=
PDF := _build/lifetest.pdf
BUILD = BOOK_EDITION=$(EDITION) $(BIN)/jupyter-book build . --all --warningiserror --keep-going
CHECK_PYTHON := import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: name one with make PYTHON=...")

export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book pdf test check lab lint notebooks studies bench env clean

# Execute every notebook and write the site, with its live chapters, to _build/html.
# Warnings are errors.
# `make book pdf` puts the PDF in the site. Nothing of an earlier build, or edition, is kept.
book: $(READY) $(filter pdf,$(MAKECMDGOALS))
	rm -rf _build/html
	BOOK_PYODIDE="$(PYODIDE)" BOOK_SITE_URL="$(SITE_URL)" \
		BOOK_PDF=$(if $(filter pdf,$^),$(PDF)) $(BUILD)

# Typeset the book from the notebooks' stored outputs.
pdf: $(READY)
	@$(BIN)/python book/_print/typeset.py
	rm -rf _build/print $(PDF)
	$(BUILD) --builder latex --path-output _build/print -q
	$(BIN)/python book/_print/typeset.py _build/print/_build/latex/lifetest.tex $(PDF)

# The library's tests and doctests, every notebook against its stored outputs, and the site.
test: $(READY)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

# Lint, types and the library's fast tests. It leaves out the notebooks and the site.
check: lint
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal -q \
		-m "not slow" lib tests --ignore tests/book

lab: $(READY)
	$(BIN)/jupyter lab --allow-root book

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

# Refresh the stored outputs: all of them, or `make notebooks NOTEBOOKS=book/intervals.ipynb`.
notebooks: $(READY)
	$(BIN)/jupyter nbconvert --to notebook --execute --inplace \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)
	$(BIN)/jupyter nbconvert --coalesce-streams $(NOTEBOOKS)

# Recompute the full-scale simulation studies that the book reads.
studies: $(READY)
	$(BIN)/lifetest study all --out data/studies

# Compare with other libraries, which get an environment of their own.
bench: $(BENCH_READY)
	.venv-bench/bin/python tests/benchmarks/run.py

env: $(READY)

clean:
	rm -rf _build dist

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	touch $@

$(BENCH_READY): tests/benchmarks/requirements.txt pyproject.toml
	@$(PYTHON) -c '$(CHECK_PYTHON)'
	test -x .venv-bench/bin/pip || $(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --disable-pip-version-check -r $< -e .
	touch $@
