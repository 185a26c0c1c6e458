# Every target makes its own virtual environment. `make JOBS=8 reproduce` uses more cores.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
export OPMAX_DATA ?= $(CURDIR)/data
# The tests start many processes, and each would compile opmax anew.
unexport PYTHONDONTWRITEBYTECODE

BIN := $(VENV)/bin
READY := $(VENV)/.installed
TOOLS := $(VENV)/.tools-installed
DOC_TOOLS := $(VENV)/.docs-installed
CHECKED := iop eop iop-adjusted iop-published eop-published eop-nearest iop-premise eop-premise
IS_NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2> /dev/null
RUN := $(BIN)/opmax run
# Idle BLAS threads would otherwise spin on the cores that the other test processes need.
PYTEST := OPENBLAS_THREAD_TIMEOUT=4 $(BIN)/pytest -q -n $(JOBS) --dist worksteal

.PHONY: demo test lengthy quick lint data regression expectations reproduce bench figures docs

demo: $(READY)  # Both of the paper's experiments, offline, on a generated network.
	$(BIN)/opmax run demo --out results/demo
	$(BIN)/opmax run demo --out results/demo/iop --set problem=iop
	@echo
	@echo "Open results/demo/report.html for Table 2's experiment (EOP),"
	@echo "and results/demo/iop/report.html for Table 1's (IOP)."

test: $(TOOLS)  # Never downloads: tests on data that is not at hand are skipped, and listed.
	$(PYTEST) -m "not lengthy"

lengthy: $(TOOLS)  # The longest tests. With SAMPLE=1, as in .ci/run, only every fifth case of each.
	$(PYTEST) -m lengthy $(if $(SAMPLE),--quick)

quick: $(TOOLS)  # A sample of the tests, for use while working.
	$(PYTEST) -m "not lengthy" --quick

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

data: $(READY)  # All that the tests and the benchmark can use.
	$(BIN)/opmax data fetch alpha otc elec rfa slashdot epinions elec-snap
	$(BIN)/python -m scripts.authors_networks

regression: $(READY)  # Both settings, the fit and the premise from scratch, without figures, held to configs/expected.
	rm -rf build/regression
	for name in $(CHECKED); do $(RUN) configs/$$name.yaml --jobs $(JOBS) --set curve_points=0 \
		--out build/regression/$$name --reuse build/regression > /dev/null || exit; done
	$(BIN)/opmax check --strict $(CHECKED:%=build/regression/%)

expectations:  # Accept the tables in results/ as the expected ones.
	for name in $(CHECKED) demo; do cp results/$$name/table.csv configs/expected/$$name.csv; done
	cp results/demo/iop/table.csv configs/expected/demo-iop.csv

# Tables 1 and 2 and the comparison come first. JOBS configs run at a time, so that one computes
# while another draws, but the timings have the machine to themselves.
reproduce: $(READY)
	$(MAKE) -s -j $(JOBS) run-iop run-eop run-eop-ablation run-iop-ablation run-eop-nearest \
		run-eop-premise run-iop-premise
	$(BIN)/opmax compare results
	$(RUN) configs/timing.yaml
	$(MAKE) -s -j $(JOBS) run-eop-sweep run-certify run-eop-readings run-iop-readings
	$(BIN)/opmax compare results > /dev/null
	$(BIN)/opmax report results

run-%:
	$(RUN) configs/$*.yaml --reuse results

# Each of these takes over finished runs from the one that it waits for.
run-iop-adjusted: run-iop
run-iop-published: run-iop-adjusted
run-iop-spread: run-iop-published
run-iop-ablation: run-iop-spread
run-eop-published: run-eop
run-eop-spread: run-eop-published
run-eop-ablation: run-eop-spread

bench: $(TOOLS)  # `make bench PARTS="dense reading"` runs some parts only.
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m scripts.bench $(PARTS)

figures: $(READY)  # The pictures in docs/.
	$(BIN)/python -m scripts.doc_figures

docs: $(DOC_TOOLS)  # The manual, the reference and the executed notebook, as a site in build/site.
	rm -rf build/manual
	mkdir -p build/manual
	cp -R README.md CHANGELOG.md docs configs opmax results build/manual
	$(BIN)/python -m nbconvert --execute --to markdown build/manual/docs/notebook.ipynb
	$(BIN)/mkdocs build

$(READY): pyproject.toml
	@$(PYTHON) $(IS_NEW_ENOUGH) || { \
		echo "opmax needs Python 3.11 or later, but $(PYTHON) is $$($(PYTHON) -V 2>&1 | grep Python || echo missing)."; \
		echo "Name a newer one, as in: make $(or $(MAKECMDGOALS),demo) PYTHON=python3.12"; \
		exit 1; } >&2
	@test ! -e $(BIN)/python || $(BIN)/python $(IS_NEW_ENOUGH) || { \
		echo "$(VENV) was made with $$($(BIN)/python -V 2>&1), which is too old for opmax."; \
		echo "Remove it with \`rm -r $(VENV)\`, and run the same command again."; \
		exit 1; } >&2
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(TOOLS): $(READY)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

$(DOC_TOOLS): $(READY)
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@
