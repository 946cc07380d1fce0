# Paths here are relative, so that the clone's own path may hold spaces.
PYTHON ?= python3
IN_VENV := .venv/bin/python -m
INSTALLED := .venv/.installed

.PHONY: demo install test bench

demo: $(INSTALLED)
	$(IN_VENV) snakemake --cores all

install: $(INSTALLED)

test: $(INSTALLED)
	$(IN_VENV) ruff check .
	$(IN_VENV) ruff format --check .
	$(IN_VENV) mypy
	$(IN_VENV) pytest -n 2 --dist loadfile

bench: $(INSTALLED)
	.venv/bin/python benchmarks/speed.py

# Compiled here because hundreds of jobs import the package, and some systems never cache bytecode.
$(INSTALLED): pyproject.toml envs/constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
	"income-mi needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	test -x .venv/bin/pip || $(PYTHON) -m venv .venv
	$(IN_VENV) pip install --quiet --constraint envs/constraints.txt --editable '.[dev,slurm]'
	$(IN_VENV) compileall -q workflow_scripts/income_mi
	touch $@
