"""Standard messages and quality of service at the boundary to the ship."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from builtin_interfaces.msg import Time
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from ouc_common.signals import JOINT_NAMES

_LAST_NS = 2**31 * 1_000_000_000 - 1
# A best-effort subscription matches best-effort and reliable publishers alike.
FROM_ANYONE = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
RELIABLE = QoSProfile(depth=50)
# To actuators. After a break DDS resends what is kept, so that is at most half a second at 10 Hz.
COMMANDS = QoSProfile(depth=5)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For a listener that must miss none, of a latched topic with bursts or with several publishers.
EVERY_LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def message_class(name: str) -> Any:
    package, _, kind = name.split("/")
    return getattr(import_module(f"{package}.msg"), kind)


def time_message(stamp_ns: int) -> Time:
    seconds, rest = divmod(min(stamp_ns, _LAST_NS), 1_000_000_000)
    return Time(sec=seconds, nanosec=rest)


def named_joints(stamp: Time, angles_rad: Mapping[str, float]) -> JointState:
    message = JointState(name=[*angles_rad], position=[*angles_rad.values()])
    message.header.stamp = stamp
    return message


def joint_message(stamp: Time, angles_rad: Sequence[float]) -> JointState:
    return named_joints(stamp, dict(zip(JOINT_NAMES, angles_rad, strict=False)))
