"""The `helm_panel` node."""

import math
import os
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from ouc_msgs.msg import NodeStatus
from rclpy.serialization import deserialize_message
from std_msgs.msg import Float64

from ouc_common.errors import RunError
from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import EVERY_LATCHED, FROM_ANYONE, LATCHED, message_class
from ouc_common.readers import read_joints, read_motion
from ouc_common.signals import HEADING, JOINT_NAMES, ROLL
from ouc_helm.board import TICK_S, Board, Report
from ouc_helm.nodes.services import Services
from ouc_helm.server import Server
from ouc_roll_stabilizer.blocks.agreement import STABILIZER
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status, status_of
from ouc_roll_stabilizer.blocks.readers import read_status
from ouc_roll_stabilizer.bringup.helm import HELM_NODE, HelmPanel, HelmSettings
from ouc_roll_stabilizer.nodes.onboard import OnboardNode
from ouc_roll_stabilizer.topics import HEADING_IN_FORCE, TOPICS

_NICENESS = 5  # behind the loop, and still ahead of falling silent on a busy computer
_LISTEN_AGAIN_S, _ORDER_WAIT_S = 1.0, 0.025
_KEPT_PER_TICK = 5  # enough to hold each joint's publisher, or a sound sample among bad ones


def _attitude(message: Any) -> dict[str, float]:
    motion = read_motion(message)
    return {"roll": motion[ROLL], "heading": motion[HEADING]} if motion else {}


_READERS: dict[str, Callable[[Any], dict[str, float]]] = {
    "imu/data": _attitude,
    "odom": lambda message: {"speed": message.twist.twist.linear.x},
    "actuators/state": lambda message: dict(zip(JOINT_NAMES, read_joints(message), strict=True)),
    "stabilizer/disturbance": lambda message: {"wave_roll": message.roll_rad},
}


class HelmNode(OnboardNode[HelmSettings]):
    quiet_start_s, hung_after_s = 0.0, 10.0

    def __init__(self) -> None:
        super().__init__(HELM_NODE, HelmSettings())
        panel = HelmPanel.of(self.settings, os.environ)
        if panel.is_token_random:  # started by hand; a launcher gives it one
            print(*panel.warnings(), panel.invitation(), sep="\n", file=sys.stderr, flush=True)
        self._board = Board()
        self._orders = Services(self, self._board)
        self._server = Server(panel.token, self._board.tick(time.monotonic()))
        self._unserved, self._tick_at_s, self._listen_at_s = "", 0.0, 0.0
        self._unread = {topic: self._collect(topic) for topic in _READERS}
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, FROM_ANYONE)
        self.create_subscription(NodeStatus, "status", self._on_status, EVERY_LATCHED)
        self.create_subscription(Float64, HEADING_IN_FORCE, self._on_setpoint, LATCHED)

    def status(self, now_s: float) -> Status:
        unserved = Alarm.PANEL_UNSERVED(address=str(self.settings), cause=self._unserved)
        return status_of(*[unserved] * bool(self._unserved))

    def is_connected(self) -> bool:
        return STABILIZER in self._board.reports

    def wait_s(self, now_s: float) -> float:
        return min(_ORDER_WAIT_S, max(self._tick_at_s - now_s, 0.0))

    def poll(self, now_s: float) -> None:
        while not self._server.orders.empty():
            self._orders.take(self._server.orders.get(), now_s)
        self._orders.poll(now_s)
        if now_s >= self._tick_at_s:
            self._tick_at_s = now_s + TICK_S
            self._read_streams()
            self._server.show(self._board.tick(now_s))
            self._keep_serving(now_s)

    def close(self) -> None:
        self._server.stop()

    def _keep_serving(self, now_s: float) -> None:
        if self._server.thread and not self._server.thread.is_alive():
            raise RunError("the helm panel's web server has ended")
        if not self._server.thread and now_s >= self._listen_at_s:
            self._listen_at_s, self._unserved = now_s + _LISTEN_AGAIN_S, ""
            try:
                self._server.start(self.settings.listen())
            except OSError as error:
                self._unserved = str(error.strerror)

    def _collect(self, topic: str) -> deque[tuple[float, bytes]]:
        """Undecoded: they come just when the loop needs the processor, and few are shown."""
        unread: deque[tuple[float, bytes]] = deque(maxlen=_KEPT_PER_TICK)
        keep = self.backlog.guarding(lambda data: unread.append((time.monotonic(), data)))
        self.create_subscription(message_class(TOPICS[topic]), topic, keep, FROM_ANYONE, raw=True)
        return unread

    def _read_streams(self) -> None:
        for topic, unread in self._unread.items():
            found: dict[str, tuple[float, float]] = {}
            while unread:
                at_s, data = unread.pop()
                values = _READERS[topic](deserialize_message(data, message_class(TOPICS[topic])))
                found = {k: (v, at_s) for k, v in values.items() if math.isfinite(v)} | found
                if values and values.keys() <= found.keys():
                    unread.clear()
            for name, (value, at_s) in found.items():
                self._board.measure(name, value, at_s)

    def _on_report(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.hardware_id == self.get_namespace():
                values = {pair.key: pair.value for pair in status.values}
                if (role := values.get("role", HELM_NODE)) != HELM_NODE:
                    self._board.reports[role] = Report(time.monotonic(), status.name, values)
                if role == STABILIZER:
                    self._orders.meet_stabilizer(status.name)

    def _on_status(self, message: NodeStatus) -> None:
        namespace, _, node = message.node.rpartition("/")
        if (namespace or "/") == self.get_namespace():
            self._board.hear_status(node, read_status(message), time.monotonic())

    def _on_setpoint(self, message: Float64) -> None:
        self._board.passed_setpoint_deg = message.data if math.isfinite(message.data) else None


def main() -> int:
    # A batch process takes no processor from another when it wakes. Its threads inherit that.
    with suppress(OSError):
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        os.nice(_NICENESS)
        # Linux may share the processor out by session first, and `ouc run` gives each node one.
        if os.getsid(0) == os.getpid():
            Path("/proc/self/autogroup").write_text(str(_NICENESS))
    return run_nodes(HelmNode)
