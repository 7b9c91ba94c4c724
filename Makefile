# Every target sets up what it needs in .venv, and recompiles when a kernel changes.
PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml setup.py \
	$(wildcard sklearn_mols/*.h $(addprefix sklearn_mols/*/*.,pyx pxi h))

export MPLBACKEND := agg

.PHONY: demo test lint docs bench test-checked test-installs test-oldest

demo: .venv/has-demo
	$(BIN)/python docs/examples/demo.py

test: .venv/has-dev
	$(BIN)/pytest -q

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(BIN):$$PATH" cython-lint sklearn_mols/*/*.pyx sklearn_mols/*/*.pxi

docs: .venv/has-dev
	$(BIN)/sphinx-build -q -W --keep-going docs build/html
	@echo "Open build/html/index.html"

bench: .venv/has-bench
	$(BIN)/python benchmarks/speed.py

# The kernels' tests, on a build with bounds checks, AddressSanitizer and UBSan.
# Python itself is not built with them, so their libraries are loaded first.
KERNEL_TESTS := solver designs test_functions.py test_regressors.py test_hard_inputs.py
test-checked: .venv/has-dev
	SKLEARN_MOLS_CHECKED=1 $(BIN)/pip install -q --no-deps --upgrade --target build/checked .
	cd tests && export PYTHONPATH="$(CURDIR)/build/checked" ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		&& ../$(BIN)/python -c "import sklearn_mols as s; assert 'checked' in s.__file__" \
		&& ../$(BIN)/pytest -q --capture=sys -k "not dask and not conventions" $(KERNEL_TESTS)

test-installs:
	$(PYTHON) tests/install/check.py installs

# Run it with the oldest supported Python: make test-oldest PYTHON=python3.10
test-oldest:
	$(PYTHON) tests/install/check.py oldest

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
