PYTHON ?= python3
# A sourced ROS installation must not leak into the wheels' own.
CLEAN_ENV := env -u PYTHONPATH -u AMENT_PREFIX_PATH -u LD_LIBRARY_PATH -u _ROS_WHEELS_BOOTSTRAP_COMPLETE
BIN := $(CLEAN_ENV) .venv/bin

.PHONY: setup demo helm test test-slow test-all test-distros lint docs reference-bag soak network-check on-board-check helm-check logs-check gazebo-check signalk-check fault-figures

setup: .venv/installed

.venv/installed: pyproject.toml $(wildcard packaging/*.* src/ouc_msgs/*.* src/ouc_msgs/msg/* src/ouc_msgs/srv/*)
	@sh packaging/check_toolchain.sh $(PYTHON)
	$(CLEAN_ENV) $(PYTHON) -m venv .venv
	@touch .venv/COLCON_IGNORE
	@echo "Installing the ROS 2 wheels and compiling ouc_msgs: about two minutes, once."
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -m compileall -q src # else, where Python may not write, every start compiles
	$(BIN)/ouc simulate --duration 20 >/dev/null # compiles the simulator's loops
	@touch $@

demo: setup
	$(BIN)/ouc run sea-change --fast --params config/default.yaml

HELM_PORT ?= 8080
helm: setup
	$(BIN)/ouc run sea-change --duration 3600 --helm $(HELM_PORT)

test: setup
	$(BIN)/pytest --numprocesses 2 -m "not slow"

test-slow: setup
	$(BIN)/pytest --numprocesses 2 -m slow

test-all: setup
	$(BIN)/pytest --numprocesses 2

test-distros: setup
	$(BIN)/python checks/distros.py

# A cached verdict on a file outlives a new module that changes how its imports sort.
lint: setup
	$(BIN)/ruff check --no-cache .
	$(BIN)/ruff format --no-cache --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: setup
	$(BIN)/python docs/generate.py
	$(BIN)/python docs/draw_sea_change.py
	$(BIN)/python docs/draw_helm.py

FIXTURES := src/ouc_tools/test/fixtures
reference-bag: setup
	rm -rf .venv/bag
	$(BIN)/ouc run $(FIXTURES)/reference.yaml --fast --record .venv/bag
	tar --create --xz --owner=0 --group=0 --numeric-owner --file $(FIXTURES)/reference.tar.xz -C .venv bag

soak: setup
	$(BIN)/python checks/soak.py $(SOAK_FLAGS)

network-check: setup
	$(BIN)/python checks/network.py

on-board-check: setup
	$(BIN)/python checks/on_board.py

helm-check: setup
	$(BIN)/python checks/helm.py $(HELM_FLAGS)

logs-check: setup
	$(BIN)/python checks/big_logs.py $(LOGS_FLAGS)

gazebo-check: setup
	$(BIN)/python checks/gazebo.py $(GAZEBO_FLAGS)

signalk-check: setup
	$(BIN)/python checks/signalk.py

fault-figures: setup
	$(BIN)/python checks/fault_figures.py
	$(BIN)/python checks/lost_fin.py
