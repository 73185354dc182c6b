"""Heading orders. One node hears them, since `ros2 topic pub --once` serves the first to match."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import ReliabilityPolicy
from std_msgs.msg import Float64

from ouc_common.errors import InputError
from ouc_common.nodes.base import SettingsNode
from ouc_common.nodes.messages import FROM_ANYONE, LATCHED, RELIABLE
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.heading import checked_order_deg
from ouc_roll_stabilizer.topics import HEADING_IN_FORCE

SETPOINT_KEY = "heading_setpoint_deg"  # the topic, and the key on /diagnostics and in memory
_RECENT_S = 10.0  # for which a bad order is shown, and within which the same one is a repeat


class Orders:
    """`obey` takes the heading, and whether a stream is only repeating it."""

    def __init__(self, node: SettingsNode[Any], obey: Callable[[float, bool], None]) -> None:
        self._node, self._obey = node, obey
        self._last_deg, self._last_s, self._in_force_deg = math.nan, -math.inf, math.nan
        self._ignored: list[Raised] = []
        self._in_force = node.create_publisher(Float64, HEADING_IN_FORCE, LATCHED)
        # Reliable, or what is sent before both ends have matched would be lost.
        self._orders = node.create_subscription(Float64, SETPOINT_KEY, self._on_order, RELIABLE)
        self._hears_best_effort = False

    def trouble(self, now_s: float) -> list[Raised]:
        return self._ignored if now_s - self._last_s < _RECENT_S else []

    def pass_on(self, setpoint_deg: float | None) -> None:
        if setpoint_deg is not None and setpoint_deg != self._in_force_deg:
            self._in_force_deg = setpoint_deg
            self._in_force.publish(Float64(data=setpoint_deg))

    def look_for_senders(self) -> None:
        """One that is best-effort matches no reliable subscription, so it gets its own."""
        if self._hears_best_effort:
            return
        senders = self._node.get_publishers_info_by_topic(self._orders.topic_name)
        if any(each.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT for each in senders):
            self._hears_best_effort = True
            self._node.optional.append(self._orders)
            self._node.create_subscription(Float64, SETPOINT_KEY, self._on_order, FROM_ANYONE)

    def _on_order(self, message: Float64) -> None:
        now_s = time.monotonic()
        repeated = message.data == self._last_deg and now_s - self._last_s < _RECENT_S
        self._last_deg, self._last_s, self._ignored = message.data, now_s, []
        try:
            heading_deg = checked_order_deg(message.data)
        except InputError as error:
            self._ignored = [Alarm.ORDER_IGNORED(why=str(error))]
            self._node.get_logger().warning(self._ignored[0].text, throttle_duration_sec=_RECENT_S)
            return
        self._obey(heading_deg, repeated)
