# Each target builds .venv from the pins first. Options: CORES=4 CONFIG=file.yaml ARGS="--dry-run"
PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
# Snakemake, with CONFIG laid over the default config, and a progress display.
STUDY = $(BIN)/python -P -m rsvrg.cli.make
OPTIONS = "$$CONFIG" --cores $(CORES) --rerun-incomplete
export CONFIG
export PYTHONPATH := $(CURDIR)/workflow/lib$(if $(PYTHONPATH),:$(PYTHONPATH))
export PATH := $(CURDIR)/$(BIN):$(PATH)

.NOTPARALLEL:
.PHONY: install paper reconstructions verdict contest extensions imaging recover pdf report resume

paper: .venv/installed
	@$(STUDY) run $(OPTIONS) all $(ARGS)

install: .venv/installed

reconstructions verdict contest extensions imaging recover pdf: .venv/installed
	@$(STUDY) run $(OPTIONS) $@ $(ARGS)

report: verdict contest imaging
	@$(STUDY) report $(OPTIONS) all verdict contest imaging $(ARGS)

# After kill -9 or a power cut. Make sure that the old run has ended.
resume: .venv/installed
	@$(STUDY) run $(OPTIONS) --unlock $(ARGS)
	@$(STUDY) run $(OPTIONS) all $(ARGS)

.venv/installed: envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rsvrg needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	@echo "Installing the pinned packages into .venv (about a minute)"
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt
	$(INSTALL_COMMAND)
	touch $@

# The repository has more targets than a study that `rsvrg init` laid out.
-include development.mk
