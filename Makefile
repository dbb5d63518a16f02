PYTHON ?= python3
VENV ?= .venv
MINUTES ?= 15
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --no-warn-conflicts
KERNELS = $(shell find src/olatree/_kernels -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
CORE_TESTS = tests/test_encoding.py tests/test_trees.py tests/test_single_calls.py \
	tests/distances/test_distances.py tests/score/test_scores.py \
	$(addprefix tests/formats/test_,reading.py writing.py any_bytes.py fast_paths.py compressing.py)
TESTS_OF_DEPENDENCIES = tests/cli tests/plot tests/distances/test_spr.py tests/analysis/test_reticulation.py

.PHONY: demo test test-slow lint docs benchmark fuzz clean \
	check-peers check-wheels check-clang check-arm check-core check-oldest

demo: $(VENV)/.built
	mkdir -p build/demo
	$(BIN)/olatree encode examples/simulated-run1.nex -o build/demo/run1.npz
	$(BIN)/olatree decode build/demo/run1.npz -o build/demo/run1.nwk
	$(BIN)/olatree encode examples/simulated-run1.nex --thin 100 --quiet
	$(BIN)/olatree encode examples/simulated-run1.nex --thin 100 --quiet | $(BIN)/olatree decode --quiet

test: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-bare $(VENV)/.group-torch
	$(BIN)/python -m pytest --numprocesses auto --dist loadgroup

test-slow: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-bare $(VENV)/.group-torch $(VENV)/.group-lint
	$(BIN)/python -m pytest --numprocesses auto --dist loadgroup -m slow

lint: $(VENV)/.built $(VENV)/.group-lint $(VENV)/.group-test $(VENV)/.group-torch
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(filter-out %.h,$(KERNELS))
	$(BIN)/clang-format --dry-run --Werror $(filter %.h,$(KERNELS))
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/*.yml
	$(BIN)/check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff

docs: $(VENV)/.built $(VENV)/.group-docs
	$(BIN)/mkdocs build --strict

# Needs Debian's beast-mcmc, figtree, iqtree, r-cran-ape and default-jdk-headless.
check-peers: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m pytest --quiet -m peers tests/peers

# The second wheel has the fallbacks for a library without charconv for floats, and no SIMD.
check-wheels: $(VENV)/.group-lint
	rm -rf build/dist
	$(BIN)/python -m build --quiet --outdir build/dist
	.ci/check-install $(CURDIR)/build/dist/*.whl
	CPPFLAGS=-DOLATREE_PORTABLE .ci/check-install $(CURDIR)/build/dist/*.tar.gz

# Another compiler and C++ library and no aligned `new`, as on macOS, and a char without a sign, as on ARM.
check-clang: $(VENV)/.built $(VENV)/.group-test
	CC=clang CXX=clang++ LDCXXSHARED="clang++ -shared -stdlib=libc++" \
		CPPFLAGS="-stdlib=libc++ -funsigned-char -fno-aligned-allocation -w" $(BIN)/python setup.py --quiet build \
		--build-lib build/clang/lib --build-temp build/clang/temp
	PYTHONPATH=$(CURDIR)/build/clang/lib $(BIN)/python -m pytest --quiet --numprocesses auto $(CORE_TESTS)

check-arm: $(VENV)/.built
	PYTHON=$(BIN)/python .ci/check-arm $(CORE_TESTS)
	$(BIN)/python -m benchmarks arm

# For another Python, as in: make check-core PYTHON=python3.13
check-core:
	PYTHON=$(PYTHON) .ci/check-versions newest $(CORE_TESTS) $(TESTS_OF_DEPENDENCIES)

check-oldest:
	PYTHON=$(PYTHON) .ci/check-versions oldest $(CORE_TESTS) $(TESTS_OF_DEPENDENCIES)

benchmark: $(VENV)/.built $(VENV)/.group-benchmark $(VENV)/.group-bare $(VENV)/.group-torch
	$(BIN)/python -m benchmarks

fuzz: $(VENV)/.built $(VENV)/.group-fuzz
	$(BIN)/python tests/fuzz/run.py $(MINUTES)

clean:
	rm -rf $(VENV) build src/*.egg-info
	find src -name '*.so' -delete

$(VENV)/.created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade "pip>=25.1" "setuptools>=77.0.1" "Cython>=3.1"
	touch $@

$(VENV)/.built: $(VENV)/.created pyproject.toml setup.py $(KERNELS)
	$(PIP) --no-build-isolation --editable .
	touch $@

$(VENV)/.group-%: $(VENV)/.created pyproject.toml
	$(PIP) $(if $(filter bare,$*),--no-deps) --group $*
	touch $@
