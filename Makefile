# Every target builds .venv first, from Python 3.11 or later and the versions in constraints.txt.
PYTHON ?= python3
# Windows keeps a venv's programs in Scripts. The Makefile is untried there.
SCRIPTS := $(if $(filter Windows_NT,$(OS))$(wildcard .venv/Scripts),Scripts,bin)
BIN := .venv/$(SCRIPTS)

.PHONY: figures test lab bench test-browser test-lowest test-release test-wheel
.NOTPARALLEL: # two pips must not share an environment

# NB=04 runs one notebook, PDF=1 adds a PDF of each figure, and INTO=DIR writes elsewhere.
figures: .venv/base.done
	$(BIN)/ndlib reproduce $(NB) $(if $(PDF),--pdf) $(if $(INTO),--into "$(INTO)")

# ALL=1 runs every seed and the slowest cases, as CI does.
test: .venv/dev.done .venv/lab.done .venv/cluster.done .venv/lp.done .venv/formats.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(if $(ALL),NDLIB_ALL=$(ALL) )$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lab: .venv/lab.done
	$(BIN)/jupyter lab notebooks

bench: .venv/bench.done
	$(BIN)/python -m benchmarks $(ROWS)

# Needs chromium on PATH.
test-browser: .venv/dev.done .venv/lab.done
	$(BIN)/pytest -q -m browser tests/lab/test_browser.py

# Runs the notebooks and doc examples of each release on today's code. Needs the git history.
test-release: .venv/dev.done .venv/lp.done
	$(BIN)/pytest -q -m release tests/release

# Runs the tests on the oldest version of each library that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	grep -oE '[a-z0-9-]+>=[0-9.]+' pyproject.toml | grep -v hatchling | sed 's/>=/==/' > .venv-lowest/pins.txt
	.venv-lowest/$(SCRIPTS)/python -m pip install -q -c .venv-lowest/pins.txt -e '.[dev,lab,cluster,formats]'
	.venv-lowest/$(SCRIPTS)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

# Installs a wheel and a git URL in new environments, and runs every notebook from the wheel.
test-wheel: .venv/dev.done
	$(BIN)/pytest -q -m wheel tests/project/test_wheel.py

.venv/base.done: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11+ is needed: make PYTHON=...")'
	test -e $(BIN)/pip || test -e $(BIN)/pip.exe || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

.venv/%.done: .venv/base.done
	$(BIN)/python -m pip install -q -c constraints.txt -e '.[$*]'
	touch $@
