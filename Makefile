PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
SCENARIOS = leslie/study/scenarios

# Packages are compiled to bytecode as they are first imported, which is quicker than all of them at install.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test benchmarks

demo: $(VENV)/.installed
	mkdir -p demo
	$(BIN)/leslie run $(SCENARIOS)/barndoor_skate.toml --report demo/barndoor_skate.html
	@echo
	$(BIN)/leslie run $(SCENARIOS)/lemon_shark.toml
	@echo
	$(BIN)/leslie run $(SCENARIOS)/simulated_assessment.toml --report demo/simulated_assessment.html
	@echo
	@echo "The reports are in $(CURDIR)/demo"

test: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto --maxprocesses 4

benchmarks: $(VENV)/.installed
	-$(BIN)/python -m pip install -q matpopmod
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	-$(BIN)/python -m pip install -q --upgrade pip

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e .
	touch $@

$(VENV)/.installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e '.[test]'
	touch $@ $(VENV)/.installed
