PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
READY := .venv/.ready
SNAKEMAKE := $(BIN)/python -m snakemake --cores $(CORES) --rerun-incomplete
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt
export OPENBLAS_NUM_THREADS := 1

.PHONY: all test lint lab refresh tcad bench

all: $(READY)  ## every notebook, figure and wafer report, and the site
	$(SNAKEMAKE)

test: $(READY)  ## unit tests, doctests and nbval
	$(BIN)/python -m pytest -n auto --maxprocesses 6

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lab: $(READY)
	$(BIN)/jupyter lab notebooks

refresh: $(READY)  ## rewrite the outputs stored in the notebooks
	$(SNAKEMAKE) refresh

tcad: $(READY)  ## recompute data/simulated
	$(SNAKEMAKE) --keep-going tcad

bench: $(READY)
	$(BIN)/python benchmarks/run.py

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit('Python 3.11 or newer is needed' * (sys.version_info < (3, 11)) or 0)"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt uv
	$(INSTALL) -e ".[lab,test]"
	$(INSTALL) -e ".[tcad]" || echo "DEVSIM has no wheel here; the stored simulations will be used."
	touch $@
