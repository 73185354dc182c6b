"""Each fin by itself, on a ship that reports them so. It handles one ship, and not lanes.

All fins get one command, and are taken to have equal lift. Once one is lost, the fins' angle is
that of the rest, which have their share of the lift, and the lost one's moment is a list.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from ouc_common.signals import FIN, ROLL_RATE, RUDDER, Array
from ouc_roll_stabilizer.blocks.pairing import ABSENT, USED
from ouc_roll_stabilizer.blocks.signals import REPORT
from ouc_roll_stabilizer.controllers.observer import BLEND
from ouc_roll_stabilizer.stabilizer.observers.servo_tracker import (
    MOST_OFFSET_RAD,
    OFFSET_PERIODS,
    ServoTracker,
)
from vessel_model import Vessel

Readings = Mapping[str, tuple[int, float]]  # the state of its use, and an angle or NaN
# In roll periods.
_FADING = 0.2  # of an error, between measurements: slow feedback must not hide it
_MISS_PERIODS, _LEAVING = 0.1, 1.0
_HOLDING = 0.15  # of each of two lags; the heel is told only ten times in a period
# A fin that misses by this much more than the best one tells nothing about the servos.
_ODD_TIMES, _ODD_RAD = 2.0, math.radians(0.2)
_PAST_ITS_STOP = 1.5  # times the travel; such a reading is a broken sensor's, and holds no list


@dataclass(slots=True)
class Fin:
    state: int = ABSENT
    lost: bool = False  # the monitor's to set
    error_rad: float = 0.0  # from a servo that is as the file says
    miss_rad: float = 0.0  # its mean size
    offset_rad: float = 0.0
    offset_age_s: float = 0.0
    read_rad: float = 0.0  # the last measurement
    counted_rad: float = 0.0  # in the mean. A lost fin's fades, as a jump would pass for a moment


class Fins:
    def __init__(self, vessel: Vessel) -> None:
        self._period_s, self._lag_s = vessel.roll_period_s, max(vessel.fins.time_constant_s, 1e-9)
        self._most_lift_rad = vessel.within_stall.fins.max_angle_rad
        self._impossible_rad = _PAST_ITS_STOP * vessel.fins.max_angle_rad
        gain = vessel.linear_model(1.0)[1][ROLL_RATE, FIN]
        self._heel_per_speed_squared = gain / vessel.roll_frequency_radps**2
        self.each: dict[str, Fin] = {}
        self.model_rad = self._quick_rad = self._held_rad = 0.0
        self.lift_share = 1.0

    @property
    def are_heard(self) -> bool:
        """Otherwise the mean of `actuators/state` stands in, unless a lost fin is in it."""
        return any(fin.state == USED or fin.lost for fin in self.each.values())

    @property
    def mean_rad(self) -> float:
        return fmean([fin.counted_rad for fin in self.each.values()])

    def count(self) -> None:
        """After a fin has been lost, or forgiven."""
        self.lift_share = fmean([not fin.lost for fin in self.each.values()])

    def heel_rad(self, speed_mps: float) -> float:
        """What the lost fins hold. It leads, since the laws' observer takes a heel in slowly."""
        rate_per_period = (self._quick_rad - self._held_rad) / _HOLDING
        told_rad = self._held_rad + rate_per_period / (math.tau * BLEND)
        return self._heel_per_speed_squared * speed_mps**2 * told_rad

    def track(
        self,
        step_s: float,
        commanded: Array | None,
        measured: Array | None,
        readings: Readings,
        servos: ServoTracker,
    ) -> Array | None:
        """Steps `servos`, with these fins for the mean. Gives the angles to fit the servos to."""
        asked_rad = self.model_rad if commanded is None else float(commanded[0, REPORT.fin_rad])
        angle_rad, typical_rad = self._step(step_s, asked_rad, readings)
        if not self.are_heard:
            servos.step(step_s, commanded, measured)
            return measured
        rudder_rad = math.nan if measured is None else measured[0, RUDDER]
        servos.step(step_s, commanded, np.array([[rudder_rad, math.nan]]))
        if not math.isnan(angle_rad):
            servos.angles_rad[:, FIN] = angle_rad
        return np.array([[rudder_rad, typical_rad]])

    def _step(self, step_s: float, commanded_rad: float, readings: Readings) -> tuple[float, float]:
        """The angle of the fins that are left, and of the typical ones. NaN if none is new."""
        periods = step_s / self._period_s
        self.model_rad -= math.expm1(-step_s / self._lag_s) * (commanded_rad - self.model_rad)
        new = []
        for name, (state, angle_rad) in readings.items():
            fin = self.each.get(name) or self.each.setdefault(name, Fin())
            fin.state = state
            if math.isnan(angle_rad):
                fin.error_rad *= math.exp(-periods / _FADING)
            else:
                self._measure(fin, step_s, min(max(angle_rad, -math.pi), math.pi))
                new += [fin] * (not fin.lost)
            fin.miss_rad += (abs(fin.error_rad) - fin.miss_rad) * min(periods / _MISS_PERIODS, 1.0)
            if fin.lost:
                fin.counted_rad *= math.exp(-periods / _LEAVING)
            else:
                fin.counted_rad = self.model_rad + fin.error_rad
        self._hold(periods)
        if not new:
            return math.nan, math.nan
        left = [fin for fin in self.each.values() if fin.state == USED and not fin.lost]
        odd_rad = _ODD_TIMES * min(fin.miss_rad for fin in left) + _ODD_RAD
        typical_rad = fmean([fin.error_rad for fin in new if fin.miss_rad <= odd_rad] or [math.nan])
        # With the offsets, as they are still being learned and a fit allows for a steady one.
        typical_rad += fmean([fin.offset_rad for fin in self.each.values()])
        return self.model_rad + fmean([fin.error_rad for fin in left]), self.model_rad + typical_rad

    def _measure(self, fin: Fin, step_s: float, angle_rad: float) -> None:
        if not fin.lost:
            apart_rad = min(max(angle_rad - self.model_rad, -MOST_OFFSET_RAD), MOST_OFFSET_RAD)
            fin.offset_age_s = min(fin.offset_age_s + step_s, OFFSET_PERIODS * self._period_s)
            fin.offset_rad += (apart_rad - fin.offset_rad) * step_s / (fin.offset_age_s + 1e-9)
        fin.read_rad, fin.error_rad = angle_rad, angle_rad - fin.offset_rad - self.model_rad

    def _hold(self, periods: float) -> None:
        most_rad, share = self._most_lift_rad, min(periods / _HOLDING, 1.0)
        lifts_rad = [
            min(max(fin.read_rad, -most_rad), most_rad)
            * (fin.lost and abs(fin.read_rad) < self._impossible_rad)
            for fin in self.each.values()
        ]
        self._quick_rad += share * (fmean(lifts_rad) - self._quick_rad)
        self._held_rad += share * (self._quick_rad - self._held_rad)
