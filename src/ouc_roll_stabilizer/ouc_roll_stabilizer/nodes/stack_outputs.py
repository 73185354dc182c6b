"""The ways in which `stack_adapter` hands joint angles to a stack."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Float64, Float64MultiArray

from ouc_common.nodes.messages import COMMANDS
from ouc_roll_stabilizer.stacks import mavlink
from ouc_roll_stabilizer.stacks.settings import AdapterSettings

Send = Callable[[list[float]], bool]  # takes radians by joint, and says whether anyone listens


def make_output(node: Node, settings: AdapterSettings) -> Send:
    makers: dict[str, Callable[[Node, AdapterSettings], Send]] = {
        "array": _array,
        "float64": _float64,
        "ardupilot_servo": partial(_command_int, mavlink.set_servos),
        "px4": partial(_command_int, mavlink.set_actuators),
    }
    return makers[settings.command_type](node, settings)


def _publish(publisher: Any, message: Any) -> bool:
    publisher.publish(message)
    return publisher.get_subscription_count() > 0


def _array(node: Node, settings: AdapterSettings) -> Send:
    publisher = node.create_publisher(Float64MultiArray, settings.command_topic, COMMANDS)
    return lambda angles_rad: _publish(publisher, Float64MultiArray(data=angles_rad))


def _float64(node: Node, settings: AdapterSettings) -> Send:
    publishers = [node.create_publisher(Float64, t, COMMANDS) for t in settings.command_topics()]

    def send(angles_rad: list[float]) -> bool:
        pairs = zip(publishers, angles_rad, strict=True)
        heard = [_publish(publisher, Float64(data=angle_rad)) for publisher, angle_rad in pairs]
        return all(heard)

    return send


def _command_int(
    requests: Callable[[Mapping[str, float]], list[mavlink.Request]],
    node: Node,
    settings: AdapterSettings,
) -> Send:
    # With CommandLong, MAVROS waits for each acknowledgement, and one lost would stall the fins.
    # Its `broadcast` skips the wait, but moves those outputs on every vehicle that hears it.
    shares, service = _shares_of_travel(settings), import_module("mavros_msgs.srv").CommandInt
    client = node.create_client(service, settings.command_topic)
    pending: list[Any] = []

    def send(angles_rad: list[float]) -> bool:
        if not client.service_is_ready():
            return False
        while pending:  # the reply says nothing, and unanswered requests must not pile up
            client.remove_pending_request(pending.pop())
        # Unchanged values go out too: the next sample is the only retry of a lost command.
        for fields in requests(shares(angles_rad)):
            pending.append(client.call_async(service.Request(**fields)))
        return True

    return send


def _shares_of_travel(settings: AdapterSettings) -> Callable[[list[float]], dict[str, float]]:
    travel_rad = math.radians(settings.servo_travel_deg)
    return lambda angles_rad: {
        joint: max(-1.0, min(angle_rad / travel_rad, 1.0))
        for joint, angle_rad in zip(settings.joints, angles_rad, strict=True)
    }
