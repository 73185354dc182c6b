"""What is taken from each input message; None for one that must not reach any filter.

They need only the fields, so a bag's messages are read by the same code with no ROS.
"""

import math
from typing import Any

import numpy as np

from ouc_common.readers import read_joints
from ouc_common.signals import RUDDER, Array


def read_speed(message: Any) -> Array | None:
    speed_mps = message.twist.twist.linear.x
    return np.array([speed_mps]) if math.isfinite(speed_mps) else None


def read_steering(message: Any) -> float | None:
    rudder_rad = read_joints(message)[RUDDER]
    return None if math.isnan(rudder_rad) else rudder_rad


def read_request(message: Any) -> tuple[float, float] | None:
    request = message.rudder_rad, message.fin_rad
    return request if math.isfinite(sum(request)) else None


def read_report(message: Any) -> Array | None:
    report = [message.rudder_rad, message.fin_rad, message.steering_rad]
    report += [message.rudder_cut_rad, message.fin_cut_rad]
    return np.array([report]) if math.isfinite(sum(report)) else None
