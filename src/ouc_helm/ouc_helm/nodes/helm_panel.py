"""The `helm_panel` node."""

import math
import os
import sys
import time

from std_msgs.msg import Float64

from ouc_common.errors import RunError
from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import LATCHED
from ouc_helm.board import TICK_S, Board
from ouc_helm.nodes.services import Services
from ouc_helm.nodes.watching import READERS, WatchingNode, give_way_to_the_loop
from ouc_helm.server import Server
from ouc_roll_stabilizer.blocks.agreement import STABILIZER
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status, status_of
from ouc_roll_stabilizer.bringup.helm import HELM_NODE, HelmPanel, HelmSettings
from ouc_roll_stabilizer.topics import HEADING_IN_FORCE

_LISTEN_AGAIN_S, _ORDER_WAIT_S = 1.0, 0.025


class HelmNode(WatchingNode[HelmSettings]):
    def __init__(self) -> None:
        super().__init__(HELM_NODE, HelmSettings(), Board(), READERS)
        panel = HelmPanel.of(self.settings, os.environ)
        if panel.is_token_random:  # started by hand; a launcher gives it one
            print(*panel.warnings(), panel.invitation(), sep="\n", file=sys.stderr, flush=True)
        self._orders = Services(self, self.board)
        self._server = Server(panel.token, self.board.tick(time.monotonic()))
        self._unserved, self._tick_at_s, self._listen_at_s = "", 0.0, 0.0
        self.create_subscription(Float64, HEADING_IN_FORCE, self._on_setpoint, LATCHED)

    def status(self, now_s: float) -> Status:
        unserved = Alarm.PANEL_UNSERVED(address=str(self.settings), cause=self._unserved)
        return status_of(*[unserved] * bool(self._unserved))

    def is_connected(self) -> bool:
        return STABILIZER in self.board.reports

    def meet(self, role: str, full_name: str) -> None:
        if role == STABILIZER:
            self._orders.meet_stabilizer(full_name)

    def wait_s(self, now_s: float) -> float:
        return min(_ORDER_WAIT_S, max(self._tick_at_s - now_s, 0.0))

    def poll(self, now_s: float) -> None:
        while not self._server.orders.empty():
            self._orders.take(self._server.orders.get(), now_s)
        self._orders.poll(now_s)
        if now_s >= self._tick_at_s:
            self._tick_at_s = now_s + TICK_S
            self.read_streams()
            self._server.show(self.board.tick(now_s))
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

    def _on_setpoint(self, message: Float64) -> None:
        self.board.passed_setpoint_deg = message.data if math.isfinite(message.data) else None


def main() -> int:
    give_way_to_the_loop()
    return run_nodes(HelmNode)
