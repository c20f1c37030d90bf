# Each target makes the virtual environment that it needs.
PYTHON ?= python3
PIP = -m pip install --quiet --disable-pip-version-check
BIN = .venv-dev/bin
# The peers do not limit their own threads, and timings should be for one core.
ONE_THREAD = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: demo test test-current test-windows lint vignettes

demo: .venv/ready
	.venv/bin/pydcd design -q material=M1,M2,M3 -q shape=thick,medium,thin \
		-x temperature=300:450 -x pressure=1:5 --runs 27 --seed 1

test: .venv-dev/ready
	@if command -v R >/dev/null; then \
		$(BIN)/python $(PIP) "$$($(BIN)/python -c 'from pydcd.io.r.session import *; print(suitable_rpy2())')" \
		|| echo "rpy2 did not install, so its tests will be skipped. docs/r.md has what it needs."; \
	fi
	$(BIN)/python -m pytest -n auto --dist worksteal

test-current:
	.ci/current

test-windows: .venv-dev/ready
	.ci/windows

lint: .venv-dev/ready
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

vignettes: .venv-dev/ready
	$(BIN)/python vignettes/render.py

benchmark-%: .venv-dev/ready
	$(ONE_THREAD) $(BIN)/python benchmarks/$*.py

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python $(PIP) --editable '.[plots]'
	touch $@

.venv-dev/ready: pyproject.toml
	$(PYTHON) -m venv .venv-dev
	$(BIN)/python $(PIP) --editable '.[test,lint]'
	touch $@
