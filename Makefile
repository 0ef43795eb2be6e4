# Needs Python 3.10 or later, and a C++ compiler where the ROS wheels exist (x86-64 Linux).
PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
OLDEST_PYTHON ?= python3.10
# uv installs in a fifth of pip's time. With `make UV=`, or where uv fails, pip does it.
UV ?= uv==0.13.15

BIN := $(VENV)/bin
PYTEST := $(BIN)/python -m pytest -n $(WORKERS)
LOCK := $(if $(shell command -v flock),flock $(VENV)/lock)
OLDEST_TESTS ?= test/model test/cli test/web test/formats/test_readers.py test/formats/test_expressions.py \
  test/algorithms/local/test_bound_command.py $(addprefix test/scenarios/test_,cells.py files.py maps.py)
INTERFACES := $(wildcard msg msg/* srv srv/* action action/*)

# The ROS wheels of another environment would leave these set, and ours would then not load.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Nothing is compiled when it is installed, so Python must keep what it compiles on first use.
unexport PYTHONDONTWRITEBYTECODE
export PIP_DISABLE_PIP_VERSION_CHECK := 1

# $(call install,ENVIRONMENT,ARGUMENTS)
install = $(if $(UV),{ test -x $(VENV)/uv/bin/uv && \
  $(VENV)/uv/bin/uv pip install --quiet --python $(1)/bin/python $(2); } ||) \
  { { $(1)/bin/python -c 'import pip' 2>/dev/null || $(1)/bin/python -m ensurepip >/dev/null; } && \
  $(1)/bin/python -m pip install --quiet --no-compile $(2); }

.PHONY: setup runtime demo site quick test sweeps test-oldest lint interfaces clean

setup: runtime $(VENV)/tools.done

# All that `dcop` needs. The package is installed while the interfaces are built.
runtime: $(VENV)/libraries.done
	@$(MAKE) --silent --no-print-directory --jobs=2 $(VENV)/interfaces.done $(BIN)/dcop
	@$(BIN)/python -c 'import setup; setup.link_resources()'

demo: runtime
	$(BIN)/dcop run sensor_tracking --duration 20 --report demo.html

site: runtime
	$(BIN)/dcop web --simulate

quick: setup lint
	$(PYTEST) -q --sample $(PYTEST_ARGS)

test: setup
	$(PYTEST) -m 'not sweep' $(PYTEST_ARGS)

sweeps: setup
	$(PYTEST) -m sweep $(PYTEST_ARGS)

# A quick subset without ROS, on the Python and the libraries of Ubuntu 22.04.
test-oldest: $(VENV)/oldest/packages.done
	PYTHONPATH=$(CURDIR) $(VENV)/oldest/bin/python -m pytest -n $(WORKERS) -q -m 'not sweep' $(OLDEST_TESTS)

lint: $(VENV)/tools.done
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Run after changing a message class: rewrites the generated files in msg/, and rebuilds.
interfaces: $(VENV)/libraries.done
	$(LOCK) sh -c '$(BIN)/python -m dcop_ros.ros.transport.interfaces msg && $(MAKE) runtime LOCK='

clean:
	rm -rf $(VENV) build dcop_ros.egg-info

# uv does not read pip's settings, so it is left out where those name another index.
$(BIN)/python:
	@echo 'Making the environment $(VENV)'
	@$(PYTHON) -m venv --without-pip $(VENV)
	@$(if $(UV),{ $(PYTHON) -m pip config list | grep -q '\.index-url=' || \
	  $(PYTHON) -m pip install --quiet --no-compile --target $(VENV)/uv $(UV); } >/dev/null 2>&1 || true)

$(VENV)/libraries.done: constraints.txt | $(BIN)/python
	@echo 'Installing ROS 2 and the libraries'
	@sed '/^# For tests and lint/,$$d' constraints.txt > $(VENV)/libraries.txt
	@$(call install,$(VENV),--requirement $(VENV)/libraries.txt)
	@touch $@

$(VENV)/tools.done: $(VENV)/libraries.done
	@echo 'Installing the tools for tests and lint'
	@$(call install,$(VENV),--requirement constraints.txt)
	@touch $@

# A run's processes start at once, and would each compile the modules that they import.
$(BIN)/dcop: | $(VENV)/libraries.done
	@$(call install,$(VENV),--no-deps --no-build-isolation --editable .)
	@$(BIN)/python -m compileall -q dcop_ros
	@$(BIN)/python -c 'import dcop_ros.cli.run, dcop_ros.missions.tracking'

$(VENV)/oldest/packages.done: .ci/oldest.txt | $(BIN)/python
	$(OLDEST_PYTHON) -m venv --clear --without-pip $(VENV)/oldest
	@$(call install,$(VENV)/oldest,--requirement $<)
	@touch $@

$(VENV)/interfaces.done: $(VENV)/libraries.done CMakeLists.txt package.xml setup.py $(INTERFACES)
	@touch $@.begun
	@$(LOCK) $(BIN)/python -c 'import setup; setup.install_interfaces()'
	@touch -r $@.begun $@
