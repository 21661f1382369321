PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
STUBS := $(VENV)/micropython-stubs

# Tests start tuz many times; compiling it anew each time would double their length.
unexport PYTHONDONTWRITEBYTECODE

.DEFAULT_GOAL := help
.PHONY: help setup demo test lint chip-test hil verify bench

help: ## List these targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | awk -F ':.*## ' '{printf "  make %-10s %s\n", $$1, $$2}'

$(READY): pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -r requirements-dev.txt -e .
	touch $@

$(STUBS): firmware/requirements-stubs.txt | $(READY)
	rm -rf $@
	$(BIN)/pip install --quiet --no-deps --target $@ -r $<

setup: $(READY) ## Install tuz and the development tools into .venv

demo: $(READY) ## Show the Albbahn with emulated boards and simulated trains
	$(BIN)/tuz demo

test: $(READY) ## Run the tests that need no chip image
	$(BIN)/pytest -n 4 --dist loadgroup

lint: $(READY) $(STUBS) ## Run ruff, mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	MYPYPATH=$(STUBS) $(BIN)/mypy --config-file firmware/mypy.ini --custom-typeshed-dir $(STUBS) \
		--cache-dir .mypy_cache/firmware
	$(BIN)/lint-imports --no-logo

chip-test: $(READY) ## Run the firmware on the emulated RP2040
	-$(BIN)/python -m tuz_hil.chip.available --download
	$(BIN)/pytest -n auto --dist loadgroup -m chip

hil: $(READY) ## Run the acceptance suite and write reports/ (RIG=file for a rig)
	$(BIN)/tuz rig test $(RIG) --reports reports

verify: $(READY) ## Search for the collision: the long checks
	$(BIN)/tuz exhaust --long
	$(BIN)/tuz campaign --seed 1 --runs 430 --out build/campaign
	$(BIN)/python -m tests.mutation
	$(BIN)/pytest -n 3 --dist loadgroup -m 'slow and not chip'

bench: $(READY) ## Measure the figures in docs/figures.md (ONLY=topic for some)
	$(BIN)/python -m benchmarks $(ONLY)
