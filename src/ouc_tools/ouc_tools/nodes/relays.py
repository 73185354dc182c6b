"""Nodes with the on-board topics and no work: the floor that `ouc bench speed` compares with."""

import sys
from typing import Any

from ouc_common.nodes.base import SettingsNode, run_nodes
from ouc_common.nodes.messages import FROM_ANYONE, RELIABLE, message_class
from ouc_common.readers import nanoseconds
from ouc_common.settings import NodeSettings
from ouc_roll_stabilizer.topics import TOPICS

_TYPES = {topic: message_class(name) for topic, name in TOPICS.items()}
# What each waits for, what else it hears, and what it then publishes.
RELAYS = {
    "autopilot": (
        ["imu/data"],
        ["odom", "actuators/state", "limiter/status"],
        ["autopilot/command"],
    ),
    "roll_stabilizer": (
        ["imu/data", "actuators/state"],
        ["odom", "limiter/status", "autopilot/command"],
        ["stabilizer/command", "stabilizer/disturbance"],
    ),
    "actuator_limiter": (
        ["imu/data", "autopilot/command", "stabilizer/command"],
        ["actuators/state"],
        ["actuators/command", "limiter/status"],
    ),
    "frequency_estimator": ([], ["stabilizer/disturbance"], []),
}


class Relay(SettingsNode[NodeSettings]):
    def __init__(self, name: str) -> None:
        super().__init__(name, NodeSettings())
        awaited, heard, published = RELAYS[name]
        self._stamps_ns = dict.fromkeys(awaited, -1)
        self._outputs = [
            (self.create_publisher(_TYPES[topic], topic, RELIABLE), _TYPES[topic])
            for topic in published
        ]
        for topic in awaited:
            self.create_subscription(
                _TYPES[topic], topic, lambda m, topic=topic: self._on_message(topic, m), FROM_ANYONE
            )
        for topic in heard:
            self.create_subscription(_TYPES[topic], topic, lambda _: None, FROM_ANYONE)

    def _on_message(self, topic: str, message: Any) -> None:
        self._stamps_ns[topic] = nanoseconds(message.header.stamp)
        if len(set(self._stamps_ns.values())) == 1:
            for publisher, message_type in self._outputs:
                publisher.publish(message_type(header=message.header))


if __name__ == "__main__":
    sys.exit(run_nodes(lambda: Relay(sys.argv[1])))
