"""The `autopilot` node."""

import math
import time
from typing import Any

from nav_msgs.msg import Odometry
from ouc_msgs.msg import LimiterStatus
from ouc_msgs.srv import SetHeading
from sensor_msgs.msg import Imu, JointState
from std_srvs.srv import SetBool

from ouc_common.axes import Motion, heading_rate_radps, z_points_down
from ouc_common.errors import InputError
from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import RELIABLE, joint_message, time_message
from ouc_common.readers import read_joints
from ouc_common.signals import RUDDER
from ouc_roll_stabilizer.autopilot.helm import Helm, Kept
from ouc_roll_stabilizer.autopilot.watch import Velocity
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status, status_of
from ouc_roll_stabilizer.blocks.pairing import Topic
from ouc_roll_stabilizer.blocks.sample_clock import NOMINAL_PERIOD_S
from ouc_roll_stabilizer.blocks.steering import SHARED, Steering
from ouc_roll_stabilizer.nodes.loop_node import LoopNode
from ouc_roll_stabilizer.nodes.memory import read_alarm
from ouc_roll_stabilizer.nodes.orders import SETPOINT_KEY, Orders
from ouc_roll_stabilizer.settings import AutopilotSettings

_HELM_KEY = "helm"


def steering_message(stamp: Any, steering: Steering) -> JointState:
    message = joint_message(stamp, [] if math.isnan(steering.rudder_rad) else [steering.rudder_rad])
    message.header.frame_id = steering.helm
    return message


class AutopilotNode(LoopNode[AutopilotSettings]):
    def __init__(self) -> None:
        super().__init__("autopilot", AutopilotSettings())
        self._helm = Helm(self.vessel, self.settings)
        if self.memory.restarted:
            self._helm.resume(self._recall())
        self._kept: Kept | None = None
        self._stamp_ns, self._sent_s, self._said = 0, -math.inf, SHARED
        self._commands = self.create_publisher(JointState, "autopilot/command", RELIABLE)
        self._orders = Orders(self, self._on_order)
        self._keep()
        self.create_service(SetBool, "autopilot/engage", self._on_engage)
        self.create_service(SetHeading, "autopilot/set_heading", self._on_set_heading)
        self._speed = Topic("odom", self.settings.input_timeout_s, paired=False)
        self.follow(self._speed, _read_velocity)
        self.optional.append(self.listen(JointState, "actuators/state", self._on_state))
        self.optional.append(self.listen(LimiterStatus, "limiter/status", self._on_limiter))
        self.follow_imu(self._on_sample)

    def status(self, now_s: float) -> Status:
        self._orders.look_for_senders()
        is_blind = self._helm.engaged and self.imu_silent(now_s)
        status = status_of(Alarm.IMU_SILENT()) if is_blind else self._helm.status
        return status.before(*self._orders.trouble(now_s))

    def values(self) -> dict[str, object]:
        setpoint_deg = self._helm.course.setpoint_deg
        return {
            SETPOINT_KEY: math.nan if setpoint_deg is None else setpoint_deg,
            "engaged": self._helm.engaged,
            **self._helm.watch.rudder_effect.figures(),
        }

    def poll(self, now_s: float) -> None:
        """Standby needs no IMU. Each stamp differs, so that a replay can tell them apart."""
        is_due = now_s - self._sent_s >= NOMINAL_PERIOD_S
        if is_due and not self._helm.engaged and self.imu_silent(now_s):
            self._publish(self._stamp_ns + 1, self._helm.stand_by(), now_s)

    def _recall(self) -> Kept:
        def read(record: Any) -> Kept:
            engaged, setpoint_deg, failure = record
            return Kept(engaged, setpoint_deg and float(setpoint_deg), read_alarm(failure))

        return self.memory.recall(_HELM_KEY, read) or Kept(False, None, Alarm.STATE_LOST())

    def _keep(self) -> None:
        if (kept := self._helm.kept) != self._kept:
            self._kept = kept
            self.memory.keep(_HELM_KEY, kept)
        self._orders.pass_on(self._helm.course.setpoint_deg)

    def _on_order(self, heading_deg: float, repeated: bool) -> None:
        try:
            self._helm.order(heading_deg, repeated=repeated)
        except InputError as error:  # no alarm: a guidance system may well go on sending
            self.get_logger().warning(f"ignored a heading order: {error}", throttle_duration_sec=10)
        self._keep()

    def _on_set_heading(self, request: SetHeading.Request, _: object) -> SetHeading.Response:
        try:
            self._helm.order(request.heading_deg)
        except InputError as error:
            return SetHeading.Response(accepted=False, reason=str(error))
        self._keep()
        status = self.status(time.monotonic())
        return SetHeading.Response(accepted=True, reason=status.reason if status.level else "")

    def _on_engage(self, request: SetBool.Request, _: object) -> SetBool.Response:
        self._helm.engage(request.data)
        self._keep()
        self.report_now()
        text = "holding the present heading" if request.data else "the rudder follows the wheel"
        return SetBool.Response(success=True, message=text)

    def _on_state(self, message: JointState) -> None:
        if not math.isnan(rudder_rad := read_joints(message)[RUDDER]):
            self._helm.watch.gear.hear(rudder_rad)

    def _on_limiter(self, message: LimiterStatus) -> None:
        self._helm.hear_limiter(message.rudder_rad)

    def _on_sample(self, stamp_ns: int, motion: Motion, now_s: float, message: Imu) -> None:
        helm, q, rate = self._helm, message.orientation, message.angular_velocity
        helm.watch.velocity = self._speed.use([stamp_ns], now_s).value
        helm.watch.z_is_down = z_points_down(message.linear_acceleration.z)
        turning_radps = heading_rate_radps((q.x, q.y, q.z, q.w), (rate.x, rate.y, rate.z))
        if steering := helm.step(stamp_ns, motion, turning_radps, now_s):
            self._publish(stamp_ns, steering, now_s)
        self._keep()
        if steering and steering.helm != self._said:  # at once: a ship in lock-step moves on fast
            self._said = steering.helm
            self.announce(now_s)

    def _publish(self, stamp_ns: int, steering: Steering, now_s: float) -> None:
        self._stamp_ns, self._sent_s = stamp_ns, now_s
        self._commands.publish(steering_message(time_message(stamp_ns), steering))


def _read_velocity(message: Odometry) -> Velocity | None:
    linear = message.twist.twist.linear
    sideways_mps = linear.y if math.isfinite(linear.y) else 0.0
    return Velocity(linear.x, sideways_mps) if math.isfinite(linear.x) else None


def main() -> int:
    return run_nodes(AutopilotNode)
