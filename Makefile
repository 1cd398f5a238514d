PYTHON ?= python3
BIN = .venv/bin
# pip leaves this to the first run of an editable install, which may not be allowed to write.
COMPILE = $(BIN)/python -m compileall -q nfcore adapters validation

.PHONY: demo test sweep lint benchmark

demo: .venv/installed
	$(BIN)/nfverify check examples/lorenz84 --all

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile -k "not full_collection"

# Every run of the full collection, where it lies beside the checkout, and the long proofs.
sweep: .venv/installed-dev
	$(BIN)/pytest -n auto --dist loadfile -k full_collection

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# MATCONT=folder also times MatCont's own routines under Octave.
benchmark: .venv/installed
	$(BIN)/python -m benchmarks $(if $(MATCONT),--matcont "$(MATCONT)")

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(COMPILE)
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	$(COMPILE)
	touch $@ .venv/installed
