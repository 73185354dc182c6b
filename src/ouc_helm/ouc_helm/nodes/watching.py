"""What the panel and the bridge share: they keep a board of what the ship's nodes say."""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray
from ouc_msgs.msg import NodeStatus
from rclpy.serialization import deserialize_message

from ouc_common.axes import pitch_rad
from ouc_common.nodes.messages import EVERY_LATCHED, FROM_ANYONE, message_class
from ouc_common.readers import read_joints, read_motion
from ouc_common.settings import Settings
from ouc_common.signals import HEADING, JOINT_NAMES, ROLL
from ouc_helm.board import Board, Report
from ouc_roll_stabilizer.blocks.readers import read_status
from ouc_roll_stabilizer.nodes.onboard import OnboardNode
from ouc_roll_stabilizer.topics import TOPICS

S = TypeVar("S", bound=Settings)
_NICENESS = 5  # behind the loop, and still ahead of falling silent on a busy computer
_KEPT_PER_TICK = 5  # enough to hold each joint's publisher, or a sound sample among bad ones


def _attitude(message: Any) -> dict[str, float]:
    if not (motion := read_motion(message)):
        return {}
    q = message.orientation
    pitch = pitch_rad((q.x, q.y, q.z, q.w))
    return {"roll": motion[ROLL], "pitch": pitch, "heading": motion[HEADING]}


READERS: dict[str, Callable[[Any], dict[str, float]]] = {
    "imu/data": _attitude,
    "odom": lambda message: {"speed": message.twist.twist.linear.x},
    "actuators/state": lambda message: dict(zip(JOINT_NAMES, read_joints(message), strict=True)),
    "stabilizer/disturbance": lambda message: {"wave_roll": message.roll_rad},
}


class WatchingNode(OnboardNode[S]):
    quiet_start_s, hung_after_s = 0.0, 10.0
    own_frame: str | None = None  # of the messages that it publishes itself, and does not read

    def __init__(self, name: str, defaults: S, board: Board, topics: Iterable[str]) -> None:
        super().__init__(name, defaults)
        self.board = board
        self._unread = {topic: self._collect(topic) for topic in topics}
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, FROM_ANYONE)
        self.create_subscription(NodeStatus, "status", self._on_status, EVERY_LATCHED)

    def meet(self, role: str, full_name: str) -> None:
        """At each report of another of the ship's nodes."""

    def read_streams(self) -> None:
        for topic, unread in self._unread.items():
            found: dict[str, tuple[float, float]] = {}
            while unread:
                at_s, data = unread.pop()
                message = deserialize_message(data, message_class(TOPICS[topic]))
                is_own = message.header.frame_id == self.own_frame
                values = {} if is_own else READERS[topic](message)
                found = {k: (v, at_s) for k, v in values.items() if math.isfinite(v)} | found
                if values and values.keys() <= found.keys():
                    unread.clear()
            for name, (value, at_s) in found.items():
                self.board.measure(name, value, at_s)

    def _collect(self, topic: str) -> deque[tuple[float, bytes]]:
        """Undecoded: they come just when the loop needs the processor, and few are shown."""
        unread: deque[tuple[float, bytes]] = deque(maxlen=_KEPT_PER_TICK)
        keep = self.backlog.guarding(lambda data: unread.append((time.monotonic(), data)))
        self.create_subscription(message_class(TOPICS[topic]), topic, keep, FROM_ANYONE, raw=True)
        return unread

    def _on_report(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == self.get_namespace():
                values = {pair.key: pair.value for pair in status.values}
                if (role := values.get("role", self._role)) != self._role:
                    self.board.reports[role] = Report(time.monotonic(), status.name, values)
                    self.meet(role, status.name)

    def _on_status(self, message: NodeStatus) -> None:
        namespace, _, node = message.node.rpartition("/")
        if (namespace or "/") == self.get_namespace():
            self.board.hear_status(node, read_status(message), time.monotonic())


def give_way_to_the_loop() -> None:
    # A batch process takes no processor from another when it wakes. Its threads inherit that.
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        os.nice(_NICENESS)
        # Linux may share the processor out by session first, and `ouc run` gives each node one.
        if os.getsid(0) == os.getpid():
            Path("/proc/self/autogroup").write_text(str(_NICENESS))
