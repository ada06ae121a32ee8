PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
BICYCLE := examples/models/bicycle
KERNELS := $(shell find kcframe backends plugins -name '*.[ch]pp')
KERNEL_TESTS := tests/backends tests/plugins \
	$(patsubst %,tests/core/test_%.py,queries counting cubes evaluator families ranking) \
	tests/core/formats/test_compiled_files.py tests/core/formats/test_tuples.py \
	-k "not cudd and not sdd"
THREAD_TESTS := tests/backends tests/plugins/test_satellites.py \
	$(patsubst %,tests/core/test_%.py,configurator cubes evaluator families) \
	-k "thread and not cudd and not sdd"

# The tests start thousands of interpreters, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint sanitize sanitize-threads

demo: $(VENV)/.installed
	$(BIN)/kcframe compile $(BICYCLE).rules
	$(BIN)/kcframe domains $(BICYCLE).rules --costs $(BICYCLE)-prices.csv --assume frame=racing --show costs
	$(BIN)/kcframe explain $(BICYCLE).rules --assume frame=cargo --assume gears=8 --assume brakes=rim

test: $(VENV)/.installed-test
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

test-slow: $(VENV)/.installed-test
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The kernels' tests under the address and undefined-behaviour sanitizers, in a build of their own.
# Python itself leaks at exit, and the sanitizer must see the C++ library before the first throw.
sanitize:
	SKBUILD_CMAKE_DEFINE=KCFRAME_SANITIZE=ON $(MAKE) VENV=$(VENV)-sanitized $(VENV)-sanitized/.installed-test
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 UBSAN_OPTIONS=print_stacktrace=1 \
	$(VENV)-sanitized/bin/pytest -q -n auto --capture=sys $(KERNEL_TESTS)

# The tests in which kernels start threads or are shared by them, under the thread sanitizer.
# It cannot see how OpenBLAS's own threads synchronise, so there are none.
sanitize-threads:
	SKBUILD_CMAKE_DEFINE=KCFRAME_SANITIZE_THREADS=ON $(MAKE) VENV=$(VENV)-threads $(VENV)-threads/.installed-test
	LD_PRELOAD="$$($(CXX) -print-file-name=libtsan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	TSAN_OPTIONS=halt_on_error=1 OPENBLAS_NUM_THREADS=1 \
	$(VENV)-threads/bin/pytest -q --capture=sys $(THREAD_TESTS)

# An editable install: changes to Python files need no rebuild.
$(VENV)/.installed: pyproject.toml CMakeLists.txt $(KERNELS)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

# pip finds kcframe installed and fetches only the extra's packages, so nothing is built again.
$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/pip install --quiet "kcframe[$*]"
	touch $@
