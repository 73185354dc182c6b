"""The `signalk_bridge` node."""

import os
import time
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu

from ouc_common.axes import Motion, imu_from_motion
from ouc_common.errors import InputError, RunError
from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import RELIABLE, time_message
from ouc_helm.board import TICK_S, Board
from ouc_helm.nodes.watching import WatchingNode, give_way_to_the_loop
from ouc_helm.signalk.display import display
from ouc_helm.signalk.intake import IMU, ODOM, Intake, Situation
from ouc_helm.signalk.link import Link
from ouc_helm.signalk.protocol import Names
from ouc_roll_stabilizer.blocks.agreement import LIMITER, STABILIZER
from ouc_roll_stabilizer.blocks.alarms import Status, status_of
from ouc_roll_stabilizer.bringup.signalk import SIGNALK_NODE, SignalKSettings

_TAKE_EVERY_S = 0.025


class SignalKNode(WatchingNode[SignalKSettings]):
    own_frame = "signalk"

    def __init__(self) -> None:
        board = Board(expected=(STABILIZER, LIMITER))
        super().__init__(SIGNALK_NODE, SignalKSettings(), board, (IMU, ODOM, "actuators/state"))
        settings = self.settings
        if not settings.wanted:
            raise InputError(f"{SIGNALK_NODE}: signalk_url: is missing")
        self._names = Names.of(
            settings.signalk_context, self.get_namespace(), simulated=settings.signalk_rehearsal
        )
        self._intake = Intake(settings, time.monotonic())
        self._link = Link(settings, self._names, os.environ)
        self._outlets: dict[str, Any] = {}
        self._epoch_s = time.time() - time.monotonic()  # fixed, so that the stamps never jump
        self._tick_at_s = self._take_at_s = 0.0
        self._is_shadow = False
        self._link.thread.start()

    def status(self, now_s: float) -> Status:
        return status_of(*self._link.raised, *self._intake.raised)

    def values(self) -> dict[str, object]:
        now_s = time.monotonic()
        return {
            "server": self.settings.address.url(),
            "server_connected": self._link.is_connected,
            "speed_hz": round(self._intake.speed.rate_hz(now_s), 1),
            "attitude_hz": round(self._intake.attitude.rate_hz(now_s), 1),
        }

    def is_connected(self) -> bool:
        return STABILIZER in self.board.reports

    def wait_s(self, now_s: float) -> float:
        return max(self._take_at_s - now_s, 0.0)

    def poll(self, now_s: float) -> None:
        if now_s >= self._tick_at_s:
            self._tick_at_s = now_s + TICK_S
            self._tick(now_s)
        if now_s >= self._take_at_s:
            self._take_at_s = now_s + _TAKE_EVERY_S
            self._take(now_s)

    def close(self) -> None:
        self._link.stop()

    def _tick(self, now_s: float) -> None:
        if not self._link.thread.is_alive():
            raise RunError("the link to the Signal K server has ended")
        self.read_streams()
        shown = self.board.tick(now_s)
        self._link.display = display(self.board, shown, self._names, self.settings)
        # By the word of both nodes, since no setting of our own binds them.
        self._is_shadow = (
            shown.state["shadow"]
            and all(self.board.is_heard(role, now_s) for role in (STABILIZER, LIMITER))
            and self.count_publishers(self.resolve_topic_name("shadow/command")) > 0
        )

    def _take(self, now_s: float) -> None:
        supplied_s = {ODOM: self.board.reading("speed")[0], IMU: self.board.reading("roll")[0]}
        situation = Situation(now_s, self._link.is_connected, self._is_shadow, supplied_s)
        taken = self._intake.step(self._link.take(now_s), situation)
        for speed_mps in taken.speeds_mps[-1:]:
            odometry = Odometry(child_frame_id="base_link")
            odometry.twist.twist.linear.x = speed_mps
            self._publish(ODOM, odometry, now_s)
        for at_s, motion in taken.samples:
            self._publish(IMU, _imu_message(motion), at_s)

    def _publish(self, topic: str, message: Any, at_s: float) -> None:
        """Until it has something to say, a topic has no second publisher."""
        if topic not in self._outlets:
            self._outlets[topic] = self.create_publisher(type(message), topic, RELIABLE)
        message.header.frame_id = self.own_frame
        message.header.stamp = time_message(round((at_s + self._epoch_s) * 1e9))
        self._outlets[topic].publish(message)


def _imu_message(motion: Motion) -> Imu:
    message = Imu()
    q, rate = message.orientation, message.angular_velocity
    (q.x, q.y, q.z, q.w), (rate.x, rate.y, rate.z) = imu_from_motion(motion)
    message.linear_acceleration_covariance[0] = -1.0  # it has none
    return message


def main() -> int:
    give_way_to_the_loop()
    return run_nodes(SignalKNode)
