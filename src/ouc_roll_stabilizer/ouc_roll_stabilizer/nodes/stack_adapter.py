"""The `stack_adapter` node. It reshapes messages, and never makes up an actuator command."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, JointState

from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import RELIABLE, joint_message, named_joints
from ouc_common.readers import nanoseconds, read_joints
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status, status_of
from ouc_roll_stabilizer.nodes.onboard import OnboardNode
from ouc_roll_stabilizer.nodes.stack_outputs import make_output
from ouc_roll_stabilizer.stabilizer.inputs import FINS
from ouc_roll_stabilizer.stacks.joints import JointMap, Thinning
from ouc_roll_stabilizer.stacks.mounting import Mounting
from ouc_roll_stabilizer.stacks.settings import OUR_TOPICS, AdapterSettings

_SILENT_AFTER_S = 3.0  # the default `input_timeout_s`, for a log at 1 Hz
_SHIP_FRAME = "base_link"


class AdapterNode(OnboardNode[AdapterSettings]):
    def __init__(self) -> None:
        super().__init__("stack_adapter", AdapterSettings())
        settings = self.settings
        settings.refuse_loops(self.resolve_topic_name)
        self._mounting = Mounting(settings.imu_frame, settings.imu_mounting_deg)
        self._joints = JointMap(settings.joints, settings.joint_signals)
        self._heard_s: dict[str, float] = {}
        self._joints_s = dict.fromkeys(
            settings.joints if settings.joint_states_topic else (), -math.inf
        )
        self._thinning, self._is_heard = Thinning(), True
        self._fins = None
        if settings.joint_states_topic and self._joints.has_several_fins:
            self._fins = self.create_publisher(JointState, FINS, RELIABLE)
        speed_type = Odometry if settings.speed_type == "odometry" else TwistStamped
        self._relay("imu_topic", Imu, Imu, self._ship_imu)
        self._relay("speed_topic", speed_type, Odometry, self._odometry)
        self._relay("joint_states_topic", JointState, JointState, self._actuator_state)
        # In shadow mode, anything on actuators/command is someone else's.
        if settings.command_topic and not settings.shadow:
            self._send = make_output(self, settings)
            receive = self.backlog.guarding(self._on_command)
            self.create_subscription(JointState, "actuators/command", receive, RELIABLE)
            self.outlast_limiter()
        if settings.stack_steers:
            self._stand_in_for_autopilot()

    def status(self, now_s: float) -> Status:
        silent = [name for name, at_s in self._heard_s.items() if now_s - at_s > _SILENT_AFTER_S]
        raised = [Alarm.INPUT_SILENT(topic=name) for name in silent]
        missing = [name for name, at_s in self._joints_s.items() if now_s - at_s > _SILENT_AFTER_S]
        if missing and (topic := self.settings.joint_states_topic) not in silent:
            raised.append(Alarm.JOINTS_MISSING(topic=topic, joints=", ".join(missing)))
        if not self._is_heard:
            raised.append(Alarm.NO_LISTENER(topic=self.settings.command_topic))
        return status_of(*raised)

    def _relay(self, name: str, theirs: Any, ours: Any, reshape: Callable[[Any], Any]) -> None:
        if not (topic := getattr(self.settings, name)):
            return
        publisher = self.create_publisher(ours, OUR_TOPICS[name], RELIABLE)
        self._heard_s[topic] = -math.inf

        def receive(message: Any) -> None:
            self._heard_s[topic] = time.monotonic()
            if (reshaped := reshape(message)) is not None:
                publisher.publish(reshaped)

        self.listen(theirs, topic, receive)

    def _stand_in_for_autopilot(self) -> None:
        """The limiter needs a steering command for each sample; this one goes to no rudder."""
        publisher = self.create_publisher(JointState, "autopilot/command", RELIABLE)

        def receive(message: Imu) -> None:
            publisher.publish(joint_message(message.header.stamp, [0.0]))

        self.listen(Imu, self.settings.imu_topic or "imu/data", receive)

    def _ship_imu(self, message: Imu) -> Imu:
        q = message.orientation
        q.x, q.y, q.z, q.w = self._mounting.orientation((q.x, q.y, q.z, q.w))
        for v in (message.angular_velocity, message.linear_acceleration):
            v.x, v.y, v.z = self._mounting.vector((v.x, v.y, v.z))
        for covariance in (
            message.orientation_covariance,
            message.angular_velocity_covariance,
            message.linear_acceleration_covariance,
        ):
            # They are in the IMU's axes, so they become "unknown"; -1 still means "no data".
            if covariance[0] != -1.0:
                covariance[:] = 0.0
        message.header.frame_id = _SHIP_FRAME
        return message

    def _odometry(self, message: Any) -> Odometry:
        if self.settings.speed_type == "odometry":
            return message
        odometry, v = Odometry(child_frame_id=_SHIP_FRAME), message.twist.linear
        odometry.header.stamp = message.header.stamp
        in_world = self.settings.speed_type == "world_twist"
        odometry.twist.twist.linear.x = math.hypot(v.x, v.y) if in_world else v.x
        return odometry

    def _actuator_state(self, message: JointState) -> JointState | None:
        joints = self._joints_s.keys() & message.name
        if not self._thinning.passes(joints, nanoseconds(message.header.stamp)):
            return None
        theirs_rad = dict(zip(message.name, message.position, strict=False))
        for joint in self._joints_s:
            if math.isfinite(theirs_rad.get(joint, math.nan)):
                self._joints_s[joint] = time.monotonic()
        if self._fins and (fins_rad := self._joints.fins_rad(theirs_rad)):
            self._fins.publish(named_joints(message.header.stamp, fins_rad))
        if not (ours_rad := self._joints.measured_rad(theirs_rad)):
            return None
        return JointState(header=message.header, name=[*ours_rad], position=[*ours_rad.values()])

    def _on_command(self, message: JointState) -> None:
        if (angles_rad := self._joints.commands_rad(read_joints(message))) is not None:
            self._is_heard = self._send(angles_rad)


def main() -> int:
    return run_nodes(AdapterNode)
