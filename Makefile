# Every target sets up .venv by itself, from requirements.lock.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RULES_ENV := workflow/envs/epitail.yaml
# `make paper CORES=2` limits the cores; `make paper OPTIONS=--full-output` shows all that Snakemake says.
SNAKEMAKE := $(BIN)/epitail run $(OPTIONS) $(CORES:%=--cores=%)
PYTEST := pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup -m "not long"
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: paper tables resume test test-long test-lowest lint bench bench-coverage bench-public docs examples lock

paper: $(READY) ## every table, figure, animation and report of the paper
	@$(SNAKEMAKE) all --configfile config/config.yaml

tables: $(READY) ## only the result tables
	@$(SNAKEMAKE) tables --configfile config/config.yaml

resume: $(READY) ## finish a `make paper` that was killed or ran out of disk
	$(BIN)/epitail resume $(OPTIONS) $(CORES:%=--cores=%) all --configfile config/config.yaml

test: $(READY)
	$(BIN)/$(PYTEST)

test-long: $(READY) ## the whole paper, Slurm, killed runs and full disks
	$(BIN)/pytest -m long

test-lowest: ## the tests on exactly the lowest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear .venv-lowest
	sed -nE 's/^  "([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/lowest.txt --editable '.[dev]'
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" .venv-lowest/bin/$(PYTEST)

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow/Snakefile workflow/rules
	$(BIN)/snakemake --lint

bench: $(READY) ## speed beside R, and growth with the size of the data
	$(BIN)/python -m benchmarks speed scale

bench-coverage: $(READY) ## convergence and coverage of intervals over simulated data sets
	$(BIN)/python -m benchmarks coverage

bench-public: $(READY) ## forecasts against the hubs', and fits against R's add-ons: make bench-public PUBLIC=folder
	$(BIN)/python -m benchmarks skill add-ons --public "$(PUBLIC)"

docs: $(READY) ## rewrite the references of keys and of functions, and the JSON schema
	$(BIN)/python -m epitail.config.described.reference > config/README.md
	$(BIN)/python -m epitail.config.described.schema > workflow/schemas/config.schema.yaml
	$(BIN)/python -m epitail.api.reference > docs/functions.md

examples: $(READY) ## renew the outputs and figures of the worked examples
	$(BIN)/python tests/worked_examples.py docs/examples/*.md

lock: ## pin what pyproject.toml asks for; needs uv
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-header --no-annotate --output-file requirements.lock
	sed '/^  - pip:$$/q' $(RULES_ENV) > $(RULES_ENV).new
	uv pip compile pyproject.toml --constraint requirements.lock --universal --python-version 3.11 --no-header --no-annotate --quiet | sed 's/^/      - /' >> $(RULES_ENV).new
	mv $(RULES_ENV).new $(RULES_ENV)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "epitail needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
