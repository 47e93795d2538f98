PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint docs tutorial browser postgres speed accuracy

demo: .venv/.product
	$(BIN)/wearcast demo wearcast-demo

# Three workers fill two cores, since the service's tests spend much of their time waiting.
test: lint browser postgres
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

# For use while working: the fast checks, and the tests that are not marked slow.
quick: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow"

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports

docs: .venv/.product
	$(BIN)/python -m wearcast.schemas.reference docs

# Runs the tutorial's commands, and writes their output and the report's pictures into docs/.
tutorial: .venv/.tools browser
	$(BIN)/python tests/support/tutorial.py

# The report's tests need Chromium. It is installed where that takes no password; elsewhere they are skipped without it.
browser:
	@command -v chromium >/dev/null || [ "$$(id -u)" != 0 ] || ! command -v apt-get >/dev/null || \
		{ apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium; }

# Likewise PostgreSQL. The tests start a server of their own, so the package's service need not run.
postgres:
	@command -v initdb >/dev/null || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 || \
		[ "$$(id -u)" != 0 ] || ! command -v apt-get >/dev/null || \
		{ apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq postgresql; }

speed: .venv/.tools .venv-peers/.peers .venv-earlier/.earlier
	OMP_NUM_THREADS=1 $(BIN)/python -m benchmarks.speed --peers .venv-peers/bin/python --earlier .venv-earlier/bin/wearcast

accuracy: .venv/.product .venv-peers/.peers
	$(BIN)/python -m benchmarks.accuracy $(DATA) --peers .venv-peers/bin/python

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@ .venv/.product

# The peers live apart, since some need an older pandas.
.venv-peers/.peers: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	@touch $@

# Release 0.1.0, which `make speed` times beside this one.
.venv-earlier/.earlier:
	$(PYTHON) -m venv .venv-earlier
	git archive --output .venv-earlier/source.tar.gz --prefix wearcast/ 8f6cf8c
	.venv-earlier/bin/python -m pip install --quiet .venv-earlier/source.tar.gz
	@touch $@
