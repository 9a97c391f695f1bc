PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv-lowest
PYTEST := pytest -q -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-lowest lint docs bench

demo: .venv/installed
	$(BIN)/trendcore demo

test: .venv/installed
	$(BIN)/$(PYTEST)

# The tests, with each dependency at the lowest version that pyproject.toml allows. TESTS picks some of them.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/$(PYTEST) $(TESTS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/python docs/generate.py

bench: .venv/installed
	$(BIN)/pip install -q -c constraints.txt -e ".[bench]"
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q trendcore pipelines
	touch $@

$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	grep -oE '"[a-z][a-z0-9_-]*>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > $(LOWEST)/lowest.txt
	$(LOWEST)/bin/pip install -q -c $(LOWEST)/lowest.txt -e ".[test]"
	touch $@
