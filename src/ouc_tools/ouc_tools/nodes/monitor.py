"""Listens to a running graph on behalf of `ouc run`."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from ouc_msgs.msg import Design, NodeStatus
from rclpy.signals import SignalHandlerOptions

from ouc_common.nodes.base import make_executor
from ouc_common.nodes.messages import EVERY_LATCHED, FROM_ANYONE
from ouc_common.readers import nanoseconds
from ouc_roll_stabilizer.blocks.readers import read_status
from ouc_roll_stabilizer.blocks.ship_status import Heard
from ouc_roll_stabilizer.bringup.graph import SIMULATOR
from ouc_roll_stabilizer.stabilizer.redesign.record import recorded_effect
from ouc_tools.history.events import AlarmHistory, DesignEvent
from ouc_tools.history.logbook import history_of, ship_clock

MOST_KEPT = 5000  # of the designs and of the statuses of a real voyage, which has no end


def start_ros() -> None:
    """For a command's own nodes: no log files, and the signals stay the command's."""
    words = ["--ros-args", "--disable-external-lib-logs"]
    rclpy.init(args=words, signal_handler_options=SignalHandlerOptions.NO)


@dataclass(frozen=True)
class NodeReport:
    level: int
    message: str
    values: dict[str, str]


class Monitor:
    def __init__(self, namespace: str, *, simulated: bool = False) -> None:
        most = None if simulated else MOST_KEPT
        self._namespace = f"/{namespace.strip('/')}"
        self.reports: dict[str, NodeReport] = {}
        self.designs: deque[DesignEvent] = deque(maxlen=most)
        self.retunes = 0
        self._heard: deque[Heard] = deque(maxlen=most)
        self._is_simulated = simulated
        self._ship_times_s: list[tuple[float, float]] = []  # when heard, and what it said
        self._started_s = self._listened_s = time.monotonic()

    def __enter__(self) -> "Monitor":
        start_ros()
        self.node = rclpy.create_node("ouc_monitor", namespace=self._namespace)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, FROM_ANYONE)
        self.node.create_subscription(Design, "stabilizer/design", self._on_design, EVERY_LATCHED)
        self.node.create_subscription(NodeStatus, "status", self._on_status, EVERY_LATCHED)
        self._executor = make_executor()
        self._executor.add_node(self.node)
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.try_shutdown()

    def listen(self, timeout_s: float) -> None:
        self._executor.spin_once(timeout_sec=timeout_s)
        self._listened_s = time.monotonic()

    def history(self, ship_times_s: Sequence[tuple[float, float]] = ()) -> AlarmHistory:
        """By these pairs of steady and ship's time, or the simulator's, or from its own start."""
        own_s = [(at_s, at_s - self._started_s) for at_s in (self._started_s, self._listened_s)]
        heard_s, ship_s = zip(*ship_times_s or self._ship_times_s or own_s, strict=True)
        clock = ship_clock(heard_s, ship_s)
        return history_of(self._heard, clock, heard_s[-1], under_way=self.has_forgotten)

    @property
    def has_forgotten(self) -> bool:
        return len(self._heard) == self._heard.maxlen

    def _on_report(self, message: DiagnosticArray) -> None:
        for status in message.status:
            namespace, _, node = status.name.rpartition("/")
            if (namespace or "/") == self._namespace:
                values = {pair.key: pair.value for pair in status.values}
                self.reports[node] = NodeReport(status.level[0], status.message, values)
                if node == SIMULATOR and self._is_simulated and "time_s" in values:
                    self._ship_times_s.append((time.monotonic(), float(values["time_s"])))

    def _on_status(self, message: NodeStatus) -> None:
        node = message.node.rpartition("/")[2]
        self._heard.append(Heard(time.monotonic(), node, read_status(message)))

    def _on_design(self, message: Design) -> None:
        time_s = nanoseconds(message.header.stamp) * 1e-9
        self.retunes += message.cause == "frequencies"
        self.designs.append(
            DesignEvent(
                time_s,
                message.cause,
                tuple(message.wave_frequencies_radps),
                recorded_effect(message),
            )
        )
