"""What the autopilot, the stabilizer and the limiter share: a memory, and the ship's topics."""

import math
import os
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ouc_msgs import msg
from sensor_msgs.msg import Imu

from ouc_common.axes import Motion
from ouc_common.nodes.backlog import Notice
from ouc_common.nodes.base import Health
from ouc_common.nodes.messages import message_class
from ouc_common.readers import nanoseconds, read_motion
from ouc_common.signals import JOINT_NAMES
from ouc_roll_stabilizer.blocks.agreement import Agreement
from ouc_roll_stabilizer.blocks.alarms import Raised
from ouc_roll_stabilizer.blocks.claims import claim
from ouc_roll_stabilizer.blocks.pairing import Topic, Use
from ouc_roll_stabilizer.blocks.readers import READERS
from ouc_roll_stabilizer.nodes.memory import Memory
from ouc_roll_stabilizer.nodes.onboard import OnboardNode
from ouc_roll_stabilizer.settings import OnboardSettings
from ouc_roll_stabilizer.topics import TOPICS
from vessel_model import load_vessel

S = TypeVar("S", bound=OnboardSettings)


class LoopNode(OnboardNode[S]):
    def __init__(self, name: str, defaults: S) -> None:
        super().__init__(name, defaults)
        self._claim = claim(name, self.get_namespace(), os.environ)
        self.vessel = load_vessel(self.settings.vessel)
        self.memory, self._imu_heard_s = Memory(self.settings.state_folder, name), -math.inf

    def destroy_node(self) -> None:
        super().destroy_node()
        self._claim.close()  # in a process that lives on, the node's cycles would keep it

    def health(self) -> Health:
        health, status = super().health(), self.announced
        values = {"mode": status.mode, "reason": status.reason, **health.values}
        return Health(health.level, str(status), values)

    def trouble(self, now_s: float) -> list[Raised]:
        return super().trouble(now_s) + self.memory.trouble()

    def imu_silent(self, now_s: float) -> bool:
        return now_s - self._imu_heard_s > self.settings.imu_timeout_s

    def follow_imu(
        self, on_sample: Callable[[int, Motion, float, Imu], None], on_dropped: Notice | None = None
    ) -> None:
        """Calls back with the stamp, the motion, the time of arrival and the message."""

        def receive(message: Imu) -> None:
            if (motion := read_motion(message)) is not None:
                self._imu_heard_s = time.monotonic()
                on_sample(nanoseconds(message.header.stamp), motion, self._imu_heard_s, message)

        self.listen(Imu, "imu/data", receive, on_dropped)

    def follow(self, topic: Topic, own_reader: Callable[[Any], Any] | None = None) -> None:
        """Fill `topic` with what its reader makes of each message, unless that is None."""
        read = own_reader or READERS[topic.name]

        def receive(message: Any) -> None:
            if (value := read(message)) is not None:
                topic.add(nanoseconds(message.header.stamp), value, time.monotonic())

        self.listen(message_class(TOPICS[topic.name]), topic.name, receive)

    def agrees(self, agreement: Agreement, message: Any) -> bool:
        if agreement.hear(message.header.frame_id) and agreement.trouble:
            self.get_logger().error(agreement.trouble[0].text, throttle_duration_sec=10)
        return not agreement.trouble


def angle_values(suffix: str, angles_rad: Iterable[float]) -> dict[str, object]:
    """For /diagnostics: the rudder's and the fins', unless NaN."""
    pairs = zip(JOINT_NAMES, map(math.degrees, angles_rad), strict=True)
    return {f"{name}_{suffix}": round(deg, 2) for name, deg in pairs if not math.isnan(deg)}


def use_messages(uses: list[Use]) -> list[msg.InputUse]:
    return [msg.InputUse(topic=use.topic, state=use.state, stamp_ns=use.stamp_ns) for use in uses]
