PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run ui test quick installed lint benchmark

run: $(VENV)/.product
	$(BIN)/hdea campaign
	@echo "In this checkout: make ui"

ui: $(VENV)/.product
	$(BIN)/hdea ui

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses 4

quick: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses 2 -m "not processes and not slow"

# As a user installs it: with the newest libraries that pyproject.toml allows, outside the checkout.
installed:
	$(PYTHON) tests/installed.py

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks.quality short --log results/short-$$(date +%s).jsonl
	$(BIN)/python -m benchmarks.sizes --seconds 1 --seeds 1

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hdea needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing hdea into $(VENV); this takes a few minutes, once."
	$(INSTALL) .
	@touch $@

$(VENV)/.test $(VENV)/.benchmarks: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	@touch $@ $(VENV)/.product
