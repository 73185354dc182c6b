"""The parameters of `stack_adapter`. docs/parameters.md is generated from these."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

from ouc_common.errors import InputError
from ouc_common.settings import Declaration, setting
from ouc_roll_stabilizer.settings import OnboardSettings
from vessel_model import load_vessel

OUR_TOPICS = {
    "imu_topic": "imu/data",
    "speed_topic": "odom",
    "joint_states_topic": "actuators/state",
    "command_topic": "actuators/command",
}
JOINT_FIELD = "{joint}"
SERVO_OUTPUTS = {
    # ArduPilot itself refuses an output that steers or drives, whatever its number.
    "ardupilot_servo": [f"servo{number}" for number in range(1, 33)],
    "px4": [f"actuator{number}" for number in range(1, 5)],
}
_SIGNALS = ("rudder", "-rudder", "fin", "-fin")
_ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


class NamesDeclaration(Declaration):
    """A list of texts."""

    def checked(self, name: str, value: Any) -> tuple[str, ...]:
        items = value if isinstance(value, list | tuple) else [] if value is None else [value]
        return tuple(self._text(name, item) for item in items)


def _names(description: str, choices: tuple[str, ...] = ()) -> Any:
    declaration = NamesDeclaration((), description, None, choices, False)
    return field(default=(), metadata={"declaration": declaration})


@dataclass(frozen=True)
class AdapterSettings(OnboardSettings):
    imu_topic: str = setting("", "The stack's `Imu`. The adapter starts once any topic is named.")
    imu_frame: str = setting(
        "enu",
        "`enu` has body axes forward, port, up; `ned` has forward, starboard, down.",
        choices=("enu", "ned"),
    )
    imu_mounting_deg: tuple[float, ...] = setting(
        (0.0, 0.0, 0.0),
        "Roll, pitch and yaw of the IMU in the ship, as a URDF's `rpy`.",
        within=(-360, 360),
    )
    speed_topic: str = setting("", "The stack's speed.")
    speed_type: str = setting(
        "odometry",
        "`Odometry`, or `TwistStamped` in the ship's axes or in the world's.",
        choices=("odometry", "twist", "world_twist"),
    )
    joint_states_topic: str = setting("", "The stack's `JointState`.")
    joints: tuple[str, ...] = _names("The stack's joints, in the order of its commands.")
    joint_signals: tuple[str, ...] = _names("What each joint follows; a minus mirrors.", _SIGNALS)
    command_topic: str = setting(
        "", "Where commands go. With `float64`, `{joint}` stands for each joint's name."
    )
    command_type: str = setting(
        "array",
        "One `Float64MultiArray`, a `Float64` per joint, or a route through MAVROS.",
        choices=("array", "float64", *SERVO_OUTPUTS),
    )
    servo_travel_deg: float = setting(
        45.0, "MAVROS: the fin angle at full output, from the centre.", within=(1, 180)
    )
    stack_steers: bool = setting(
        False, "The stack drives the rudder by itself, so our autopilot does not start."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.imu_mounting_deg) != 3:
            raise InputError("imu_mounting_deg: must be three angles: roll, pitch and yaw")
        if not self.imu_topic and (self.imu_frame != "enu" or any(self.imu_mounting_deg)):
            raise InputError("imu_topic: is missing, and imu_frame and imu_mounting_deg need it")
        self._check_joints()
        self._check_commands()
        for name, topic in self.stack_topics():
            if not _ROS_NAME.fullmatch(topic):
                raise InputError(f"{name}: {topic!r} is not a ROS name")
        self.refuse_loops(str)

    def verify(self, name: str) -> None:
        super().verify(name)
        if self.command_type not in SERVO_OUTPUTS or not self.command_topic or self.shadow:
            return
        if name == "command_type" and not find_spec("mavros_msgs"):
            raise InputError(
                f"{self.command_type} needs mavros_msgs, which is not on PyPI; "
                "build this project with colcon in the ROS 2 installation that has MAVROS"
            )
        if name == "servo_travel_deg":
            limit_deg = math.degrees(load_vessel(self.vessel).fins.max_angle_rad)
            if self.servo_travel_deg < limit_deg - 1e-7:
                raise InputError(
                    f"{self.servo_travel_deg:g} is less than the {limit_deg:g} degrees that the "
                    "vessel file allows the fins"
                )

    def refuse_loops(self, resolve: Callable[[str], str]) -> None:
        ours = {resolve(topic) for topic in (*OUR_TOPICS.values(), "actuators/fin_states")}
        for name, topic in self.stack_topics():
            if resolve(topic) in ours:
                raise InputError(
                    f"{name}: {topic} is one of our own topics; leave {name} out if the messages "
                    "need no change, or else give the stack's topic another name"
                )

    @property
    def wanted(self) -> bool:
        return bool(self.stack_topics()) or self.stack_steers

    def command_topics(self) -> list[str]:
        if self.command_topic and self.command_type == "float64":
            return [self.command_topic.replace(JOINT_FIELD, joint) for joint in self.joints]
        return [self.command_topic] if self.command_topic else []

    def stack_topics(self) -> list[tuple[str, str]]:
        """Each beside the parameter that names it."""
        inputs = [(name, getattr(self, name)) for name in OUR_TOPICS if name != "command_topic"]
        outputs = [("command_topic", topic) for topic in self.command_topics()]
        return [(name, topic) for name, topic in inputs + outputs if topic]

    def _check_joints(self) -> None:
        if (self.command_topic or self.joint_states_topic) and not self.joints:
            raise InputError("joints: is missing, and command_topic and joint_states_topic need it")
        if len(self.joint_signals) != len(self.joints):
            counts = f"{len(self.joint_signals)} entries for {len(self.joints)} joints"
            raise InputError(f"joint_signals: has {counts}")
        for joint in self.joints:
            if self.joints.count(joint) > 1:
                raise InputError(f"joints: {joint} is given twice")

    def _check_commands(self) -> None:
        has_rudder = any("rudder" in signal for signal in self.joint_signals)
        if self.stack_steers and has_rudder:
            raise InputError("joint_signals: cannot hold the rudder while stack_steers is true")
        if len(set(topics := self.command_topics())) < len(topics):
            raise InputError(f"command_topic: must hold {JOINT_FIELD}, to give each its own topic")
        if outputs := SERVO_OUTPUTS.get(self.command_type):
            if has_rudder:
                raise InputError(f"joint_signals: {self.command_type} takes fins only")
            for joint in self.joints:
                if joint not in outputs:
                    raise InputError(f"joints: {joint} is not one of {outputs[0]} to {outputs[-1]}")
