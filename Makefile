# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
MARKS := not thorough
INTERLOCK_TESTS := test/nodes/test_interlock_over_dds.py test/nodes/test_stops_over_dds.py

# A sourced ROS brings its own rclpy, and its Python packages belong to the system.
ifdef ROS_DISTRO
VENV_FLAGS := --system-site-packages
else
ROS_EXTRA := ros
endif

.PHONY: demo test test-all test-jazzy lint benchmarks docs clean

demo: .venv/demo
	$(BIN)/empowerment run pendulum $(ARGS)

# More workers than the two cores that it is sized for, since the tests over DDS mostly wait.
test: lint
	$(BIN)/python -m pytest -n 3 --dist worksteal -m '$(MARKS)' $(ARGS)

test-all: MARKS :=
test-all: test

# The interlock and the lifecycle again, on an rclpy that does not say who published a message.
test-jazzy: .venv-jazzy/installed
	.venv-jazzy/bin/python -m pytest -n 4 --dist worksteal $(INTERLOCK_TESTS) $(ARGS)

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed
	$(BIN)/pip install --quiet --editable '.[benchmarks]'
	set -e; for script in $$(grep -l __main__ benchmarks/*.py); do $(BIN)/python $$script; done

docs: .venv/installed
	$(BIN)/empowerment parameters > docs/parameters.md

# Forgets the compiled kernels, to time a first run.
clean:
	find empowerment_ros -name __pycache__ -prune -exec rm -r {} +

.venv/demo: setup.py
	$(PYTHON) -m venv $(VENV_FLAGS) .venv
	touch .venv/COLCON_IGNORE
	$(BIN)/pip install --quiet --editable '.[$(ROS_EXTRA)]'
	touch $@

.venv/installed: .venv/demo
	$(BIN)/pip install --quiet --editable '.[test]'
	touch $@

.venv-jazzy/installed: setup.py
	$(PYTHON) -m venv .venv-jazzy
	touch .venv-jazzy/COLCON_IGNORE
	.venv-jazzy/bin/pip install --quiet --editable '.[ros-jazzy]' pytest 'pytest-xdist>=3.2'
	touch $@
