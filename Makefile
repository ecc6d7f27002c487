# Each target builds .venv from the pins first. Options: CORES=4 CONFIG=file.yaml ARGS="--dry-run"
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
# Snakemake, with CONFIG laid over the default config, and a progress display.
STUDY = $(BIN)/python -m rsvrg.cli.make
OPTIONS = "$$CONFIG" --cores $(CORES) --rerun-incomplete
export CONFIG
export PATH := $(CURDIR)/$(BIN):$(PATH)

.NOTPARALLEL:
.PHONY: paper verdict contest extensions recover pdf report resume verify reference test lint bench pins

paper: .venv/installed
	@$(STUDY) run $(OPTIONS) all $(ARGS)

verdict contest extensions recover pdf: .venv/installed
	@$(STUDY) run $(OPTIONS) $@ $(ARGS)

report: verdict contest
	@$(STUDY) report $(OPTIONS) all verdict contest $(ARGS)

# After kill -9 or a power cut. Make sure that the old run has ended.
resume: .venv/installed
	@$(STUDY) run $(OPTIONS) --unlock $(ARGS)
	@$(STUDY) run $(OPTIONS) all $(ARGS)

verify: .venv/installed
	@$(STUDY) verify $(OPTIONS) $(ARGS)

reference: .venv/installed
	$(STUDY) run "" --cores $(CORES) --rerun-incomplete all verdict contest recover
	$(STUDY) run config/own_draws.yaml --cores $(CORES) --rerun-incomplete
	rm -rf results/reference
	mkdir -p results/reference/own_draws
	cd results && cp -R summary.csv digits.csv provenance.json tables figures reference
	cd results && cp -R verdict contest recover reference
	cd results && cp own_draws/summary.csv own_draws/provenance.json reference/own_draws
	cd results/reference && rm -r */parts */*.html contest/curves.csv
	cd results/reference && rm verdict/*.pdf verdict/*.tex contest/*.pdf contest/*.tex

test: .venv/installed
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/snakemake --lint

bench: .venv/installed
	-$(BIN)/python -m pip install --quiet -r envs/requirements-peers.txt
	$(BIN)/python benchmarks/kernels.py $(ARGS)

pins:
	uv pip compile pyproject.toml --extra cluster --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o envs/requirements.txt

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rsvrg needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing the pinned packages into .venv (about a minute)"
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
