# Every target does its own set-up. It needs Python 3.11+ and a C++20 compiler.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
LOWEST := .venv-lowest
CLANG ?= clang++
CI_GROUPS := build test lint docs
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
CPP := $(shell find cpp -name '*.cpp' -o -name '*.hpp')
MODULES := $(shell find src -type d -not -name __pycache__)
# The quick tests: those that lean on other libraries, and every file that needs pandapower.
QUICK_FOLDERS := backend cli graph io plot released
QUICK := $(sort tests/test_interface.py $(wildcard $(QUICK_FOLDERS:%=tests/%/test_*)) \
	$(shell grep -rl --include='test_*.py' pandapower tests))
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: build demo test environments groups lowest clang sanitize lint format docs bench dist clean
.PRECIOUS: $(VENV)/%.installed

build: $(VENV)/built

demo: build
	@$(BIN)/python examples/demo.py $(if $(GRAPH),"$(GRAPH)") $(ARGS)

test: build $(VENV)/test.installed
	$(BIN)/python -m pytest -q -n 2 $(ARGS)

# All that CI installs. With -j2 the two environments fill side by side.
environments: groups $(LOWEST)/installed

groups: $(VENV)/created
	$(PIP) install --no-compile $(addprefix --group ,$(CI_GROUPS))
	@touch $(CI_GROUPS:%=$(VENV)/%.installed)

# The editable install is copied across, so nothing is compiled again.
lowest: build $(LOWEST)/installed
	@cp -R $(VENV)/lib/python3*/site-packages/*wyedelta* $(LOWEST)/lib/python3*/site-packages/
	HYPOTHESIS_PROFILE=smoke $(LOWEST)/bin/python -m pytest -q $(or $(ARGS),$(QUICK))

# Built with Clang and libc++, as on macOS. The next build is a normal one again.
clang: $(VENV)/build.installed $(VENV)/test.installed
	@rm -f $(VENV)/built
	CXX=$(CLANG) CXXFLAGS=-stdlib=libc++ \
		$(PIP) install --no-build-isolation -C build-dir=build/clang --editable .
	$(BIN)/python -m pytest -q -n 2 $(ARGS)

# The tests under AddressSanitizer and UBSan, with GCC on Linux. The next build is a normal one again.
sanitize: $(VENV)/build.installed $(VENV)/test.installed
	@rm -f $(VENV)/built
	$(PIP) install --no-build-isolation -C build-dir=build/sanitize -C install.strip=false \
		-C cmake.define.WYEDELTA_SANITIZE=ON --editable .
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		$(BIN)/python -m pytest -q --capture=sys $(ARGS)

lint: build $(VENV)/lint.installed
	ruff check .
	ruff format --check .
	mypy
	lint-imports
	@! grep -rnE --include='*.py' '^\s*(from|import) (.*[ .])?(benchmarks\b|test_)' tests \
		|| { echo "Tests import neither tests nor benchmarks. Share code in a plain module."; false; }
	@clang-format --dry-run --Werror $(CPP) $(wildcard benchmarks/*.c)

format: $(VENV)/lint.installed
	ruff format --quiet .
	@clang-format -i $(CPP) $(wildcard benchmarks/*.c)
	ruff check --quiet --fix .

docs: $(VENV)/docs.installed
	NO_MKDOCS_2_WARNING=1 mkdocs build --strict

bench: build $(VENV)/peers.installed
	$(BIN)/python -m benchmarks $(ARGS)

# The wheel is built from the sdist, which shows that the sdist is whole.
dist: $(VENV)/dist.installed
	$(BIN)/python -m build

clean:
	rm -rf $(VENV) $(LOWEST) build dist site src/wyedelta/_native.pyi

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) install 'pip>=25.1'
	@touch $@

$(VENV)/%.installed: pyproject.toml $(VENV)/created
	$(PIP) install --no-compile --group $*
	@touch $@

$(LOWEST)/installed: pyproject.toml .ci/lowest.py $(VENV)/created
	$(PYTHON) -m venv --clear --without-pip $(LOWEST)
	$(BIN)/python .ci/lowest.py > $(LOWEST)/requirements.txt
	$(PIP) --python $(LOWEST)/bin/python install --no-compile --group lowest \
		--requirement $(LOWEST)/requirements.txt
	@touch $@

# An editable install keeps a stale binary, so it is repeated after every C++ edit.
$(VENV)/built: $(VENV)/build.installed CMakeLists.txt $(CPP) $(MODULES)
	@echo "Compiling wyedelta (a few minutes the first time)"
	@$(PIP) install --no-build-isolation --config-settings=build-dir=build/dev \
		--config-settings=install.strip=false --editable .
	@cp build/dev/_native.pyi src/wyedelta/
	@touch $@
