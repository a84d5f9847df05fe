PYTHON ?= python3
CORES ?= all
MODELS ?= 5000
BIN := .venv/bin
READY := .venv/.ready

.PHONY: setup run test lint test-slurm bench calibrate crosscheck docs lock

setup: $(READY)
	@# Every job imports the library, so compile it once even where Python may not write bytecode.
	@$(BIN)/python -m compileall -q src

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "prespec needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

run: setup
	$(BIN)/snakemake --cores $(CORES) --quiet host --config console=brief

test: setup
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/mypy

test-slurm: setup
	tests/workflow/slurm.sh

bench: setup
	$(BIN)/python -m benchmarks.run

calibrate: setup
	$(BIN)/python -m benchmarks.calibrate

crosscheck: setup
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.crosscheck --models $(MODELS)

docs: setup
	$(BIN)/python -m tools.plan_reference > docs/plan-reference.md
	$(BIN)/python -m tools.method_table

lock:
	$(PYTHON) -m tools.lock_requirements
