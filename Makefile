# Each target makes the virtual environment it needs. For another: make test PYTHON=python3.13 VENV=.venv313
PYTHON ?= $(firstword $(foreach name,python3.11 python3.12 python3.13,$(if $(shell command -v $(name)),$(name))) python3)
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-long test-slow lint

run: $(VENV)/installed
	$(BIN)/yearclass run models/hake --out results/hake

test: $(VENV)/installed-test
	$(BIN)/pytest -n 2 $(TESTS)

test-long: $(VENV)/installed-test
	$(BIN)/pytest -n 2 -m 'long and not slow'

test-slow: $(VENV)/installed-test
	$(BIN)/pytest -n 2 -m slow

lint: $(VENV)/installed-lint
	$(BIN)/ruff format --check .
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ $(VENV)/installed
