PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find include kcframe backends plugins -name '*.[ch]pp')

.PHONY: demo test lint

demo: $(VENV)/.installed
	$(BIN)/kcframe compile examples/models/bicycle.xml
	$(BIN)/kcframe domains examples/models/bicycle.xml --assume frame=racing --show costs
	$(BIN)/kcframe explain examples/models/bicycle.xml --assume frame=cargo --assume gears=8 --assume brakes=rim

test: $(VENV)/.installed-test
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# An editable install: changes to Python files need no rebuild.
$(VENV)/.installed: pyproject.toml CMakeLists.txt $(KERNELS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

# The extra's packages alone, so that the kernels are not built again.
$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["$*"], sep="\n")' > $@.txt
	$(BIN)/pip install --quiet --requirement $@.txt
	touch $@
