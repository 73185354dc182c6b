"""All five nodes. It follows your ROS environment: keep it off a real ship's domain."""

from importlib import import_module
from importlib.util import find_spec

from launch import LaunchDescription
from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup import launch_plans
from ouc_roll_stabilizer.bringup.launch_arguments import SIM_ARGUMENTS, Scope
from ouc_roll_stabilizer.bringup.launching import describe


def _plan(scope: Scope) -> launch_plans.Plan:
    if not find_spec("vessel_sim"):
        raise InputError("sim.launch.py needs the package vessel_sim, which has not been built")
    return launch_plans.sim(scope, import_module("vessel_sim.settings").SimulatorSettings())


def generate_launch_description() -> LaunchDescription:
    return describe(SIM_ARGUMENTS, _plan)
