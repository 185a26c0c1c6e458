# Every target makes its own virtual environment. `make JOBS=8 reproduce` uses more cores.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
export OPMAX_DATA ?= $(CURDIR)/data

BIN := $(VENV)/bin
READY := $(VENV)/.installed
TOOLS := $(VENV)/.tools-installed
PROFILES := iop eop iop-published eop-published
RUNS := $(PROFILES) timing certify iop-ablation eop-ablation eop-sweep iop-readings eop-readings

.PHONY: demo test lint data regression expectations reproduce bench figures

demo: $(READY)  # The whole pipeline on a generated network, offline.
	$(BIN)/opmax run demo --out results/demo
	$(BIN)/opmax run demo --out results/demo/iop --set problem=iop

test: $(TOOLS)  # Never downloads: tests on data that is not at hand are skipped, and listed.
	$(BIN)/pytest -q -n $(JOBS) --dist worksteal

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

data: $(READY)  # All that the tests and the benchmark can use.
	$(BIN)/opmax data fetch alpha otc elec rfa slashdot epinions

regression: $(READY)  # Both profiles from scratch, without figures, held to configs/expected.
	rm -rf build/regression
	for name in $(PROFILES); do $(BIN)/opmax run configs/$$name.yaml --jobs $(JOBS) \
		--set curve_points=0 --out build/regression/$$name > /dev/null || exit; done
	$(BIN)/opmax check $(PROFILES:%=build/regression/%)

expectations:  # Accept the tables in results/ as the expected ones.
	for name in $(PROFILES) demo; do cp results/$$name/table.csv configs/expected/$$name.csv; done
	cp results/demo/iop/table.csv configs/expected/demo-iop.csv

reproduce: $(READY)
	for name in $(RUNS); do $(BIN)/opmax run configs/$$name.yaml --jobs $(JOBS) || exit; done
	$(BIN)/opmax compare results
	$(BIN)/opmax report results

bench: $(TOOLS)  # `make bench PARTS="dense reading"` runs some parts only.
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m scripts.bench $(PARTS)

figures: $(READY)  # The pictures in docs/.
	$(BIN)/python -m scripts.doc_figures

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(TOOLS): $(READY)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
