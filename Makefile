# Needs only Python 3.11+ and make. Everything is installed under this folder.
PYTHON ?= python3
UV := $(or $(shell command -v uv 2>/dev/null),.tools/bin/uv)
BIN := .venv/bin

.PHONY: install demo serve test quick lint format bench soak openapi

install: $(UV)
	$(UV) sync --frozen --inexact --quiet --python $(PYTHON)

demo: install
	$(BIN)/gridclear demo $(ARGS)

serve: install
	$(BIN)/gridclear serve $(ARGS)

# The tests start many processes, and Python may have been told not to cache bytecode.
test: install
	$(BIN)/python -m compileall -q app
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

# For work in progress: the pure core and the main use cases, in under a minute.
QUICK := tests/market tests/tables tests/grid/test_ac.py tests/grid/test_dc.py tests/clearing/matching/test_paper.py \
	tests/db/test_migrations.py tests/api/test_openapi.py $(addprefix tests/services/,access/test_keys.py \
	setup/test_setup.py trading/test_orders.py trading/test_contracts.py clearing/test_requests.py \
	settlement/test_settlement.py billing)
quick:
	$(MAKE) --no-print-directory test ARGS='--exitfirst $(QUICK) $(ARGS)'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench: $(UV)
	$(UV) sync --frozen --inexact --quiet --python $(PYTHON) --group bench
	$(BIN)/python -m benchmarks $(ARGS)

soak: install
	$(BIN)/python -m benchmarks.soak $(ARGS)

openapi: install
	$(BIN)/gridclear openapi > docs/openapi.json

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
