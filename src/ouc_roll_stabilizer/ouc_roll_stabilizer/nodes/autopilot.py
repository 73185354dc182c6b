"""The `autopilot` node."""

import numpy as np
from sensor_msgs.msg import JointState

from ouc_common.axes import Motion
from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import RELIABLE, joint_message, time_message
from ouc_roll_stabilizer.autopilot.autopilot import GuardedAutopilot
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status, status_of
from ouc_roll_stabilizer.blocks.pairing import Topic
from ouc_roll_stabilizer.nodes.loop_node import SETPOINT_KEY, LoopNode
from ouc_roll_stabilizer.settings import AutopilotSettings


class AutopilotNode(LoopNode[AutopilotSettings]):
    def __init__(self) -> None:
        super().__init__("autopilot", AutopilotSettings())
        self._autopilot = GuardedAutopilot(self.vessel, self.settings)
        self._commands = self.create_publisher(JointState, "autopilot/command", RELIABLE)
        self._speed = Topic("odom", self.settings.input_timeout_s, paired=False)
        self.follow(self._speed)
        self.follow_setpoint(self._autopilot.reference)
        self.follow_imu(self._on_sample)

    def status(self, now_s: float) -> Status:
        if self.imu_silent(now_s):
            return status_of(Alarm.IMU_SILENT())
        return status_of(Alarm.IMU_FROZEN()) if self._autopilot.frozen else status_of()

    def values(self) -> dict[str, object]:
        return {"heading_setpoint_deg": self._autopilot.reference.setpoint_deg}

    def _on_sample(self, stamp_ns: int, motion: Motion, now_s: float) -> None:
        reference = self._autopilot.reference
        is_first = reference.setpoint_rad is None
        speed = self._speed.use([stamp_ns], now_s)
        rudder_rad = self._autopilot.step(stamp_ns, np.array([motion]), speed.value, now_s)
        if not self._autopilot.frozen:
            self._commands.publish(joint_message(time_message(stamp_ns), rudder_rad.tolist()))
        if is_first:
            self.memory.keep(SETPOINT_KEY, reference.setpoint_deg)


def main() -> int:
    return run_nodes(AutopilotNode)
