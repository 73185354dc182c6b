"""The `autopilot` node."""

import math
import time

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState

from ouc_common.axes import Motion
from ouc_common.nodes.base import Health, SettingsNode, run_nodes
from ouc_common.nodes.messages import RELIABLE, joint_message, time_message
from ouc_roll_stabilizer.autopilot.autopilot import GuardedAutopilot
from ouc_roll_stabilizer.blocks import readers
from ouc_roll_stabilizer.blocks.modes import status_of
from ouc_roll_stabilizer.blocks.pairing import Topic
from ouc_roll_stabilizer.nodes import inputs
from ouc_roll_stabilizer.nodes.memory import Memory
from ouc_roll_stabilizer.settings import AutopilotSettings
from vessel_model import load_vessel


class AutopilotNode(SettingsNode[AutopilotSettings]):
    def __init__(self) -> None:
        super().__init__("autopilot", AutopilotSettings())
        self._autopilot = GuardedAutopilot(load_vessel(self.settings.vessel), self.settings)
        self._memory = Memory(self.settings.state_folder, "autopilot")
        self._heard_s = -math.inf
        self._commands = self.create_publisher(JointState, "autopilot/command", RELIABLE)
        self._speed = Topic("odom", self.settings.input_timeout_s, paired=False)
        inputs.follow(self, self._speed, Odometry, readers.read_speed)
        inputs.follow_setpoint(self, self._autopilot.reference, self._memory)
        inputs.follow_imu(self, self._on_sample)

    def health(self) -> Health:
        silent = time.monotonic() - self._heard_s > self.settings.imu_timeout_s
        faults = ["imu/data is silent"] * silent or ["imu/data is frozen"] * self._autopilot.frozen
        setpoint_deg = inputs.setpoint_deg(self._autopilot.reference)
        return inputs.health_of(status_of(faults, []), {"heading_setpoint_deg": setpoint_deg})

    def _on_sample(self, stamp_ns: int, motion: Motion) -> None:
        self._heard_s, reference = time.monotonic(), self._autopilot.reference
        is_first = reference.setpoint_rad is None
        speed = self._speed.use([stamp_ns], self._heard_s)
        rudder_rad = self._autopilot.step(stamp_ns, np.array([motion]), speed.value, self._heard_s)
        if not self._autopilot.frozen:
            self._commands.publish(joint_message(time_message(stamp_ns), rudder_rad.tolist()))
        if is_first:
            self._memory.keep(inputs.SETPOINT_KEY, inputs.setpoint_deg(reference))


def main() -> int:
    return run_nodes(AutopilotNode)
