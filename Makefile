PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := python -m pytest -n auto --maxprocesses 4 --dist loadgroup
COMPILE := $(BIN)/uv pip compile --quiet --no-header --no-annotate --python-version 3.11 pyproject.toml
LOWEST := .venv-lowest

.PHONY: demo test test-lowest lint wheel-check constraints

demo: $(VENV)/.product
	@$(BIN)/opsforecast demo

test: $(VENV)/.tools
	$(BIN)/$(PYTEST)

# The tests again, with the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(VENV)/.tools
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(COMPILE) --resolution lowest-direct -o $(LOWEST)/lowest.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) -c $(LOWEST)/lowest.txt -e ".[dev]"
	$(LOWEST)/bin/$(PYTEST)

constraints: $(VENV)/.tools
	$(COMPILE) --universal --all-extras -o constraints.txt

# mypy and import-linter cannot follow flows/ and templates/ into the package, so they are given
# the package as the wheel lays it out.
lint: $(VENV)/.tools build/site
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/site && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache opsforecast
	cd build/site && $(abspath $(BIN))/lint-imports --config ../../pyproject.toml --no-cache

# The demo from the wheel alone, in an environment and a folder of its own.
wheel-check: build/site
	tmp=$$(mktemp -d) && trap 'rm -rf "$$tmp"' EXIT && $(PYTHON) -m venv "$$tmp/venv" && \
	"$$tmp/venv/bin/pip" install --quiet -c constraints.txt build/wheel/*.whl && \
	cd "$$tmp" && venv/bin/opsforecast demo && test -s demo/bulletins/1990-01/morelos.pdf

.PHONY: build/site
build/site: $(VENV)/.tools
	rm -rf build
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	$(BIN)/python -m zipfile --extract build/wheel/*.whl build/site

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -e .
	@touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -e ".[dev]"
	@touch $@ $(VENV)/.product
