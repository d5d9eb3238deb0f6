PYTHON ?= python3
VENV ?= .venv
PYJOBSHOP_VENV ?= build/pyjobshop
WINDOWS_PYTHON ?= ../shared/windows-python
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: run install warm-up test test-long test-windows smoke-windows verify lint format samples bench bench-solve bench-exports bench-plan bench-mornings bench-promises bench-books bench-pyjobshop clean

run: $(READY)
	$(BIN)/copsolver solve instances

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# Compiles the planner's search, which the first `plan` would otherwise do.
warm-up: $(READY)
	$(BIN)/python -m copsolver_py.planning.warm_up

test: warm-up
	$(BIN)/python -m pytest --numprocesses=2 -m "not long"

# The tests that take seconds each, and the further seeds of those on random plants.
test-long: warm-up
	$(BIN)/python -m pytest --numprocesses=2 -m long

test-windows smoke-windows: SHELL := bash

# WINDOWS_PYTHON runs Windows' Python under Wine, which needs pipes for its streams.
test-windows:
	set -o pipefail; true | $(WINDOWS_PYTHON) -m copsolver_py.planning.warm_up 2>&1 | cat
	set -o pipefail; true | $(WINDOWS_PYTHON) -m pytest --numprocesses=2 $(TESTS) 2>&1 | cat

smoke-windows:
ifeq ($(wildcard $(WINDOWS_PYTHON)),)
	@echo "Skipped: the smoke test on Windows, since there is no $(WINDOWS_PYTHON)"
else
	set -o pipefail; true | $(WINDOWS_PYTHON) -m pytest tests/cli/test_smoke.py 2>&1 | cat
endif

# REFERENCE=PATH compares the ten benchmarks with the COPSolver or LINGO results under PATH.
verify: $(READY)
	$(BIN)/copsolver verify $(if $(REFERENCE),instances --against "$(REFERENCE)")

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# Remakes the manual's samples of output and its picture. CHROMIUM=PATH names the browser.
samples: warm-up
	$(BIN)/python docs/samples.py

# CPP=PATH names COPSolver's executable, for the rows that are measured beside it.
bench:
	$(MAKE) --keep-going --jobs=1 bench-solve bench-exports bench-plan bench-mornings bench-promises bench-books

# PART=NAME runs one group of rows alone.
bench-solve: $(READY)
	$(BIN)/python -m benchmarks.solve $(PART) $(if $(CPP),--cpp "$(CPP)")

bench-exports: $(READY)
	$(BIN)/python -m benchmarks.exports

# The public instances are in data/public, or with DATA=DIR in DIR/public. FAMILY=NAME runs one family alone.
# MOVES=1 prints what each move of the search achieves. SEEDS="0 1" chooses the seeds, and ONLY=CASE a plant.
bench-plan: $(READY)
	$(BIN)/python -m benchmarks.plan $(FAMILY) $(if $(MOVES),--moves) $(if $(DATA),--data "$(DATA)") \
		$(if $(SEEDS),--seeds $(SEEDS)) $(if $(ONLY),--only $(ONLY))

# OPTIONS="--seeds 0 --plants works" runs less. With --record FILE, a run can be made in parts.
bench-mornings: warm-up
	$(BIN)/python -m benchmarks.mornings $(OPTIONS)

# OPTIONS="--full 0" leaves out the comparison with a full search.
bench-promises: warm-up
	$(BIN)/python -m benchmarks.promises $(OPTIONS)

bench-books: warm-up
	$(BIN)/python -m benchmarks.large_books

# PyJobShop gets an environment of its own, since OR-Tools brings another build of HiGHS.
$(PYJOBSHOP_VENV)/.ready:
	$(PYTHON) -m venv $(PYJOBSHOP_VENV)
	$(PYJOBSHOP_VENV)/bin/python -m pip install --quiet pyjobshop==0.0.9
	touch $@

# OPTIONS="--seconds 10 --peer-only" runs less.
bench-pyjobshop: warm-up $(PYJOBSHOP_VENV)/.ready
	$(BIN)/python -m benchmarks.jobshop $(PYJOBSHOP_VENV)/bin/python $(OPTIONS)

clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
