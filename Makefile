# Every target sets up what it needs in .venv, and recompiles when a kernel changes.
PYTHON ?= python3
BIN := .venv/bin
BUILD_INPUTS := pyproject.toml setup.py \
	$(wildcard sklearn_mols/*.h $(addprefix sklearn_mols/*/*.,pyx pxi h))

export MPLBACKEND := agg

.PHONY: demo test test-slow lint docs bench wheels test-checked test-portable test-installs test-oldest test-dialects

demo: .venv/has-demo
	$(BIN)/python docs/examples/demo.py

PYTEST := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal
test: .venv/has-dev
	$(PYTEST) -m "not slow"

test-slow: .venv/has-dev
	$(PYTEST) -m slow

# The exported SQL in Spark and ClickHouse. Spark needs Java 17 or later.
test-dialects: .venv/has-dialects
	DIALECTS="spark clickhouse" $(BIN)/pytest -q tests/reports/test_sql*.py

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(BIN):$$PATH" cython-lint sklearn_mols/*/*.pyx sklearn_mols/*/*.pxi

docs: .venv/has-dev
	$(BIN)/sphinx-build -q -W --keep-going docs build/html
	@echo "Open build/html/index.html"

bench: .venv/has-bench
	$(BIN)/python benchmarks/everything.py

# The kernels' tests, on a build with bounds checks, AddressSanitizer and UBSan.
# Python itself is not built with them, so their libraries are loaded first.
KERNEL_TESTS := kernel solver designs passes additive exact test_functions.py estimators/test_regressors.py
test-checked: .venv/has-dev
	SKLEARN_MOLS_CHECKED=1 $(BIN)/pip install -q --no-deps --upgrade --target build/checked .
	cd tests && export PYTHONPATH="$(CURDIR)/build/checked" ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		&& ../$(BIN)/python -c "import sklearn_mols as s; assert 'checked' in s.__file__" \
		&& OPENBLAS_NUM_THREADS=1 ../$(BIN)/pytest -q -n auto --dist worksteal --capture=sys \
			-k "not dask and not conventions" $(KERNEL_TESTS)

# The same tests on a build by clang. Then the C loops alone: for ARM under qemu, and as
# a compiler without GNU extensions sees them. On Debian it needs clang, qemu-user,
# gcc-aarch64-linux-gnu and libc6-dev-arm64-cross.
LOOPS := -O3 -fopenmp-simd -Isklearn_mols tests/install/check_loops.c -lm -o build/loops
test-portable: .venv/has-dev
	CC=clang LDSHARED="clang -shared" $(BIN)/pip install -q --no-deps --upgrade --target build/clang .
	cd tests && export PYTHONPATH="$(CURDIR)/build/clang" \
		&& ../$(BIN)/python -c "import sklearn_mols as s; assert 'clang' in s.__file__" \
		&& ../$(BIN)/pytest -q -k "not dask and not conventions" $(KERNEL_TESTS)
	aarch64-linux-gnu-gcc -static $(LOOPS) && qemu-aarch64 build/loops 1
	clang -fgnuc-version=0 $(LOOPS) && build/loops 0

# A manylinux wheel for this Python, in wheelhouse/.
wheels: .venv/has-wheels
	rm -rf build/dist wheelhouse
	$(BIN)/python -m build -q --outdir build/dist .
	PATH="$(BIN):$$PATH" auditwheel repair --strip --wheel-dir wheelhouse build/dist/*.whl
	$(BIN)/python tests/install/check.py wheel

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
