"""One ship with faults, without ROS: the nodes' own objects and watchdogs, on simulated time."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ouc_common.axes import Motion
from ouc_common.kernels import compile_kernels
from ouc_common.signals import Array
from ouc_roll_stabilizer.autopilot.autopilot import GuardedAutopilot
from ouc_roll_stabilizer.blocks.modes import Status
from ouc_roll_stabilizer.limiter.last_guard import LastGuard
from ouc_roll_stabilizer.stabilizer.inputs import StabilizerTopics
from ouc_roll_stabilizer.stabilizer.stabilizer import Stabilizer
from ouc_tools.configuration import Configuration
from ouc_tools.offline.events import DesignEvent
from ouc_tools.offline.retuner import Retuner
from ouc_tools.offline.track import Track
from vessel_model import Vessel
from vessel_sim.faults import FaultInjector, Sensed
from vessel_sim.limit_watch import LimitWatch
from vessel_sim.scenario import Scenario
from vessel_sim.simulator import Simulator


@dataclass
class _Log:
    records: list[Array] = field(default_factory=list)
    designs: list[DesignEvent] = field(default_factory=list)
    alarms: list[tuple[float, str]] = field(default_factory=list)
    statuses: dict[str, Status] = field(default_factory=dict)


class Rehearsal:
    def __init__(
        self,
        vessel: Vessel,
        scenario: Scenario,
        configuration: Configuration,
        on_progress: Callable[[float], object] = lambda simulated_s: None,
    ) -> None:
        compile_kernels()
        self._vessel, self._on_progress = vessel, on_progress
        self._log = _Log()
        self.simulator = Simulator(configuration.simulated_vessel(vessel), [scenario], self._keep)
        self._faults = FaultInjector(scenario.faults, scenario.seed, self.simulator.ships)
        self._autopilot = GuardedAutopilot(vessel, configuration.autopilot)
        self.stabilizer = Stabilizer(vessel, [configuration.roll_stabilizer])
        self.stabilizer.enable(True)
        self._topics = StabilizerTopics(configuration.roll_stabilizer)
        self._guard = LastGuard(vessel, configuration.actuator_limiter, 0.0)
        self._retuner = Retuner(vessel, self.stabilizer, configuration.frequency_estimator)
        self._watch = LimitWatch(vessel, self.simulator.step_s)
        self._command = np.zeros((1, 2))
        self._requests = np.zeros((scenario.steps, 2))

    def run(self) -> Track:
        while not self.simulator.finished:
            self.step()
        log, violations = self._log, self._watch.violations
        records, step_s = np.concatenate(log.records), self.simulator.step_s
        return Track(
            self._vessel, step_s, records, log.designs, self._requests, log.alarms, violations
        )

    def step(self) -> None:
        simulator = self.simulator
        now_s = simulator.stamp_ns * 1e-9
        if simulator.turning:
            self._autopilot.reference.steer_to(simulator.setpoints_rad)
            self.stabilizer.reference.steer_to(simulator.setpoints_rad)
        self._deliver(self._faults.sense(simulator.stamp_ns, simulator.reading[0]), now_s)
        for command in self._guard.poll(now_s):
            self._topics.limiter.add(command.stamp_ns, np.array([command.report]), now_s)
            self._command = np.array([command.report[:2]])
            self._watch.add(command.stamp_ns, now_s, self._command[0])
        self._note("roll_stabilizer", self.stabilizer.supervisor.statuses[0], now_s)
        self._note("actuator_limiter", self._guard.status(now_s), now_s)
        simulator.step(self._command)

    def _deliver(self, sensed: Sensed, now_s: float) -> None:
        topics, stamp_ns = self._topics, sensed.stamp_ns
        if sensed.speed_mps is not None:
            topics.speed.add(stamp_ns, np.array([sensed.speed_mps]), now_s)
        if sensed.angles_rad is not None:
            topics.state.add(stamp_ns, sensed.angles_rad, now_s)
            self._guard.add_measured(sensed.angles_rad)
        if (motion := sensed.motion) is not None:
            self._guard.add_sample(stamp_ns, now_s)
            topics.pairing.add_sample(stamp_ns, motion, now_s)
            self._steer(stamp_ns, motion, now_s)
        while paired := topics.pairing.pop(now_s):
            sample, uses = paired
            outputs = self.stabilizer.step(
                topics.inputs(sample.stamp_ns, sample.value, uses, now_s)
            )
            self._guard.stabilizer.add(sample.stamp_ns, tuple(outputs.command_rad[0]), now_s)
            self._requests[self.simulator.steps_done] = outputs.command_rad[0]
            if outputs.begun:
                design = self.stabilizer.designs[0]
                self._log.designs.append(
                    DesignEvent(now_s, design.request.cause, design.frequencies_radps)
                )
            imu_sound = not self.stabilizer.supervisor.imu.verdicts[0]
            self._retuner.follow(sample.stamp_ns, outputs, imu_sound=imu_sound)

    def _steer(self, stamp_ns: int, motion: Motion, now_s: float) -> None:
        speed_mps = self._topics.speed.use([stamp_ns], now_s).value
        (rudder_rad,) = self._autopilot.step(
            stamp_ns, np.array([motion]), speed_mps, now_s
        ).tolist()
        if not self._autopilot.frozen:
            self._guard.autopilot.add(stamp_ns, rudder_rad, now_s)
            self._topics.autopilot.add(stamp_ns, rudder_rad, now_s)

    def _note(self, node: str, status: Status, now_s: float) -> None:
        if status.alarm and status != self._log.statuses.get(node):
            self._log.alarms.append((now_s, f"{node}: {status}"))
        self._log.statuses[node] = status

    def _keep(self, records: Array) -> None:
        self._log.records.append(records[:, 0])
        self._on_progress(len(records) * self.simulator.step_s)
