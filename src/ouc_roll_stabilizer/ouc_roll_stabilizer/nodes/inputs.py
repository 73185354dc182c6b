"""Subscriptions that several on-board nodes share."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from ouc_msgs.msg import InputUse
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

from ouc_common.axes import Motion
from ouc_common.nodes.base import ERROR, OK, WARN, Health
from ouc_common.nodes.messages import FROM_ANYONE
from ouc_common.readers import nanoseconds, read_motion
from ouc_roll_stabilizer.blocks.agreement import Agreement
from ouc_roll_stabilizer.blocks.heading import HeadingReference
from ouc_roll_stabilizer.blocks.modes import FAULT, Status
from ouc_roll_stabilizer.blocks.pairing import Topic, Use
from ouc_roll_stabilizer.nodes.memory import Memory

SETPOINT_KEY = "heading_setpoint_deg"


def follow_imu(node: Node, on_sample: Callable[[int, Motion], None]) -> None:
    def receive(message: Imu) -> None:
        if (motion := read_motion(message)) is not None:
            on_sample(nanoseconds(message.header.stamp), motion)

    node.create_subscription(Imu, "imu/data", receive, FROM_ANYONE)


def follow(node: Node, topic: Topic, message_type: Any, read: Callable[[Any], Any]) -> Topic:
    """Fill `topic` with what `read` makes of each message, unless that is None."""

    def receive(message: Any) -> None:
        if (value := read(message)) is not None:
            topic.add(nanoseconds(message.header.stamp), value, time.monotonic())

    node.create_subscription(message_type, topic.name, receive, FROM_ANYONE)
    return topic


def follow_setpoint(node: Node, reference: HeadingReference, memory: Memory) -> None:
    """Both nodes that hear it keep it, so it survives even if it comes while one is down."""

    def receive(message: Float64) -> None:
        if math.isfinite(message.data):
            reference.steer_to(np.radians([message.data % 360]))
            memory.keep(SETPOINT_KEY, message.data % 360)
        else:
            node.get_logger().warning(f"ignored a heading set-point of {message.data}")

    if memory.restarted and (kept_deg := memory.recall(SETPOINT_KEY)) is not None:
        reference.steer_to(np.radians([kept_deg]))
    node.create_subscription(Float64, "heading_setpoint_deg", receive, FROM_ANYONE)


def agrees(node: Node, agreement: Agreement, message: Any) -> bool:
    if agreement.hear(message.header.frame_id) and agreement.trouble:
        node.get_logger().error(agreement.trouble, throttle_duration_sec=10)
    return not agreement.trouble


def health_of(status: Status, values: Mapping[str, object]) -> Health:
    level = ERROR if status.mode == FAULT else WARN if status.alarm else OK
    return Health(level, str(status), {"mode": status.mode, "reason": status.reason, **values})


def setpoint_deg(reference: HeadingReference) -> float:
    return math.nan if reference.setpoint_rad is None else math.degrees(reference.setpoint_rad[0])


def use_messages(uses: list[Use]) -> list[InputUse]:
    return [InputUse(topic=use.topic, state=use.state, stamp_ns=use.stamp_ns) for use in uses]
