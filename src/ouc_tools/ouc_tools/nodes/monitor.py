"""Listens to a running graph on behalf of `ouc run`."""

from collections import deque
from dataclasses import dataclass

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from ouc_msgs.msg import Design
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from ouc_common.nodes.base import make_executor
from ouc_common.nodes.messages import FROM_ANYONE
from ouc_common.readers import nanoseconds
from ouc_tools.offline.events import AlarmEvent, DesignEvent

_EVERY_DESIGN = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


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
    def __init__(self, namespace: str, most_designs: int | None = None) -> None:
        """With `most_designs`, only the newest are kept."""
        self._namespace = f"/{namespace.strip('/')}"
        self.reports: dict[str, NodeReport] = {}
        self.designs: deque[DesignEvent] = deque(maxlen=most_designs)
        self.retunes = 0
        self.alarms: deque[AlarmEvent] = deque(maxlen=1000)

    def __enter__(self) -> "Monitor":
        start_ros()
        self.node = rclpy.create_node("ouc_monitor", namespace=self._namespace)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, FROM_ANYONE)
        self.node.create_subscription(Design, "stabilizer/design", self._on_design, _EVERY_DESIGN)
        self._executor = make_executor()
        self._executor.add_node(self.node)
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.try_shutdown()

    def listen(self, timeout_s: float) -> None:
        self._executor.spin_once(timeout_sec=timeout_s)

    def _on_report(self, message: DiagnosticArray) -> None:
        for status in message.status:
            namespace, _, node = status.name.rpartition("/")
            if (namespace or "/") == self._namespace:
                values = {pair.key: pair.value for pair in status.values}
                self._note(node, NodeReport(status.level[0], status.message, values))

    def _note(self, node: str, report: NodeReport) -> None:
        before, ship = self.reports.get(node), self.reports.get("vessel_sim")
        self.reports[node] = report
        time_s = float(ship.values.get("time_s", 0)) if ship else 0.0
        # Until the ship sails, every input is silent.
        if report.level and time_s and before and before.message != report.message:
            self.alarms.append(AlarmEvent(time_s, f"{node}: {report.message}"))

    def _on_design(self, message: Design) -> None:
        time_s = nanoseconds(message.header.stamp) * 1e-9
        self.retunes += message.cause == "frequencies"
        self.designs.append(
            DesignEvent(time_s, message.cause, tuple(message.wave_frequencies_radps))
        )
