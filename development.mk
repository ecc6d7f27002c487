# The targets that need the repository: its tests, benchmarks and reference results.
.PHONY: verify reference test test-slow test-numerics lint bench pins shipped
INSTALL_COMMAND = $(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .

.venv/installed: pyproject.toml

verify: .venv/installed
	@$(STUDY) verify $(OPTIONS) $(ARGS)

reference: .venv/installed
	for target in all verdict contest imaging recover; do \
		$(STUDY) run "" --cores $(CORES) --rerun-incomplete $$target || exit; \
	done
	$(STUDY) run config/own_draws.yaml --cores $(CORES) --rerun-incomplete
	rm -rf results/reference
	mkdir -p results/reference/own_draws
	cd results && cp -R summary.csv digits.csv provenance.json tables figures reference
	cd results && cp -R verdict contest imaging recover reference
	cd results && cp own_draws/summary.csv own_draws/provenance.json reference/own_draws
	cd results/reference && rm -r */parts */*.html contest/curves.csv imaging/curves.csv
	cd results/reference && rm verdict/*.pdf verdict/*.tex contest/*.pdf contest/*.tex imaging/*.pdf

PYTEST = $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test: .venv/installed
	$(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/installed
	$(PYTEST) -m slow $(ARGS)

# CI repeats these with other instructions and versions, since those round differently.
NUMERICAL = contest draws imaging kernels methods parts problems solving study

test-numerics: .venv/installed
	$(PYTEST) -m "not slow" $(addprefix tests/,$(NUMERICAL)) $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile workflow/Snakefile workflow/rules
	$(BIN)/snakemake --lint

# About 35 minutes; with STUDIES=no, twenty. The commit is the last release.
bench: .venv/installed
	-$(BIN)/python -m pip install --quiet -r envs/requirements-peers.txt
	$(BIN)/python benchmarks/kernels.py $(ARGS)
	$(BIN)/python benchmarks/family.py $(ARGS)
	$(BIN)/python benchmarks/solve.py
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/scan.py
	$(BIN)/python benchmarks/imaging.py
	$(BIN)/python benchmarks/scan_race.py
	$(BIN)/python benchmarks/readers.py
ifneq ($(STUDIES),no)
	$(BIN)/python benchmarks/draws.py --draws 1 20
	$(BIN)/python benchmarks/pipeline.py --cores 2 --against 9f6f1c8
	$(BIN)/python benchmarks/pipeline.py --cores 2 --configfile config/own_draws.yaml
endif

pins:
	uv pip compile pyproject.toml --extra cluster --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o envs/requirements.txt
	$(MAKE) .venv/installed
	$(BIN)/python tools/conda_env.py

# After you add, move or remove a file that a study needs. Git must know a new one: git add.
shipped: .venv/installed
	$(BIN)/python tools/shipped.py
