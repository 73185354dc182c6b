"""The closed loop without ROS: the nodes' own objects, stepped in the nodes' order."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ouc_common.signals import RUDDER, Array
from ouc_roll_stabilizer.autopilot.autopilot import Autopilot
from ouc_roll_stabilizer.blocks.agreement import STABILIZER
from ouc_roll_stabilizer.blocks.alarms import Status
from ouc_roll_stabilizer.blocks.signals import MOTION
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.stabilizer import Outputs
from ouc_tools.configuration import Configuration
from ouc_tools.history.events import DesignEvent
from ouc_tools.history.logbook import Logbook
from ouc_tools.offline.lookout import Lookout
from ouc_tools.offline.retuner import RetunedStabilizer
from ouc_tools.offline.track import Track
from vessel_model import Vessel
from vessel_sim import plant
from vessel_sim.scenario import Scenario
from vessel_sim.simulator import RECORD_SIZE, Simulator


class Lane(NamedTuple):
    scenario: Scenario
    settings: StabilizerSettings
    watched: bool = False  # the autopilot's alarms are counted too, which takes time
    keeps_readings: bool = False

    def unstabilized(self) -> "Lane":
        off = {"controller": "none", "start_with_trial": False}
        return Lane(self.scenario, self.settings.updated(off))


class ClosedLoop:
    """Many ships at once, with sound sensors. They share all settings but the stabilizer's."""

    def __init__(
        self,
        vessel: Vessel,
        lanes: Sequence[Lane],
        configuration: Configuration,
        on_progress: Callable[[float], object] = lambda simulated_s: None,
    ) -> None:
        count, steps = len(lanes), lanes[0].scenario.steps
        self._vessel, self._on_progress = vessel, on_progress
        settings = [lane.settings for lane in lanes]
        self.stabilizer = RetunedStabilizer(vessel, settings, configuration.frequency_estimator)
        self.stabilizer.enable(True)
        self.simulator = Simulator(
            configuration.simulated_vessel(vessel), [lane.scenario for lane in lanes], self._keep
        )
        self._records = np.empty((steps, count, RECORD_SIZE))
        self._requests = np.zeros((steps, count, 2), dtype=np.float32)
        kept = [i for i, lane in enumerate(lanes) if lane.keeps_readings]
        self._readings = {i: np.empty((steps, plant.READING_SIZE)) for i in kept}
        self._designs: list[list[DesignEvent]] = [[] for _ in lanes]
        self._logbooks, self._in_trial = [Logbook() for _ in lanes], False
        self._note_designs(range(count))
        self._wire(lanes, configuration)

    def run(self) -> list[Track]:
        while not self.simulator.finished:
            self.step()
        shadow, step_s = self.stabilizer.shadow, self.simulator.step_s
        return [
            Track(
                *(self._vessel, step_s, self._records[:, i], designs, self._requests[:, i]),
                history=self._logbooks[i].history(self.simulator.stamp_ns * 1e-9),
                shadow=shadow.figures(i) if shadow else {},
                readings=self._readings.get(i),
            )
            for i, designs in enumerate(self._designs)
        ]

    def step(self) -> None:
        self._pass_orders()
        self.simulator.step(self._command(self.simulator.stamp_ns, self.simulator.reading))

    def _pass_orders(self) -> None:
        if self.simulator.turning:
            self.autopilot.reference.steer_to(self.simulator.setpoints_rad)
            self.stabilizer.reference.steer_to(self.simulator.setpoints_rad)

    def _wire(self, lanes: Sequence[Lane], configuration: Configuration) -> None:
        self.autopilot = Autopilot(self._vessel, configuration.autopilot, len(lanes))
        self.limiter = Limiter(self._vessel, configuration.actuator_limiter, len(lanes))
        watched = [i for i, lane in enumerate(lanes) if lane.watched and self._vessel.rudder.fitted]
        self._lookout = Lookout(self._vessel, watched) if watched else None

    def _command(self, stamp_ns: int, reading: Array) -> Array:
        """From the sensors to the actuators."""
        motion, speed_mps = reading[:, MOTION], reading[:, plant.SPEED]
        step_s = self.simulator.step_s if stamp_ns else 0.0
        steering = self.autopilot.step(step_s, motion, speed_mps)
        if self._lookout:
            limiter, shadow = self.limiter, self.stabilizer.shadow
            rudders_rad = limiter.steering_rad if shadow else limiter.command_rad[:, RUDDER]
            found = self._lookout.step(step_s, reading, rudders_rad, self.autopilot)
            for lane, status in found:
                self._note(lane, "autopilot", status)
        measured = reading[:, plant.RUDDER_ANGLE : plant.SPEED]
        outputs = self._stabilize(
            Inputs(stamp_ns, motion, speed_mps, measured, self.limiter.report)
        )
        command = self.limiter.step(step_s, steering, outputs.command_rad)
        return np.outer(self.limiter.steering_rad, [1, 0]) if self.stabilizer.shadow else command

    def _stabilize(self, inputs: Inputs) -> Outputs:
        outputs = self.stabilizer.step(inputs)
        self._requests[self.simulator.steps_done] = outputs.command_rad
        self._note_designs(outputs.begun)
        was_in_trial, self._in_trial = self._in_trial, self.stabilizer.trial.running
        for lane in (
            outputs.changed if was_in_trial == self._in_trial else range(len(self._designs))
        ):
            self._note(lane, STABILIZER, self.stabilizer.lane_status(lane))
        return outputs

    def _note_designs(self, lanes: Iterable[int]) -> None:
        for lane in lanes:
            design, time_s = self.stabilizer.designs[lane], self.simulator.stamp_ns * 1e-9
            event = DesignEvent(
                time_s, design.request.cause, design.frequencies_radps, design.request.measured
            )
            self._designs[lane].append(event)

    def _note(self, lane: int, node: str, status: Status) -> None:
        self._logbooks[lane].note(self.simulator.stamp_ns * 1e-9, node, status)

    def _keep(self, records: Array) -> None:
        done = self.simulator.steps_done
        self._records[done - len(records) : done] = records
        for lane, kept in self._readings.items():
            kept[done - len(records) : done] = self.simulator.sensing.readings[: len(records), lane]
        self._on_progress(len(records) * len(self._designs) * self.simulator.step_s)
