PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.DEFAULT_GOAL := help
.PHONY: help setup demo test lint chip-test

help: ## List these targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | awk -F ':.*## ' '{printf "  make %-10s %s\n", $$1, $$2}'

$(READY): pyproject.toml requirements-dev.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -r requirements-dev.txt -e .
	touch $@

setup: $(READY) ## Install tuz and the development tools into .venv

demo: $(READY) ## Show the Albbahn with emulated boards and simulated trains
	$(BIN)/tuz demo

test: $(READY) ## Run the tests that need no chip image
	$(BIN)/pytest -n auto

lint: $(READY) ## Run ruff, mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

chip-test: $(READY) ## Run the firmware on the emulated RP2040
	$(BIN)/pytest -n auto -m chip
