"""Ships in their seas, one per lane, stepped together."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ouc_common.errors import RunError
from ouc_common.signals import HEADING, ROLL, Array
from vessel_model import Vessel
from vessel_sim import plant
from vessel_sim.delay_line import DelayLine
from vessel_sim.scenario import Scenario, schedule
from vessel_sim.sea.seaway import KNOT_INTERVALS, Seaway
from vessel_sim.sensing import Sensing
from vessel_sim.true_ship import ship_record, true_vessel

# A record is a true reading, the commands that led to it, and the heading set-point.
RUDDER_COMMAND, FIN_COMMAND, SETPOINT = range(plant.READING_SIZE, plant.READING_SIZE + 3)
RECORD_SIZE = SETPOINT + 1
STRETCH_S = 4.0


class Simulator:
    """The lanes share the first scenario's duration and sample rate.

    `sink` is given the records of each stretch of time, as (steps, lanes, RECORD_SIZE).
    """

    def __init__(
        self, vessel: Vessel, scenarios: Sequence[Scenario], sink: Callable[[Array], object]
    ) -> None:
        self._scenarios, self._sink = scenarios, sink
        self.step_s = 1 / scenarios[0].sensors.rate_hz
        self.steps_done = 0
        self._steps = scenarios[0].steps
        self._stretch_steps = round(STRETCH_S / self.step_s)
        self._spacing_s = self._stretch_steps * self.step_s / KNOT_INTERVALS
        self.ships = np.array([ship_record(vessel, each) for each in scenarios])
        self._seaways = [
            Seaway(each, each.waves.response_of(true_vessel(vessel, each.ship)))
            for each in scenarios
        ]
        self._states = np.zeros((len(scenarios), plant.STATE_SIZE))
        self._states[:, plant.SPEED] = [each.speeds_mps[0].value for each in scenarios]
        self._states[:, HEADING] = [each.headings_rad[0].value for each in scenarios]
        self._states[:, ROLL] = np.radians([each.ship.list_deg for each in scenarios])
        self.sensing = Sensing(scenarios, self._states)
        delays = np.array([[servo.delay_s / self.step_s for servo in s.servos] for s in scenarios])
        self._late = DelayLine(np.zeros_like(delays), delays) if delays.any() else None
        self.setpoints_rad = self._states[:, HEADING].copy()
        self.turning = False
        self._scratch = np.empty(plant.SCRATCH_SHAPE)

    @property
    def reading(self) -> Array:
        return self.sensing.reading

    def read_fins(self) -> list[float]:
        return self.sensing.read_fins(self._states)

    @property
    def stamp_ns(self) -> int:
        return round(self.steps_done * self.step_s * 1e9)

    @property
    def finished(self) -> bool:
        return self.steps_done >= self._steps

    def step(self, commands_rad: Array) -> None:
        index = self.steps_done % self._stretch_steps
        if index == 0:
            self._begin_stretch()
        record = self._records[index]
        record[:, RUDDER_COMMAND : FIN_COMMAND + 1] = commands_rad
        arrived_rad = self._late.step(commands_rad) if self._late else commands_rad
        plant.advance(
            *(self.ships, self._states, arrived_rad, self._knots, self._spacing_s),
            *(index * self.step_s, self.step_s, record, self._scratch),
        )
        self.sensing.read(index, record, self._states)
        if self.turning:
            self.setpoints_rad = record[:, SETPOINT]
        self.steps_done += 1
        if index + 1 == self._stretch_steps or self.finished:
            self._sink(self._records[: index + 1])

    def _begin_stretch(self) -> None:
        lanes, steps = len(self._scenarios), self._stretch_steps
        start_s = self.steps_done * self.step_s
        knot_times_s = start_s + self._spacing_s * np.arange(KNOT_INTERVALS + 1)
        sample_times_s = start_s + self.step_s * np.arange(1, steps + 1)
        self._knots = np.zeros((lanes, KNOT_INTERVALS + 1, 2 * plant.KNOT_VALUES))
        self._records = np.empty((steps, lanes, RECORD_SIZE))
        for lane, scenario in enumerate(self._scenarios):
            speeds = schedule(scenario.speeds_mps, knot_times_s)
            headings = schedule(scenario.headings_rad, knot_times_s)
            heels = schedule(scenario.wind_heels_rad, knot_times_s)
            knots = self._knots[lane]
            values, rates = knots[:, : plant.KNOT_VALUES], knots[:, plant.KNOT_VALUES :]
            waves = self._seaways[lane].advance(knot_times_s, speeds, headings)
            values[:, :3], rates[:, :3] = waves[:, :3], waves[:, 3:]
            values[:, plant.PLANNED_SPEED] = speeds
            values[:, plant.HEEL] = heels + math.radians(scenario.ship.list_deg)
            if len(scenario.speeds_mps) > 1 or len(scenario.wind_heels_rad) > 1:
                rates[:, 3:] = np.gradient(values[:, 3:], self._spacing_s, axis=0)
            self._records[:, lane, SETPOINT] = schedule(scenario.headings_rad, sample_times_s)
        self.sensing.begin_stretch(sample_times_s)
        self.turning = bool((self._records[:, :, SETPOINT] != self.setpoints_rad).any())


def check_afloat(records: Array, step_s: float, steps_before: int = 0) -> None:
    """Raise RunError if one lane's records hold a capsize or a divergence."""
    sound = np.isfinite(records).all(axis=1) & (np.abs(records[:, ROLL]) < plant.CAPSIZED_RAD)
    if not sound.all():
        first = int(np.argmin(sound))
        what = "the ship capsized (roll past 60 degrees)"
        if not np.isfinite(records[first]).all():
            what = "the run diverged"
        raise RunError(f"{what} at {(steps_before + first + 1) * step_s:.1f} s")
