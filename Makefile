PYTHON ?= python3
VENV ?= .venv
ARGS ?=
# Many tests wait on other processes, so three workers suit even two cores.
WORKERS ?= --numprocesses 3 --dist worksteal
# Tests start Python hundreds of times, and each start would compile what it imports again.
unexport PYTHONDONTWRITEBYTECODE

BIN := $(VENV)/bin
PINNED := PIP_CONSTRAINT=$(CURDIR)/constraints.txt PIP_BUILD_CONSTRAINT=$(CURDIR)/constraints.txt
PIP := $(PINNED) $(BIN)/python -m pip --quiet --disable-pip-version-check
NEWEST_NATS := $(CURDIR)/build/newest-nats/nats-server
SOURCES := pyproject.toml setup.py \
	$(shell find clients protocol server -type f ! -name '*.pyc' ! -path '*.egg-info/*')
# Ahead of the installed package, the source tree runs interpreted.
INTERPRETED := PYTHONPATH=$(CURDIR)/clients:$(CURDIR)/protocol:$(CURDIR)/server

.PHONY: run install test test-interop test-interpreted test-newest-nats soak lint scenarios bench dist docs fix-tables clean

run: install
	$(BIN)/callput demo $(ARGS)

install: $(VENV)/installed

test: install $(VENV)/tools
	$(BIN)/pytest $(WORKERS) -m 'not soak and not interop' $(ARGS)

# Against other programs: NATS, Chromium, QuickFIX, and the released callput.
test-interop: install $(VENV)/tools
	$(BIN)/pytest $(WORKERS) -m 'not soak and interop' $(ARGS)

# Needs no compiling, so it suits the loop of editing and testing.
test-interpreted: $(VENV)/tools
	@test -f $(VENV)/installed || $(MAKE) install
	$(INTERPRETED) $(BIN)/pytest $(WORKERS) $(ARGS)

# The tests of `make test-interop` that need NATS, on the newest. Each has its program's path in its name.
test-newest-nats: install $(VENV)/tools
	if .ci/newest-nats $(dir $(NEWEST_NATS)); then \
		NATS_PROGRAMS=$(NEWEST_NATS) $(BIN)/pytest $(WORKERS) -k newest-nats; \
	fi

# A test that needs NATS runs on the one in the PATH, and on the newest if that could be had.
soak: test-newest-nats
	found=$$({ command -v nats-server; command -v $(NEWEST_NATS); } | paste -s -d :); \
	NATS_PROGRAMS=$${NATS_PROGRAMS:-$$found} $(BIN)/pytest -m soak --timeout=3600 $(ARGS)

lint: $(VENV)/tools
	@test -f $(VENV)/installed || $(MAKE) install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(INTERPRETED) $(BIN)/lint-imports

scenarios: install
	$(BIN)/callput --version | grep 'engine compiled'
	$(BIN)/callput scenario tests/scenarios
	$(BIN)/callput scenario --wire tests/scenarios
	$(INTERPRETED) $(BIN)/callput --version | grep 'engine interpreted'
	$(INTERPRETED) $(BIN)/callput scenario tests/scenarios

bench: install
	$(PIP) install liquibook nats-py nkeys quickfix-py
	$(BIN)/python -m bench $(ARGS)

# Builds an sdist, and from it a wheel for $(PYTHON). An install may do without a compiler, but a
# wheel that is given to others must not.
dist:
	rm -rf build/dist
	$(PYTHON) -m venv build/dist/tools
	$(PINNED) build/dist/tools/bin/pip --quiet --disable-pip-version-check install build
	@echo "Building the sdist and the wheel. Compiling the engine takes a minute or two."
	$(PINNED) build/dist/tools/bin/python -m build --outdir build/dist > build/dist/log 2>&1 \
		|| { tail -n 30 build/dist/log; exit 1; }
	@$(PYTHON) -m zipfile --list build/dist/*.whl | grep -q '__mypyc.*\.so' \
		|| { echo "The engine was not compiled. See build/dist/log." >&2; exit 1; }
	mkdir -p dist
	mv --verbose build/dist/*.tar.gz build/dist/*.whl dist

# Builds the site into build/site. It reads the source, so it needs no compiling.
docs: $(VENV)/tools
	PATH=$(abspath $(BIN)):$$PATH $(BIN)/mkdocs build --strict

# Rewrites the tables at the end of docs/fix.md from the code.
fix-tables: install
	sed -i '/^<!-- `make .*` writes the rest/q' docs/fix.md
	$(BIN)/python -c 'from callput_server.gateway.fix.dictionary import manual_tables as tables; \
		print("\n" + tables(), end="")' >> docs/fix.md

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(SOURCES) | $(BIN)/python
	@echo "Installing callput into $(VENV). Compiling the engine takes a minute or two."
	rm -rf build/lib* build/bdist*
	$(PIP) install '.[plots]'
	@touch $@

$(VENV)/tools: requirements-dev.txt constraints.txt | $(BIN)/python
	$(PIP) install --requirement requirements-dev.txt
	@touch $@
