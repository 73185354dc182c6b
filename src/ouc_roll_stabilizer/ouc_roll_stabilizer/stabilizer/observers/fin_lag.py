"""How late the fins really are: the time constant that best explains command less angle."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.signals import COLUMN, REPORT
from vessel_model import Vessel

_SMOOTHING_PERIODS, _MEMORY_PERIODS = 0.05, 15.0  # the first hides the feedback's steps
_LEAST_SWING_RAD = math.radians(1)  # in less, a valve's deadband would pass for any lag
_MOST_LAG_PERIODS = 0.2  # later fins are failing, which the servo monitor reports
_SMOOTH_GAP, _SMOOTH_ANGLE, _PRODUCT, _POWER = range(4)


@Kernel
def _regress(
    states: Array, commanded: Array, signals: Array, step_s: float, period_s: float
) -> None:
    smooth = -math.expm1(-step_s / (_SMOOTHING_PERIODS * period_s))
    share = step_s / (_MEMORY_PERIODS * period_s)
    for lane in range(len(states)):
        gap, angle, product, power = states[lane]
        measured = signals[lane, COLUMN.fin]
        gap += smooth * (commanded[lane, REPORT.fin_rad] - measured - gap)
        rate = smooth * (measured - angle) / step_s
        product, power = product + share * (gap * rate - product), power + share * (rate**2 - power)
        states[lane] = gap, angle + rate * step_s, product, power


class FinLag:
    def __init__(self, vessel: Vessel, lanes: int) -> None:
        self._period_s, self._stated_s = vessel.roll_period_s, vessel.fins.time_constant_s
        self._least_power = (_LEAST_SWING_RAD * vessel.roll_frequency_radps) ** 2
        self._states = np.zeros((lanes, _POWER + 1))

    def add(self, step_s: float, commanded_rad: Array, signals: Array) -> None:
        _regress.run(self._states, commanded_rad, signals, step_s, self._period_s)

    def extra_s(self, lane: int) -> float:
        """Beyond the vessel file's. Fins that have hardly moved are taken to be as it says."""
        product, power = self._states[lane, _PRODUCT:].tolist()
        extra_s = (product - self._stated_s * power) / (power + self._least_power)
        return min(max(extra_s, 0.0), _MOST_LAG_PERIODS * self._period_s)
