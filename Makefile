# Each target builds .venv from the pins first. Options: CORES=4 CONFIG=file.yaml ARGS="--dry-run"
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
SNAKEMAKE = $(BIN)/snakemake --cores $(CORES)
# Snakemake keeps only its last --config, so one in ARGS has to name the file too.
FILE = $(if $(CONFIG),config_file="$(CONFIG)")
OPTIONS = $(if $(FILE),--config $(FILE)) --rerun-incomplete $(subst --config ,--config $(FILE) ,$(ARGS))
RESULTS = "$$($(BIN)/python -m rsvrg.cli.results_folder "$(CONFIG)")"
export PATH := $(CURDIR)/$(BIN):$(PATH)

.NOTPARALLEL:
.PHONY: paper verdict extensions recover pdf report resume verify reference test lint bench pins

paper: .venv/installed
	$(SNAKEMAKE) all $(OPTIONS)

verdict extensions recover pdf: .venv/installed
	$(SNAKEMAKE) $@ $(OPTIONS)

report: verdict extensions
	$(SNAKEMAKE) all verdict extensions --report $(RESULTS)/report.html $(OPTIONS)

# After kill -9 or a power cut. Make sure that the old run has ended.
resume: .venv/installed
	$(SNAKEMAKE) --unlock $(OPTIONS)
	$(SNAKEMAKE) all $(OPTIONS)

verify: .venv/installed
	$(BIN)/rsvrg verify $(RESULTS) results/reference

reference: .venv/installed
	$(SNAKEMAKE) all verdict extensions
	rm -rf results/reference
	mkdir results/reference
	cd results && cp -R summary.csv provenance.json tables figures verdict extensions reference
	cd results/reference && rm -r */parts */*.html extensions/curves.csv
	cd results/reference && rm verdict/*.pdf verdict/*.tex extensions/*.pdf extensions/*.tex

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
