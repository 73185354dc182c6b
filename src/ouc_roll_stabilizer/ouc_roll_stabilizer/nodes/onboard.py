"""What every on-board node has: a status, on its own topic and on /diagnostics."""

import time
from typing import TypeVar

from ouc_msgs import msg

from ouc_common.nodes.base import Health, SettingsNode
from ouc_common.nodes.messages import LATCHED
from ouc_common.settings import Settings
from ouc_roll_stabilizer.blocks.alarms import ACTIVE, Status

S = TypeVar("S", bound=Settings)
_STATUS_EVERY_S = 0.05  # a tenth of the IMU's time-out; with every message, it would delay them


class OnboardNode(SettingsNode[S]):
    def __init__(self, name: str, defaults: S) -> None:
        super().__init__(name, defaults)
        self._status_publisher = self.create_publisher(msg.NodeStatus, "status", LATCHED)
        self._announced, self._next_status_s = Status(""), 0.0

    def status(self, now_s: float) -> Status:
        return Status(ACTIVE)

    def values(self) -> dict[str, object]:
        """For /diagnostics."""
        return {}

    def health(self) -> Health:
        status = self.announce(time.monotonic())
        return Health(bytes([status.level]), status.reason or "running", self.values())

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
                listed = message.alarms if each.level else message.notes
                listed.append(msg.Alarm(**each._asdict()))
            self._status_publisher.publish(message)
        return status
