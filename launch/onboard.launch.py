"""The four on-board nodes, for a real ship or another simulator."""

from launch import LaunchDescription
from ouc_roll_stabilizer.bringup import launch_plans
from ouc_roll_stabilizer.bringup.launch_arguments import ONBOARD_ARGUMENTS
from ouc_roll_stabilizer.bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe(ONBOARD_ARGUMENTS, launch_plans.onboard)
