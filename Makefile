PYTHON ?= python3
VENV ?= .venv
CONSTRAINTS ?= constraints.txt
EXTRAS ?= dev

# spark-submit takes its Python from the PATH.
export PATH := $(abspath $(VENV))/bin:$(PATH)
SUBMIT := SPARK_LOCAL_IP=127.0.0.1 conf/submit conf/local.properties
PYTEST := $(VENV)/bin/pytest --numprocesses 2

.PHONY: install run test test-quick test-cluster test-oldest lint bench scalability dist java

install: java $(VENV)/installed

$(VENV)/installed: pyproject.toml $(CONSTRAINTS)
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11")'
	test -x $(VENV)/bin/pip || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --constraint $(CONSTRAINTS) --editable ".[$(EXTRAS)]"
	@touch $@

java:
	@version=$$("$${JAVA_HOME:+$$JAVA_HOME/bin/}java" -version 2>&1 | sed -n 's/.* version "\([0-9]*\).*/\1/p'); \
	if [ "$${version:-0}" -lt 17 ]; then \
	  echo "Spark needs Java 17 (Spark 4 also takes 21), and none was found. Install it with:"; \
	  echo "  sudo apt-get install openjdk-17-jre-headless   # Debian, Ubuntu"; \
	  echo "  brew install --cask temurin@17                 # macOS"; \
	  exit 1; \
	fi >&2

run: install
	@mkdir -p out
	$(VENV)/bin/python -m eep_spark.examples out/example.csv out/vertices.csv
	$(SUBMIT) jobs/eep.py out/example.csv --relative 0.5 -o out/positions.csv --overwrite
	$(VENV)/bin/eep verify out/example.csv out/positions.csv --relative 0.5
	$(VENV)/bin/eep evolve out/example.csv --window 1mo --relative 0.5 -o out/study --overwrite
	$(VENV)/bin/eep roles out/example.csv --window 1mo -k auto --attributes out/vertices.csv \
	  -o out/roles --overwrite

test: install
	$(PYTEST) --dist loadfile -m "not cluster"
	$(VENV)/bin/pytest --connect

test-quick: $(VENV)/installed
	$(PYTEST) --dist worksteal -m "not jvm"

test-cluster: install
	$(VENV)/bin/pytest -m cluster

# The oldest supported versions, which are about those of Databricks runtime 15.4.
test-oldest:
	$(MAKE) test VENV=.venv-oldest CONSTRAINTS=constraints-oldest.txt

lint: $(VENV)/installed
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy

# `billion` takes an hour, and runs only when it is named.
BENCHMARKS ?= refinement betweenness eps_be relative commands reading memory layers coarse airports \
  roles roles_speed features changes changes_cost spark spark_shapes spark_production
bench: install
	@status=0; for name in $(BENCHMARKS); do $(VENV)/bin/python -m benchmarks.$$name || status=1; done; exit $$status

scalability: install
	$(VENV)/bin/python -m benchmarks.scalability

# --py-files takes a zip, and a pure-Python wheel is one under another name.
dist: $(VENV)/installed
	rm -rf build dist
	$(VENV)/bin/python -m build --wheel --outdir dist
	cp dist/eep_spark-*.whl dist/eep_spark.zip
