"""Gazebo's half of the check's bridge: a system that runs in Gazebo's own Python.

It passes the topics of a ros_gz_bridge configuration over a socket, and can hold the physics back
so that a busy computer does not delay the loop.
"""

import json
import threading
from importlib import import_module
from multiprocessing.connection import Client
from typing import Any

from gz.transport import Node

SAMPLE_S = 0.02
PATIENCE_S = 1.0  # under the nodes' imu_timeout_s


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


FIELDS = {
    "gz.msgs.IMU": lambda m: (
        (*_xyz(m.orientation), m.orientation.w),
        _xyz(m.angular_velocity),
        _xyz(m.linear_acceleration),
    ),
    "gz.msgs.Odometry": lambda m: (_xyz(m.twist.linear), _xyz(m.twist.angular)),
    "gz.msgs.Model": lambda m: ([j.name for j in m.joint], [j.axis1.position for j in m.joint]),
}


def _message_class(name: str) -> Any:
    kind = name.rpartition(".")[2]
    return getattr(import_module(f"gz.msgs.{kind.lower()}_pb2"), kind)


class Relay:
    def configure(self, _entity: int, sdf: Any, _ecm: Any, _events: Any) -> None:
        self._node, self._link = Node(), Client(sdf.get_string("socket"))
        self._is_paced = sdf.get_bool("paced")
        self._sending, self._answer = threading.Lock(), threading.Condition()
        self._answered_s: float | None = None
        self._publishers = {}
        for entry in json.loads(self._link.recv()):
            topic, kind = entry["topic_name"], _message_class(entry["gz_type_name"])
            if entry["direction"] == "ROS_TO_GZ":
                self._publishers[topic] = self._node.advertise(topic, kind), kind
            else:
                self._node.subscribe(kind, topic, lambda m, topic=topic: self._send(topic, m))
        threading.Thread(target=self._receive, daemon=True).start()

    def pre_update(self, info: Any, _ecm: Any) -> None:
        """Waits, a sample after each, for its answer. Until the first, it keeps to real time."""
        sampled_s = (info.sim_time - info.dt).total_seconds() - SAMPLE_S
        if self._is_paced and abs(sampled_s / SAMPLE_S - round(sampled_s / SAMPLE_S)) < 1e-3:
            with self._answer:
                self._answer.wait_for(
                    lambda: (self._answered_s or 0) > sampled_s - SAMPLE_S / 2,
                    PATIENCE_S if self._answered_s else SAMPLE_S,
                )

    def _send(self, topic: str, message: Any) -> None:
        stamp, fields = message.header.stamp, FIELDS[message.DESCRIPTOR.full_name](message)
        with self._sending:
            self._link.send((topic, stamp.sec, stamp.nsec, fields))

    def _receive(self) -> None:
        while True:
            topic, value = self._link.recv()
            if topic:
                publisher, kind = self._publishers[topic]
                publisher.publish(kind(data=value))
                continue
            with self._answer:
                self._answered_s = value
                self._answer.notify()


def get_system() -> Relay:
    return Relay()
