"""Plays a bag's inputs into the on-board nodes, under a namespace away from the real ship."""

from launch import LaunchDescription
from ouc_roll_stabilizer.bringup import launch_plans
from ouc_roll_stabilizer.bringup.launch_arguments import REPLAY_ARGUMENTS
from ouc_roll_stabilizer.bringup.launching import describe


def generate_launch_description() -> LaunchDescription:
    return describe(REPLAY_ARGUMENTS, launch_plans.replay)
