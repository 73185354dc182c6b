"""What every on-board node has: a status, on its own topic and on /diagnostics, and a pulse."""

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

from ouc_msgs import msg
from std_msgs.msg import Bool

from ouc_common.nodes.backlog import Callback, Notice
from ouc_common.nodes.base import Health, SettingsNode
from ouc_common.nodes.messages import FROM_ANYONE, LATCHED
from ouc_common.settings import Settings
from ouc_roll_stabilizer.blocks.agreement import LIMITER
from ouc_roll_stabilizer.blocks.alarms import ACTIVE, Alarm, Raised, Status
from ouc_roll_stabilizer.migration import migrate_parameters
from ouc_roll_stabilizer.settings import MAX_STOP_S

S = TypeVar("S", bound=Settings)
_STATUS_EVERY_S = 0.05  # a tenth of the IMU's time-out; with every message, it would delay them
# A pulse is true, or false from a node that is stopping. It goes by the clock, not by the ship.
_PULSE_EVERY_S, _NO_PULSE_S = 0.1, 0.7
_HEAR_LIMITER_S = 0.4  # for its word that it is stopping too, and for its last command


class OnboardNode(SettingsNode[S]):
    hung_after_s = 3.0  # far more than any step, and no more than the autopilot's time-out

    def __init__(self, name: str, defaults: S) -> None:
        super().__init__(name, defaults)
        self._role = name  # which a remapping of its name does not change
        self._status_publisher = self.create_publisher(msg.NodeStatus, "status", LATCHED)
        self._pulses = self.create_publisher(Bool, f"{name}/alive", FROM_ANYONE)
        self.announced, self._next_status_s, self._next_pulse_s = Status(""), 0.0, 0.0
        self._pulses_s: dict[str, float] = {}
        self._limiter_stopping_s, self._is_stopping = -math.inf, False

    def migrated(self, given: dict[str, Any]) -> dict[str, Any]:
        pairs, notes = migrate_parameters(given.items())
        for note in notes:
            self.get_logger().warning(note)
        return dict(pairs)

    def status(self, now_s: float) -> Status:
        return Status(ACTIVE)

    def trouble(self, now_s: float) -> list[Raised]:
        """What is wrong beside the node's own job."""
        return [
            Alarm.NODE_SILENT(node=node)
            for node, at_s in self._pulses_s.items()
            if now_s - at_s > _NO_PULSE_S
        ]

    def values(self) -> dict[str, object]:
        """For /diagnostics."""
        return {}

    def health(self) -> Health:
        status = self.announce(time.monotonic())
        watching = {"watching": " ".join(self._pulses_s)} if self._pulses_s else {}
        values = {"role": self._role, **self.values(), **watching}
        return Health(bytes([status.level]), status.reason or "running", values)

    def listen(
        self, kind: Any, topic: str, callback: Callback, on_dropped: Notice | None = None
    ) -> Any:
        """To a stream, of which only what is new may be used."""
        receive = self.backlog.guarding(callback, on_dropped)
        return self.create_subscription(kind, topic, receive, FROM_ANYONE)

    def watch_over(self, node: str) -> None:
        """From its first pulse, until it says that it is stopping."""

        def receive(alive: bool) -> None:
            self._pulses_s[node] = time.monotonic() if alive else math.inf

        self._on_pulse_of(node, receive)

    def outlast_limiter(self) -> None:
        """At a stop, go on while it centres the actuators."""

        def receive(alive: bool) -> None:
            self._limiter_stopping_s = 0.0 if alive else time.monotonic()

        self._limiter_stopping_s = 0.0
        self._on_pulse_of(LIMITER, receive)

    def winding_down(self, since_s: float) -> bool:
        if not self._is_stopping:
            self._is_stopping = True
            self._pulses.publish(Bool(data=False))
        heard_s = min(max(self._limiter_stopping_s, since_s), since_s + MAX_STOP_S)
        return self._limiter_stopping_s >= 0 and time.monotonic() < heard_s + _HEAR_LIMITER_S

    def heartbeat(self, now_s: float) -> None:
        if now_s >= self._next_pulse_s:
            self._next_pulse_s = now_s + _PULSE_EVERY_S
            self._pulses.publish(Bool(data=not self._is_stopping))
        if now_s >= self._next_status_s:
            self.announce(now_s)
        super().heartbeat(now_s)

    def announce(self, now_s: float) -> Status:
        """Publishes the status if it has changed."""
        status = self.status(now_s).before(*self.trouble(now_s))
        self._next_status_s = now_s + _STATUS_EVERY_S
        if status != self.announced:
            if status.level > self.announced.level:
                self.report_now()
            self.announced = status
            message = msg.NodeStatus(node=self.get_fully_qualified_name(), mode=status.mode)
            message.header.stamp = self.get_clock().now().to_msg()
            for each in status.raised:
                listed = message.alarms if each.level else message.notes
                listed.append(msg.Alarm(**each._asdict()))
            self._status_publisher.publish(message)
        return status

    def _on_pulse_of(self, node: str, receive: Callable[[bool], None]) -> None:
        self.optional.append(
            self.create_subscription(Bool, f"{node}/alive", lambda m: receive(m.data), FROM_ANYONE)
        )
