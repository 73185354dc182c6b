"""Plays a recording's inputs into live nodes, and listens to what they command."""

import heapq
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64

from ouc_common.axes import imu_from_motion
from ouc_common.errors import RunError
from ouc_common.nodes import messages
from ouc_common.nodes.base import publisher_count
from ouc_common.readers import nanoseconds, read_joints
from ouc_roll_stabilizer.blocks.sample_clock import SampleClock
from ouc_roll_stabilizer.nodes.autopilot import steering_message
from ouc_roll_stabilizer.topics import TOPICS
from ouc_tools.nodes.monitor import Monitor
from ouc_tools.replay.exact import Replayed
from ouc_tools.replay.recording import Entry, Recording

_START_WITHIN_S, _ANSWER_WITHIN_S = 60.0, 1.0


def _message(topic: str, entry: Entry) -> Any:
    stamp = messages.time_message(entry.stamp_ns)
    if topic == "heading_setpoint_deg":
        return Float64(data=float(entry.value))
    if topic == "odom":
        message = Odometry(child_frame_id="base_link")
        message.twist.twist.linear.x = float(entry.value[0])
    elif topic == "imu/data":
        message = Imu()
        q, rate = message.orientation, message.angular_velocity
        (q.x, q.y, q.z, q.w), (rate.x, _, rate.z) = imu_from_motion(entry.value[:-1])
        rate.y = entry.value[-1]
    elif topic == "autopilot/command":
        return steering_message(stamp, entry.value)
    elif topic == "actuators/fin_states":
        return messages.named_joints(stamp, entry.value)
    else:
        return messages.joint_message(stamp, entry.value)
    message.header.stamp = stamp
    return message


class Player:
    def __init__(self, monitor: Monitor, recording: Recording, topics: Sequence[str]) -> None:
        node, self._monitor, self._recording = monitor.node, monitor, recording
        self._publishers = {
            topic: node.create_publisher(
                messages.message_class(TOPICS[topic]), topic, messages.RELIABLE
            )
            for topic in topics
        }
        self._clock = node.create_publisher(Clock, "/clock", messages.RELIABLE)
        self._answers: dict[int, tuple[float, float]] = {}
        self._commands = node.create_subscription(
            JointState, "actuators/command", self._on_command, messages.FROM_ANYONE
        )

    def _on_command(self, message: JointState) -> None:
        self._answers[nanoseconds(message.header.stamp)] = read_joints(message)

    def _listen(self, until: Callable[[], object], for_s: float) -> None:
        deadline_s = time.monotonic() + for_s
        while not until() and (left_s := deadline_s - time.monotonic()) > 0:
            self._monitor.listen(min(left_s, 0.05))

    def play(self, nodes: int, fast: bool, advance: Callable[[float], None]) -> Replayed:
        """At the pace of the stamps, or else each sample as soon as the last is answered."""

        def connected() -> bool:
            matched = self._publishers["imu/data"].get_subscription_count() >= nodes - 1
            return (
                matched
                and len(self._monitor.reports) >= nodes
                and publisher_count(self._monitor.node, self._commands) > 0
            )

        self._listen(connected, _START_WITHIN_S)
        if not connected():
            raise RunError(f"the nodes did not connect within {_START_WITHIN_S:g} s")
        streams, result = self._recording.streams, Replayed(self._recording)
        clock, due_s = SampleClock(), time.monotonic()
        played_s = []  # when each sample was sent, and its time in the recording
        played = [
            [(e.received_ns, topic, e) for e in streams[topic].entries]
            for topic in self._publishers
        ]
        for received_ns, topic, entry in heapq.merge(*played, key=lambda item: item[0]):
            if topic != "imu/data":
                self._publishers[topic].publish(_message(topic, entry))
                continue
            due_s += clock.advance(entry.stamp_ns, received_ns * 1e-9)
            self._listen(lambda: fast, due_s - time.monotonic())
            self._answers.clear()
            played_s.append((time.monotonic(), self._recording.clock(received_ns * 1e-9)))
            self._clock.publish(Clock(clock=messages.time_message(entry.stamp_ns)))
            self._publishers[topic].publish(_message(topic, entry))
            self._listen(lambda: clock.stamp_ns in self._answers, _ANSWER_WITHIN_S)
            if answer := self._answers.get(entry.stamp_ns):
                result.add(entry.stamp_ns, np.array(answer), received_ns)
            advance(1)
        result.designs = max(len(self._monitor.designs) - 1, 0)
        result.history = self._monitor.history(played_s)
        if not result.commands:
            raise RunError("the nodes gave no command")
        return result
