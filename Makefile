PYTHON ?= python3
BIN := .venv/bin

.PHONY: build demo test lint bench clean

build: .venv/installed  ## compile whatever changed
	@$(BIN)/python setup.py --quiet build_ext --inplace

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@

demo: build
	$(BIN)/formatkit show schemas/gif/sample.gif
	$(BIN)/formatkit validate schemas/gif/sample.gif

test: build
	$(BIN)/python -m pytest -q -n auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: build
	$(BIN)/python -m benchmarks

clean:
	rm -rf build formatkit/compiled.json
	find formatkit schemas -name '*.so' -delete
