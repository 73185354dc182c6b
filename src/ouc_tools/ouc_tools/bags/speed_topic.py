"""Which of a bag's topics holds the ship's speed."""

import re

from ouc_tools.bags.reader import Bag

ODOMETRY, TWIST = "nav_msgs/msg/Odometry", "geometry_msgs/msg/TwistStamped"
# Commands, and MAVROS's velocities whose x points east.
_NOT_THE_SPEED = re.compile(r"cmd|command|setpoint|velocity_local|gps?_vel")


def find_speed(bag: Bag, chosen: str | None) -> str | None:
    """An Odometry if there is one, else a TwistStamped."""
    if chosen:
        return bag.find([ODOMETRY, TWIST], "odom", chosen, "--speed-topic")
    unfit = [topic for topic in bag.topics if _NOT_THE_SPEED.search(topic)]
    odometry = bag.find([ODOMETRY], "odom", None, "--speed-topic")
    return odometry or bag.find([TWIST], "odom", None, "--speed-topic", unfit)
