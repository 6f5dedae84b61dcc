# Every target builds .venv first, from Python 3.11 or later and the versions in constraints.txt.
# If a conda environment other than base is active, that is used instead, with the versions it has.
PYTHON ?= python3
CONDA_TOOL ?= $(shell command -v micromamba || command -v mamba || command -v conda)
# Windows keeps a venv's programs in Scripts. The Makefile is untried there.
SCRIPTS := $(if $(filter Windows_NT,$(OS))$(wildcard .venv/Scripts),Scripts,bin)
IN_CONDA := $(if $(filter base,$(CONDA_DEFAULT_ENV)),,$(CONDA_PREFIX))

# DONE holds a file for each extra that is installed. An environment serves one checkout at a time.
ifeq ($(IN_CONDA),)
BIN := .venv/$(SCRIPTS)
DONE := .venv
PINS := constraints.txt
else
# Both make and the shell need a backslash before each space in a path.
ENV := $(subst $() ,\ ,$(CONDA_PREFIX))
BIN := $(ENV)/bin
DONE := $(ENV)/.ndlib/$(firstword $(shell pwd | cksum))
PINS := $(DONE)/linters.txt
endif

.PHONY: figures test lab docs bench test-browser test-conda test-lowest test-release test-wheel
.NOTPARALLEL: # two pips must not share an environment

# NB=04 runs one notebook, and NB=05_replay the one that makes that figure. PDF=1 adds a PDF of each
# figure, INTO=DIR writes elsewhere, and EDITED=1 goes on past the checks that an edit has undone.
figures: $(DONE)/base.done
	$(BIN)/ndlib reproduce $(NB) $(if $(PDF),--pdf) $(if $(EDITED),--edited) $(if $(INTO),--into "$(INTO)")

# ALL=1 runs every seed and the slowest cases, as CI does.
test: $(DONE)/dev.done $(DONE)/lab.done $(DONE)/cluster.done $(DONE)/lp.done $(DONE)/formats.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(if $(ALL),NDLIB_ALL=$(ALL) )$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

# The server's root is the checkout, so that a notebook's links to docs/ open. Notebook 09 uses Dask.
lab: $(DONE)/lab.done $(DONE)/cluster.done
	$(BIN)/jupyter lab --allow-root --LabApp.default_url=/lab/tree/notebooks --LabApp.app_settings_dir="$(CURDIR)/.jupyter"

# Writes the manual to site/, from the notebooks as they were last run. A broken link is an error.
docs: $(DONE)/docs.done $(DONE)/lab.done
	rm -rf site build/site
	$(BIN)/sphinx-build -q -W -c docs/site -d build/site/pages . build/site/html
	mv build/site/html site

bench: $(DONE)/bench.done
	$(BIN)/python -m benchmarks $(ROWS)

# Needs chromium on PATH.
test-browser: docs $(DONE)/dev.done
	$(BIN)/pytest -q -m browser tests/lab/test_browser.py

# Runs the notebooks and doc examples of each release on today's code. Needs the git history.
test-release: $(DONE)/dev.done $(DONE)/lp.done
	$(BIN)/pytest -q -m release tests/release

# Builds .conda from environment.yml, and runs the tests and every notebook in it.
test-conda:
	@test -n "$(CONDA_TOOL)" || { echo "This needs micromamba, mamba or conda: make CONDA_TOOL=..."; exit 1; }
	rm -rf .conda
	"$(CONDA_TOOL)" env create -q -y -p "$(CURDIR)/.conda" -f environment.yml
	"$(CONDA_TOOL)" run -p "$(CURDIR)/.conda" $(MAKE) test figures INTO=.conda/output

# Runs the tests on the oldest version of each library that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | grep -v hatchling | sed 's/>=/==/' > .venv-lowest/pins.txt
	.venv-lowest/$(SCRIPTS)/python -m pip install -q -c .venv-lowest/pins.txt -e '.[dev,lab,cluster,formats]'
	.venv-lowest/$(SCRIPTS)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

# Installs a wheel and a git URL in new environments, and runs every notebook from the wheel.
test-wheel: $(DONE)/dev.done
	$(BIN)/pytest -q -m wheel tests/project/test_wheel.py

$(DONE)/base.done: pyproject.toml constraints.txt
ifeq ($(IN_CONDA),)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11+ is needed: make PYTHON=...")'
	test -e $(BIN)/pip || test -e $(BIN)/pip.exe || $(PYTHON) -m venv .venv
else
	rm -rf $(ENV)/.ndlib && mkdir -p $(DONE)
	grep -E '^(ruff|mypy)==' constraints.txt > $(PINS)
endif
	$(BIN)/python -m pip install -q -c $(PINS) -e .
	touch "$@"

$(DONE)/%.done: $(DONE)/base.done
	$(BIN)/python -m pip install -q -c $(PINS) -e '.[$*]'
	touch "$@"
