# Every target does its own set-up. It needs Python 3.11+ and a C++20 compiler.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
CPP := $(shell find cpp -name '*.cpp' -o -name '*.hpp')
MODULES := $(shell find src -type d -not -name __pycache__)
export PATH := $(abspath $(BIN)):$(PATH)

.PHONY: build demo test sanitize lint format docs bench dist clean
.PRECIOUS: $(VENV)/%.installed

build: $(VENV)/built

demo: build
	@$(BIN)/python examples/demo.py $(if $(GRAPH),"$(GRAPH)") $(ARGS)

test: build $(VENV)/test.installed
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
	rm -rf $(VENV) build dist site src/wyedelta/_native.pyi

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(PIP) install 'pip>=25.1'
	@touch $@

$(VENV)/%.installed: pyproject.toml $(VENV)/created
	$(PIP) install --group $*
	@touch $@

# An editable install keeps a stale binary, so it is repeated after every C++ edit.
$(VENV)/built: $(VENV)/build.installed CMakeLists.txt $(CPP) $(MODULES)
	@echo "Compiling wyedelta (a few minutes the first time)"
	@$(PIP) install --no-build-isolation --config-settings=build-dir=build/dev \
		--config-settings=install.strip=false --editable .
	@cp build/dev/_native.pyi src/wyedelta/
	@touch $@
