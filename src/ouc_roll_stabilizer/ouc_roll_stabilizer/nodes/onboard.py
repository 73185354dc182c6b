"""What the on-board nodes share: their status, and subscriptions to the ship."""

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from ouc_msgs import msg
from sensor_msgs.msg import Imu
from std_msgs.msg import Float64

from ouc_common.axes import Motion
from ouc_common.nodes.base import Health, SettingsNode
from ouc_common.nodes.messages import FROM_ANYONE, LATCHED, message_class
from ouc_common.readers import nanoseconds, read_motion
from ouc_common.settings import Settings
from ouc_roll_stabilizer.blocks.agreement import Agreement
from ouc_roll_stabilizer.blocks.alarms import ACTIVE, Status
from ouc_roll_stabilizer.blocks.heading import HeadingReference
from ouc_roll_stabilizer.blocks.pairing import Topic, Use
from ouc_roll_stabilizer.blocks.readers import READERS
from ouc_roll_stabilizer.nodes.memory import Memory
from ouc_roll_stabilizer.topics import TOPICS

S = TypeVar("S", bound=Settings)
SETPOINT_KEY = "heading_setpoint_deg"
_STATUS_EVERY_S = 0.05  # a tenth of the IMU's time-out; with every message, it would delay them


class OnboardNode(SettingsNode[S]):
    diagnoses_mode = True  # the released /diagnostics has a mode only for the nodes in the loop

    def __init__(self, name: str, defaults: S) -> None:
        super().__init__(name, defaults)
        self._status_publisher = self.create_publisher(msg.NodeStatus, "status", LATCHED)
        self._announced, self._next_status_s = Status(""), 0.0
        self.imu_heard_s = -math.inf

    def status(self, now_s: float) -> Status:
        return Status(ACTIVE)

    def values(self) -> dict[str, object]:
        """For /diagnostics."""
        return {}

    def health(self) -> Health:
        status = self.announce(time.monotonic())
        if not self.diagnoses_mode:
            return Health(bytes([status.level]), status.reason or "running", self.values())
        values = {"mode": status.mode, "reason": status.reason, **self.values()}
        return Health(bytes([status.level]), str(status), values)

    def heartbeat(self, now_s: float) -> None:
        if now_s >= self._next_status_s:
            self.announce(now_s)
        super().heartbeat(now_s)

    def announce(self, now_s: float) -> Status:
        """Publishes the status if it has changed."""
        status, self._next_status_s = self.status(now_s), now_s + _STATUS_EVERY_S
        if status != self._announced:
            self._announced = status
            message = msg.NodeStatus(node=self.get_fully_qualified_name(), mode=status.mode)
            message.header.stamp = self.get_clock().now().to_msg()
            for each in status.raised:
                (message.alarms if each.level else message.notes).append(
                    msg.Alarm(**each._asdict())
                )
            self._status_publisher.publish(message)
        return status

    def follow_imu(self, on_sample: Callable[[int, Motion, float], None]) -> None:
        """Calls back with the stamp, the motion and the time of arrival."""

        def receive(message: Imu) -> None:
            if (motion := read_motion(message)) is not None:
                self.imu_heard_s = time.monotonic()
                on_sample(nanoseconds(message.header.stamp), motion, self.imu_heard_s)

        self.create_subscription(Imu, "imu/data", receive, FROM_ANYONE)

    def follow(self, topic: Topic, own_reader: Callable[[Any], Any] | None = None) -> None:
        """Fill `topic` with what its reader makes of each message, unless that is None."""
        read = own_reader or READERS[topic.name]

        def receive(message: Any) -> None:
            if (value := read(message)) is not None:
                topic.add(nanoseconds(message.header.stamp), value, time.monotonic())

        kind = message_class(TOPICS[topic.name])
        self.create_subscription(kind, topic.name, receive, FROM_ANYONE)

    def follow_setpoint(self, reference: HeadingReference, memory: Memory) -> None:
        """Both nodes that hear it keep it, so it survives even if it comes while one is down."""

        def receive(message: Float64) -> None:
            if math.isfinite(message.data):
                reference.steer_to(np.radians([message.data % 360]))
                memory.keep(SETPOINT_KEY, message.data % 360)
            else:
                self.get_logger().warning(f"ignored a heading set-point of {message.data}")

        if memory.restarted and (kept_deg := memory.recall(SETPOINT_KEY)) is not None:
            reference.steer_to(np.radians([kept_deg]))
        self.create_subscription(Float64, "heading_setpoint_deg", receive, FROM_ANYONE)

    def agrees(self, agreement: Agreement, message: Any) -> bool:
        if agreement.hear(message.header.frame_id) and agreement.trouble:
            self.get_logger().error(agreement.trouble[0].text, throttle_duration_sec=10)
        return not agreement.trouble


def use_messages(uses: list[Use]) -> list[msg.InputUse]:
    return [msg.InputUse(topic=use.topic, state=use.state, stamp_ns=use.stamp_ns) for use in uses]
