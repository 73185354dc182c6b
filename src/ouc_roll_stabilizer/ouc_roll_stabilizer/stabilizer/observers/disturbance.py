"""Reconstructs the roll that the waves alone would cause."""

from functools import lru_cache

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.lane_filter import LaneFilter
from ouc_roll_stabilizer.controllers import law
from ouc_roll_stabilizer.controllers.observer import hull_model, innovation_observer
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, stack
from vessel_model import Vessel

_RESCHEDULE_SHARE = 0.02
INNOVATION, FREE_ROLL = 2, 3  # the observer's outputs, after the waves' roll and roll rate


def residual_model(vessel: Vessel, speed_mps: float) -> StateSpace:
    """From a law's signals to roll and roll rate, less what rudder and fins caused.

    It takes the whole rudder angle, so it need not know the autopilot's law.
    """
    a, b = hull_model(vessel, speed_mps)
    angles = np.array([law.RUDDER_ANGLE, law.FIN_ANGLE])
    return StateSpace(a, b @ angles, -np.eye(2, 4), np.array([law.ROLL, law.ROLL_RATE]))


def _free_roll_model(vessel: Vessel, speed_mps: float) -> StateSpace:
    """To the roll that waves and steering would cause without the stabilizer."""
    a, b = hull_model(vessel, speed_mps)
    return StateSpace(a, b @ law.OWN_ANGLES, -np.eye(1, 4), law.ROLL[None])


@lru_cache(maxsize=256)
def _observers(vessel: Vessel, speed_mps: float, delay_s: float) -> StateSpace:
    return stack(
        residual_model(vessel, speed_mps),
        innovation_observer(vessel, speed_mps, delay_s),
        _free_roll_model(vessel, speed_mps),
    )


class DisturbanceObserver:
    def __init__(self, vessel: Vessel, lanes: int, delay_s: float) -> None:
        self._vessel, self._delay_s = vessel, delay_s
        self._filter = LaneFilter(lanes, law.SIGNAL_COUNT, FREE_ROLL + 1)
        self._speeds_mps = np.full(lanes, np.inf)
        self.schedule(np.full(lanes, vessel.service_speed_mps))

    def schedule(self, speeds_mps: Array) -> None:
        speeds_mps = np.maximum(speeds_mps, 0.0)
        tolerance = _RESCHEDULE_SHARE * self._vessel.service_speed_mps
        for lane in np.flatnonzero(np.abs(speeds_mps - self._speeds_mps) > tolerance).tolist():
            state = self._filter.state(lane) if self._filter.systems[lane] else None
            speed_mps = self._speeds_mps[lane] = round(speeds_mps[lane] / tolerance) * tolerance
            self._filter.install(lane, _observers(self._vessel, speed_mps, self._delay_s), state)

    def settle(self, signals: Array) -> None:
        self._filter.settle(signals)

    def step(self, step_s: float, signals: Array) -> Array:
        return self._filter.step(step_s, signals)
