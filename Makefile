# Every target builds .venv first, from Python 3.11 or later and the versions in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: figures test lab bench test-browser test-release test-wheel
.NOTPARALLEL: # two pips must not share an environment

# NB=04 runs one notebook, PDF=1 adds a PDF of each figure, and INTO=DIR writes elsewhere.
figures: .venv/base.done
	$(BIN)/ndlib reproduce $(NB) $(if $(PDF),--pdf) $(if $(INTO),--into "$(INTO)")

test: .venv/dev.done .venv/lab.done .venv/cluster.done .venv/lp.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto --maxprocesses 4

lab: .venv/lab.done
	$(BIN)/jupyter lab notebooks

bench: .venv/bench.done
	$(BIN)/python -m benchmarks $(ROWS)

# Needs chromium on PATH.
test-browser: .venv/dev.done .venv/lab.done
	$(BIN)/pytest -q -m browser

# Runs the notebooks and doc examples of the last release on today's code. Needs the git history.
test-release: .venv/dev.done .venv/lp.done
	$(BIN)/pytest -q -m release

# Installs a wheel and a git URL in new environments, and runs every notebook from the wheel.
test-wheel: .venv/dev.done
	$(BIN)/pytest -q -m wheel

.venv/base.done: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11+ is needed: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -c constraints.txt -e .
	touch $@

.venv/%.done: .venv/base.done
	$(BIN)/python -m pip install -q -c constraints.txt -e '.[$*]'
	touch $@
