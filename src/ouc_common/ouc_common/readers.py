"""Standard messages, read by their fields alone: from rclpy or from a bag."""

import math
from typing import Any

from ouc_common.axes import Motion, checked_motion
from ouc_common.signals import JOINT_NAMES


def nanoseconds(stamp: Any) -> int:
    return int(stamp.sec) * 1_000_000_000 + int(stamp.nanosec)


def read_motion(message: Any) -> Motion | None:
    """None for a sample that must not reach any filter."""
    if -1.0 in (message.orientation_covariance[0], message.angular_velocity_covariance[0]):
        return None
    q, rate = message.orientation, message.angular_velocity
    return checked_motion((q.x, q.y, q.z, q.w), (rate.x, rate.y, rate.z))


def read_fins(message: Any) -> dict[str, float]:
    """Each fin's angle, by its name; NaN for one that is named but not measured."""
    found = dict.fromkeys(message.name, math.nan)
    pairs = zip(message.name, message.position, strict=False)
    return found | {name: float(angle) for name, angle in pairs if math.isfinite(angle)}


def read_joints(message: Any) -> tuple[float, float]:
    """Rudder and fin angle; NaN for one that is absent or not finite."""
    found = dict(zip(message.name, message.position, strict=False))
    rudder, fin = (float(found.get(name, math.nan)) for name in JOINT_NAMES)
    return rudder if math.isfinite(rudder) else math.nan, fin if math.isfinite(fin) else math.nan
