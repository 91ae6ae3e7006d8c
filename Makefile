# QGIS belongs to the system's Python, which need not be the first python3 on the PATH.
SYSTEM_PYTHON ?= $(if $(wildcard /etc/debian_version),/usr/bin/python3,python3)
VENV ?= .venv
PYTHON := $(VENV)/bin/python

export QT_QPA_PLATFORM := offscreen
# Whatever starts QGIS here gets a profile of its own.
bench study picture reference: export QGIS_CUSTOM_CONFIG_PATH := $(CURDIR)/.build/qgis

.PHONY: help demo test oracle lint pyei test-debian13 test-windows qgis4-names bench study picture reference package install system

help: ## list the targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' Makefile | expand -t 16

demo: $(VENV)/.run ## run the main job on the sample city, into .build/demo
	bash scripts/demo.sh $(PYTHON) .build/demo

test: $(VENV)/.dev ## run the tests in real QGIS; ARGS goes to pytest
	$(PYTHON) -m pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

oracle: $(VENV)/.dev ## hold the solver to an exact oracle on 10,000 seeded cases
	$(PYTHON) -m scripts.oracle 0 10000 --jobs 2 $(ARGS)

lint: $(VENV)/.dev ## ruff on all code; mypy, flake8-qgis and Bandit on the source
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	bash scripts/lint-plugin.sh $(PYTHON)

pyei: $(VENV)/.dev ## install PyEI in .build/pyei, for its tests and its benchmark
	$(PYTHON) -m scripts.pyei_setup

test-debian13: ## test and lint on Debian 13's QGIS with PuLP 4, in a chroot (needs root)
	bash scripts/in-debian13.sh make --keep-going test lint EXTRA='pulp>=4' ARGS='$(ARGS)'

# A path in ARGS takes the place of these.
WINDOWS_TESTS := tests/solver tests/plugin/test_staging.py

test-windows: $(PYTHON) ## test the solver, child processes and staging on Windows' Python, in Wine
	@bash scripts/install-system.sh wine wine64
	HOST_PYTHON=$(PYTHON) bash scripts/windows/python.sh -m pytest -p no:cacheprovider \
		-o 'testpaths=$(WINDOWS_TESTS)' -m 'not pyei' -n auto --maxprocesses 4 --dist worksteal $(ARGS)

# These stubs are generated from the bindings of QGIS 4.2. STUBS can name a folder of newer ones.
STUBS ?= .build/stubs

qgis4-names: $(PYTHON) | $(STUBS) ## look up each QGIS and Qt name in the bindings of QGIS 4 and PyQt6
	$(PYTHON) -m scripts.qgis4_names $(STUBS)

.build/stubs: | $(PYTHON)
	$(PYTHON) -m pip install --quiet --no-deps --no-compile --target $@ \
		qgis-stubs==1.0.0.dev2 PyQt6==6.9.1

bench: $(VENV)/.dev ## measure solving, inference, reading, writing and loading
	$(PYTHON) -m benchmarks.location
	$(PYTHON) -m benchmarks.planners
	$(PYTHON) -m benchmarks.frontier
	$(PYTHON) -m benchmarks.references
	$(PYTHON) -m benchmarks.inference
	$(PYTHON) -m benchmarks.reading
	$(PYTHON) -m benchmarks.matrix
	$(PYTHON) -m benchmarks.transit
	$(PYTHON) -m benchmarks.districts
	$(PYTHON) -m benchmarks.writing
	$(PYTHON) -m benchmarks.loading

study: $(VENV)/.dev ## compare the models by their true cost
	$(PYTHON) -m benchmarks.study

picture: $(VENV)/.dev ## redraw the manual's pictures
	$(PYTHON) -m scripts.picture

reference: $(VENV)/.dev ## rewrite docs/parameters.md from the code
	$(PYTHON) -m scripts.reference

package: ## write dist/fairsite-VERSION.zip
	$(SYSTEM_PYTHON) scripts/package.py zip dist

install: ## copy the plugin into your QGIS profile, or into the one named by PROFILE
	$(SYSTEM_PYTHON) scripts/package.py install $(if $(PROFILE),'$(PROFILE)')

system:
	@bash scripts/install-system.sh

# The system's NumPy stays: QGIS and its other libraries were built against it.
$(PYTHON): | system
	$(SYSTEM_PYTHON) -m venv --system-site-packages $(VENV)

$(VENV)/.run: requirements.txt | $(PYTHON)
	$(PYTHON) -m pip install --quiet -r requirements.txt $(if $(EXTRA),'$(EXTRA)')
	@touch $@

$(VENV)/.dev: requirements-dev.txt $(VENV)/.run
	$(PYTHON) -m pip install --quiet -r requirements-dev.txt
	@touch $@
