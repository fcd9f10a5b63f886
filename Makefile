PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Old on purpose: its output sets the lowest protobuf and grpcio that pyproject.toml may declare.
GENERATOR := grpcio-tools==1.71.2

# Tests and the demo start many processes, each of which would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint format proto dev clean

demo: .venv/.runtime
	$(BIN)/python examples/demo/demo.py

test: dev
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

proto: dev
	$(BIN)/python scripts/generate_protos.py

dev: .venv/.dev

.venv/.runtime: pyproject.toml
	@echo "Installing into .venv ..."
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --no-compile --editable .
	touch $@

.venv/.dev: pyproject.toml Makefile
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable '.[dev]'
	$(PIP) --no-deps $(GENERATOR)
	touch $@ .venv/.runtime

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache build dist
