"""ROS's half of the check's stand-in for ros_gz_bridge. It also keeps the boat's track."""

import json
import threading
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from geometry_msgs.msg import Quaternion, Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Imu, JointState

from ouc_common.nodes.messages import message_class

QUEUE = 10  # ros_gz_bridge's default, reliable


def _vector(xyz: tuple[float, float, float]) -> Vector3:
    return Vector3(**dict(zip("xyz", xyz, strict=True)))


class Bridge(Node):
    def __init__(self, entries: list[dict[str, str]], link: Connection, namespace: str) -> None:
        super().__init__("gazebo_bridge", namespace=namespace)
        self.time_s = self.speed_mps = 0.0
        self.track: list[tuple[float, ...]] = []  # time, then the attitude's quaternion
        self.commands_rad: dict[str, float] = {}  # the last on each topic
        self._jammed_rad: dict[str, float] = {}
        self._link, self._to_ros = link, {}
        self._command: JointState | None = None
        makers = {Imu: self._imu, Odometry: self._odometry, JointState: self._joint_state}
        for entry in entries:
            topic, kind = entry["topic_name"], message_class(entry["ros_type_name"])
            if entry["direction"] == "ROS_TO_GZ":
                self.create_subscription(kind, topic, partial(self._to_gazebo, topic), QUEUE)
            else:
                self._to_ros[topic] = self.create_publisher(kind, topic, QUEUE), makers[kind]
        self.create_subscription(JointState, "actuators/command", self._on_command, QUEUE)
        link.send(json.dumps(entries))
        self.reader = threading.Thread(target=self._from_gazebo, daemon=True)
        self.reader.start()

    def jam(self, joint: str, angle_rad: float) -> None:
        (topic,) = (topic for topic in self.commands_rad if f"/{joint}/" in topic)
        self._jammed_rad[topic] = angle_rad

    def _from_gazebo(self) -> None:
        with suppress(EOFError, ConnectionError):
            while True:
                topic, seconds, nanoseconds, fields = self._link.recv()
                self.time_s = seconds + nanoseconds / 1e9
                publisher, make = self._to_ros[topic]
                message = make(*fields)
                message.header.stamp.sec, message.header.stamp.nanosec = seconds, nanoseconds
                publisher.publish(message)

    def _imu(self, attitude: Any, rates: Any, acceleration: Any) -> Imu:
        self.track.append((self.time_s, *attitude))
        return Imu(
            orientation=Quaternion(**dict(zip("xyzw", attitude, strict=True))),
            angular_velocity=_vector(rates),
            linear_acceleration=_vector(acceleration),
        )

    def _odometry(self, linear: Any, angular: Any) -> Odometry:
        self.speed_mps, message = linear[0], Odometry()
        message.twist.twist.linear, message.twist.twist.angular = _vector(linear), _vector(angular)
        return message

    def _joint_state(self, names: list[str], angles_rad: list[float]) -> JointState:
        return JointState(name=names, position=angles_rad)

    def _to_gazebo(self, topic: str, message: Any) -> None:
        self.commands_rad[topic] = message.data
        self._link.send((topic, self._jammed_rad.get(topic, message.data)))
        self._tell_if_answered()

    def _on_command(self, message: JointState) -> None:
        self._command = message
        self._tell_if_answered()

    def _tell_if_answered(self) -> None:
        """The joints' commands have no stamp, so they are matched with the limiter's by value."""
        if command := self._command:
            passed = {abs(angle) for angle in self.commands_rad.values()}
            if passed == {abs(angle) for angle in command.position}:
                self._command, stamp = None, command.header.stamp
                self._link.send(("", stamp.sec + stamp.nanosec / 1e9))
