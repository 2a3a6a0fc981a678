# Every target sets up what it needs. `make run ARGS="--port 9000"` passes options to `roms serve`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# pip leaves an editable install without bytecode, which costs every process a slower start.
BYTECODE := $(BIN)/python -m compileall -q roms_engine roms_client service

.PHONY: run install test lint constraints

run: install
	@exec $(BIN)/roms serve $(ARGS)

install: $(VENV)/.installed

# Kernels are compiled once beforehand, and not by every test process at the same time.
test: $(VENV)/.installed-dev
	$(BIN)/python -m roms_engine.warm_up
	$(BIN)/pytest --numprocesses 3 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins the newest versions that pyproject.toml allows.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable ".[dev]"
	build/pins/bin/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "ROMS needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[plot]"
	$(BYTECODE)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[dev]"
	$(BYTECODE)
	@touch $@ $(VENV)/.installed
