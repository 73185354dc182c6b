"""The `vessel_sim` node."""

import math
import time
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, UInt64

from ouc_common.nodes import messages
from ouc_common.nodes.base import POLL_PERIOD_S, Health, SettingsNode, run_nodes
from ouc_common.nodes.messages import FROM_ANYONE, RELIABLE
from ouc_common.readers import nanoseconds, read_joints
from ouc_common.signals import HEADING, ROLL, Array
from vessel_model import load_vessel
from vessel_sim.faults import FaultInjector
from vessel_sim.limit_watch import LimitWatch
from vessel_sim.nodes.sensors import SensorPublishers
from vessel_sim.scenario_file import load_scenario
from vessel_sim.settings import SimulatorSettings
from vessel_sim.simulator import Simulator, check_afloat

_RECORDER, _MOST_UNRECORDED = "the recorder", 12
_RESEND_AFTER_S = 1.0
# After a longer stall the ship goes on from now, rather than racing to catch up.
_MAX_BACKLOG_S = 0.2


class SimulatorNode(SettingsNode[SimulatorSettings]):
    def __init__(self) -> None:
        super().__init__("vessel_sim", SimulatorSettings())
        settings, vessel = self.settings, load_vessel(self.settings.vessel)
        scenario = settings.apply_to(load_scenario(settings.scenario, vessel))
        # One throwaway step compiles the plant before the clock starts.
        Simulator(vessel, [scenario], lambda _: None).step(np.zeros((1, 2)))
        self._simulator = Simulator(vessel, [scenario], self._keep)
        ship = self._simulator.ships, self._simulator.read_fins
        self._faults = FaultInjector(scenario.faults, scenario.seed, *ship)
        self._sensed = self._faults.sense(0, self._simulator.reading[0])
        self._watch = LimitWatch(vessel, self._simulator.step_s)
        self._command = np.zeros((1, 2))
        self._setpoint_rad = float(self._simulator.setpoints_rad[0])
        self._due_s: float | None = None
        self._pace: tuple[bool, bool, int] | None = None
        self._sensors = SensorPublishers(self, each_fin=self._faults.reports_fins)
        self._setpoints = self.create_publisher(Float64, "heading_setpoint_deg", RELIABLE)
        at_root = self.get_namespace() == "/"
        self._clocks = self.create_publisher(Clock, "/clock", RELIABLE) if at_root else None
        commands = "shadow/command" if settings.shadow else "actuators/command"
        self.create_subscription(JointState, commands, self._on_command, FROM_ANYONE)
        if settings.shadow:
            self.create_subscription(JointState, "autopilot/command", self._on_helm, FROM_ANYONE)
        self._recorded, self._unrecorded, self._sent, self._answered = 0, 0, 0, False
        if settings.recorded:
            self.create_subscription(UInt64, "recorder/samples", self._on_recorded, FROM_ANYONE)
        prefix = self.get_namespace().rstrip("/")
        self._awaited = {f"{prefix}/{name}" for name in settings.wait_for.split()}
        self._awaited |= {_RECORDER} if settings.recorded else set()
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_heartbeat, FROM_ANYONE)

    def health(self) -> Health:
        if self._awaited:
            return Health(message="waiting for the other nodes")
        values = {
            "time_s": self._simulator.stamp_ns * 1e-9,
            "roll_deg": math.degrees(self._simulator.reading[0, ROLL]),
            "heading_deg": math.degrees(self._simulator.reading[0, HEADING]) % 360,
        }
        return Health(values=values)

    def wait_s(self, now_s: float) -> float:
        return min(POLL_PERIOD_S, max((self._due_s or math.inf) - now_s, 0.0))

    def poll(self, now_s: float) -> None:
        if self._awaited or self.finished:
            return
        if self._due_s is None:
            self._due_s = now_s
            self._publish(now_s)
        elif now_s >= self._due_s:
            if not self._awaits_answer:
                self._step()
            self._publish(now_s)

    @property
    def _awaits_answer(self) -> bool:
        """Even lock-step goes by the clock while a fault leaves nothing to answer."""
        sensed = self._sensed
        return self.settings.lock_step and sensed.motion is not None and not sensed.stamp_repeats

    def _step(self) -> None:
        self._answered = False
        self._simulator.step(self._command)
        self._sensed = self._faults.sense(self._simulator.stamp_ns, self._simulator.reading[0])

    def _on_heartbeat(self, message: DiagnosticArray) -> None:
        for status in message.status if self._awaited else ():
            if any(pair.key == "connected" and pair.value == "True" for pair in status.values):
                self._awaited.discard(status.name)

    def _on_command(self, message: JointState) -> None:
        angles_rad, stamp_ns = np.array([read_joints(message)]), nanoseconds(message.header.stamp)
        if not self.settings.shadow:
            self._command = np.where(np.isnan(angles_rad), self._command, angles_rad)
        if violation := self._watch.add(stamp_ns, time.monotonic(), angles_rad[0]):
            text = f"past a limit at {self._simulator.stamp_ns * 1e-9:.2f} s: {violation}"
            self.get_logger().warning(text, throttle_duration_sec=1)
        self._answered |= stamp_ns == self._sensed.stamp_ns and self._due_s is not None
        self._go_on()

    def _on_helm(self, message: JointState) -> None:
        self._command = np.nan_to_num([read_joints(message)])

    def _on_recorded(self, message: UInt64) -> None:
        self._awaited.discard(_RECORDER)
        if message.data < self._recorded:  # it was restarted, and counts from zero
            self._sent = message.data
        self._recorded, self._unrecorded = message.data, self._sent - message.data
        self._go_on()

    def _go_on(self) -> None:
        ready = self._answered and self._unrecorded < _MOST_UNRECORDED
        if self._awaits_answer and ready and not self.finished:
            self._step()
            self._publish(time.monotonic())

    def _keep(self, records: Array) -> None:
        steps_before = self._simulator.steps_done - len(records)
        check_afloat(records[:, 0], self._simulator.step_s, steps_before)
        if self.settings.history_file:
            with open(self.settings.history_file, "ab") as stream:
                stream.write(records.tobytes())
            Path(f"{self.settings.history_file}.violations").write_text(str(self._watch.violations))

    def _publish(self, now_s: float) -> None:
        simulator = self._simulator
        # Listeners tell the ship's time from our reports, so each change of pace has one. So has
        # each second in lock-step, however many of them a fast computer sails between heartbeats.
        second = simulator.stamp_ns // 10**9 if self.settings.lock_step else 0
        if (pace := (self._awaits_answer, simulator.finished, second)) != self._pace:
            self._pace = pace
            self.report_now()
            self.heartbeat(now_s)
        if simulator.finished:
            self.finished = True
            return
        if self._awaits_answer:
            self._due_s = now_s + _RESEND_AFTER_S
        else:
            behind_s = min(max(now_s - (self._due_s or now_s), 0.0), _MAX_BACKLOG_S)
            self._due_s = now_s - behind_s + simulator.step_s
        if self._clocks:
            self._clocks.publish(Clock(clock=messages.time_message(simulator.stamp_ns)))
        if (setpoint_rad := float(simulator.setpoints_rad[0])) != self._setpoint_rad:
            self._setpoint_rad = setpoint_rad
            self._setpoints.publish(Float64(data=math.degrees(setpoint_rad) % 360))
        if (imu := self._sensors.publish_all_but_imu(self._sensed, simulator)) is not None:
            self._sensors.imu.publish(imu)
            self._sent += 1
            self._unrecorded += self.settings.recorded


def main() -> int:
    return run_nodes(SimulatorNode)
