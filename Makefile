PYTHON ?= python3
VENV ?= .venv
HOST ?= 127.0.0.1
PORT ?= 8000
BIN := $(VENV)/bin
BIOME_VERSION := 2.3.11
# For two cores: the system tests spend much of their time waiting.
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

# These start real servers and browsers.
SLOW := tests/system tests/browser

.PHONY: run test test-all test-postgres kernels lint format pins docs screenshot

run: $(VENV)/.runtime
	@exec $(BIN)/afscreen serve --host $(HOST) --port $(PORT)

test: kernels
	$(PYTEST) $(addprefix --ignore ,$(SLOW)) $(ARGS)

test-all: test
	$(PYTEST) $(SLOW) $(SLOW_ARGS)

# The analysis uses no database, and the system tests bring their own PostgreSQL.
test-postgres: kernels
	TEST_DATABASE=postgres $(PYTEST) tests/webapp tests/stored -m "not chooses_database" $(ARGS)

lint: $(VENV)/.development $(BIN)/biome
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	AFSCREEN_DATA_DIR=.cache/mypy-data $(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python .ci/lint_pages.py

format: $(VENV)/.development $(BIN)/biome
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/python .ci/lint_pages.py --fix

pins: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/python .ci/update_pins.py $(ARGS)

# The manual as a site, in site/. A broken link or anchor fails the build.
docs: $(VENV)/.development
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

screenshot: $(VENV)/.development
	$(BIN)/python -m tests.browser.screenshot

$(BIN)/python:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 15) or sys.exit("afscreen needs Python 3.11 to 3.14: name one, as in make run PYTHON=python3.12")'
	@$(PYTHON) -c 'import platform, sys; (sys.platform, platform.machine()) != ("darwin", "x86_64") or sys.exit("The pinned packages are not built for Intel Macs. On Apple silicon, name a Python for arm64; otherwise use Docker Compose, as in docs/operations/deployment.md.")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

# Once, here, or each test process would compile the kernels for itself.
kernels: $(VENV)/.development
	$(BIN)/python -c 'import analysis; analysis.warm_up()'

# Biome's makers publish it for npm, and not for pip.
$(BIN)/biome: | $(BIN)/python
	@command -v npm >/dev/null || { echo "The checks of scripts and styles need Biome. Install Node.js and npm to fetch it."; exit 1; }
	npm install --silent --no-audit --no-fund --ignore-scripts --prefix $(VENV)/node @biomejs/biome@$(BIOME_VERSION)
	ln -sf ../node/node_modules/.bin/biome $@

$(VENV)/.runtime: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing the requirements. This takes a minute or two, once."
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	@touch $@

$(VENV)/.development: requirements-dev.txt $(VENV)/.runtime
	$(BIN)/python -m pip install --quiet --requirement requirements-dev.txt
	@touch $@
