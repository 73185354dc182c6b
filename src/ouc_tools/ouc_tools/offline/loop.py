"""The closed loop without ROS: the nodes' own objects, stepped in the nodes' order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ouc_common.kernels import compile_kernels
from ouc_common.signals import Array
from ouc_roll_stabilizer.autopilot.autopilot import Autopilot
from ouc_roll_stabilizer.controllers.law import Design
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.stabilizer import Stabilizer
from ouc_tools.configuration import Configuration
from ouc_tools.offline.events import DesignEvent
from ouc_tools.offline.retuner import Retuner
from ouc_tools.offline.track import Track
from vessel_model import Vessel
from vessel_sim import plant
from vessel_sim.scenario import Scenario
from vessel_sim.simulator import RECORD_SIZE, Simulator


@dataclass(frozen=True)
class Lane:
    scenario: Scenario
    settings: StabilizerSettings


class ClosedLoop:
    """Many ships at once. They share all settings but the stabilizer's."""

    def __init__(
        self,
        vessel: Vessel,
        lanes: Sequence[Lane],
        configuration: Configuration,
        on_progress: Callable[[float], object] = lambda simulated_s: None,
    ) -> None:
        compile_kernels()
        count = len(lanes)
        self._vessel, self._lanes = vessel, lanes
        self._on_progress = on_progress
        self.simulator = Simulator(
            configuration.simulated_vessel(vessel), [lane.scenario for lane in lanes], self._keep
        )
        self.autopilot = Autopilot(vessel, configuration.autopilot, count)
        self.stabilizer = Stabilizer(vessel, [lane.settings for lane in lanes])
        self.stabilizer.enable(True)
        self.limiter = Limiter(vessel, configuration.actuator_limiter, count)
        self.retuner = Retuner(vessel, self.stabilizer, configuration.frequency_estimator)
        steps = lanes[0].scenario.steps
        self._records = np.empty((steps, count, RECORD_SIZE))
        self._requests = np.empty((steps, count, 2), dtype=np.float32)
        self._designs = [[_event(0.0, design)] for design in self.stabilizer.designs]

    def run(self) -> list[Track]:
        while not self.simulator.finished:
            self.step()
        step_s = self.simulator.step_s
        alarms = [
            [(stamp_ns * 1e-9, str(status)) for stamp_ns, status in own]
            for own in self.stabilizer.supervisor.alarms
        ]
        shadow = self.stabilizer.shadow
        return [
            Track(
                self._vessel,
                step_s,
                self._records[:, i],
                designs,
                self._requests[:, i],
                alarms[i],
                shadow=shadow.figures(i) if shadow else {},
            )
            for i, designs in enumerate(self._designs)
        ]

    def step(self) -> None:
        simulator = self.simulator
        stamp_ns, reading = simulator.stamp_ns, simulator.reading
        motion, speed_mps = reading[:, :4], reading[:, plant.SPEED]
        if simulator.turning:
            self.autopilot.reference.steer_to(simulator.setpoints_rad)
            self.stabilizer.reference.steer_to(simulator.setpoints_rad)
        steering = self.autopilot.step(stamp_ns, motion, speed_mps)
        measured = reading[:, plant.RUDDER_ANGLE : plant.SPEED]
        outputs = self.stabilizer.step(
            Inputs(stamp_ns, motion, speed_mps, measured, self.limiter.report)
        )
        command = self.limiter.step(
            simulator.step_s if stamp_ns else 0.0, steering, outputs.command_rad
        )
        self._requests[simulator.steps_done] = outputs.command_rad
        for lane in outputs.begun:
            self._designs[lane].append(_event(stamp_ns * 1e-9, self.stabilizer.designs[lane]))
        self.retuner.follow(stamp_ns, outputs)
        if self.stabilizer.shadow:
            command = np.outer(self.limiter.steering_rad, [1.0, 0.0])
        simulator.step(command)

    def _keep(self, records: Array) -> None:
        done = self.simulator.steps_done
        self._records[done - len(records) : done] = records
        self._on_progress(len(records) * len(self._lanes) * self.simulator.step_s)


def _event(time_s: float, design: Design) -> DesignEvent:
    return DesignEvent(time_s, design.request.cause, design.frequencies_radps)
