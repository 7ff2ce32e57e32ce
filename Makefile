PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install paper quick test lint pins

install: $(INSTALLED)

paper quick: $(INSTALLED)
	$(BIN)/cyclex run $@ --out runs/$@

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("cyclex needs Python 3.11 or newer: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[test]'
	mkdir -p .venv/subpackages/cyclex
	ln -sf ../../../analysis ../../../study ../../../tasks .venv/subpackages/cyclex
	touch $@

# Move constraints.txt to the newest versions.
pins:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	$(BIN)/python -m pip list --format=freeze --exclude cyclex --exclude pip --exclude setuptools > constraints.txt
