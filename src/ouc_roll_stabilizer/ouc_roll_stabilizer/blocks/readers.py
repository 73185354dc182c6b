"""What is taken from each input message; None for one that must not reach any filter.

They need only the fields, so a bag's messages are read by the same code with no ROS.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ouc_common.readers import read_fins, read_joints, read_motion
from ouc_common.signals import RUDDER, Array
from ouc_roll_stabilizer.blocks.alarms import ERROR, Raised, Status
from ouc_roll_stabilizer.blocks.signals import Report
from ouc_roll_stabilizer.blocks.steering import UNSHARED, Steering


def read_motion_and_pitch_rate(message: Any) -> tuple[float, ...] | None:
    motion = read_motion(message)
    return motion and (*motion, message.angular_velocity.y)


def read_speed(message: Any) -> Array | None:
    """Of an `Odometry`, or of the `TwistStamped` that someone else's bag may have."""
    speed_mps = getattr(message.twist, "twist", message.twist).linear.x
    return np.array([speed_mps]) if math.isfinite(speed_mps) else None


def read_steering(message: Any) -> Steering | None:
    rudder_rad, helm = read_joints(message)[RUDDER], message.header.frame_id
    if helm in UNSHARED:
        return Steering(rudder_rad, helm)
    return None if math.isnan(rudder_rad) else Steering(rudder_rad)


def read_request(message: Any) -> tuple[float, float] | None:
    request = message.rudder_rad, message.fin_rad
    return request if math.isfinite(sum(request)) else None


def read_report(message: Any) -> Array | None:
    report = [getattr(message, name) for name in Report._fields]
    return np.array([report]) if math.isfinite(sum(report)) else None


def read_status(message: Any) -> Status:
    listed = (*message.alarms, *message.notes)
    raised = (Raised(e.code, min(int(e.level), ERROR), tuple(e.details), e.text) for e in listed)
    return Status(message.mode, tuple(raised))


READERS: dict[str, Callable[[Any], Any]] = {
    "imu/data": read_motion_and_pitch_rate,
    "odom": read_speed,
    "actuators/state": read_joints,
    "actuators/fin_states": read_fins,
    "autopilot/command": read_steering,
}
