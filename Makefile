PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest

.PHONY: demo test test-slow test-long test-lowest lint ui lock

demo: .venv/installed
	$(BIN)/travel-pipeline demo demo

test: .venv/installed-test
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

# The benchmarks' extra brings chainladder, which two tests give our triangles to.
test-slow: .venv/installed-test .venv/installed-benchmark .venv/installed-servers
	$(BIN)/pytest -n 2 --dist worksteal -m "slow and not long"

test-long: .venv/installed-test
	$(BIN)/pytest -n 2 -m long

# tests/lowest.txt records the versions that passed. Each has wheels for Python 3.11.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/lowest.py > $(LOWEST)/versions.txt
	$(LOWEST)/bin/pip install --quiet -c $(LOWEST)/versions.txt -e . hypothesis openpyxl pytest xlwt
	$(LOWEST)/bin/travel-pipeline demo $(LOWEST)/demo --policies 10000
	$(LOWEST)/bin/pytest tests/released tests/intake/files tests/commands/test_tutorial.py
	cp $(LOWEST)/versions.txt tests/lowest.txt

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

ui: .venv/installed
	$(BIN)/travel-pipeline ui demo

# Names and versions of what is installed now.
lock:
	$(BIN)/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The locked versions are those tested, on Python 3.11; another Python takes the latest that fit.
LOCK = $(shell $(BIN)/python -c 'import sys; print("-c constraints.txt" * (sys.version_info < (3, 12)))')
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check $(LOCK)

.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) -e .
	@$(BIN)/python -m compileall -q travel_pipeline
	@touch $@

.venv/installed-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) -e ".[$*]"
	@$(BIN)/python -m compileall -q travel_pipeline
	@touch $@
