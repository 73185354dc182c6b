"""Plain damping, for a roll far beyond the usual.

A law fitted to one sea amplifies what lies outside it, such as a gust, until it is fitted anew.
A law that meets a wake well keeps its command while it leaves less roll than the waves would.
"""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, ROLL_RATE, Array
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.controllers.law import FULL_LIFT_SHARE
from ouc_roll_stabilizer.stabilizer.observers.disturbance import FREE_ROLL
from vessel_model import Vessel

_UNUSUAL, _LEAST_RAD = 2.5, math.radians(2.5)  # standard deviations of the roll, and an angle
_OF_FREE = 1.0  # standard deviations with the stabilizer off; within them the law is doing well
_USUAL_PERIODS = 20.0
_DAMPING_RATIO = 0.4  # low enough for worn and late servos
# In roll periods. Fins at their rate limit are late, and late damping is stiffness.
_LEAD, _SMOOTHING = 0.12, 0.025
_LATEST = 0.055  # of the loop's delay; in a later loop, this damping feeds a short wave's roll


@Kernel
def _hold(
    command: Array,
    cuts: Array,
    states: Array,
    free_shares: Array,
    signals: Array,
    observed: Array,
    speeds_mps: Array,
    lifts: Array,
    step_s: float,
    constants: Array,
) -> None:
    gain_times_speed_squared, least_mps, period_s = constants
    for lane in range(len(command)):
        mean, variance, age_s, rate, quick, free, peak = states[lane]
        age_s = min(age_s + step_s, _USUAL_PERIODS * period_s)
        share = step_s / (age_s + 1e-9)
        mean += share * (signals[lane, COLUMN.roll] - mean)
        swing = signals[lane, COLUMN.roll] - mean
        acceleration = (signals[lane, COLUMN.roll_rate] - rate) / (_SMOOTHING * period_s + step_s)
        rate += acceleration * step_s
        pace = rate * period_s / (2 * math.pi)  # the amplitude that it would have at resonance
        # A chop's roll is quicker than that, and damping cannot keep up with it.
        amplitude = math.sqrt(swing**2 + pace**2 * min(variance / (quick + 1e-18), 1.0))
        usual = max(_UNUSUAL * math.sqrt(max(variance, quick)), _OF_FREE * math.sqrt(free))
        peak = max(peak * (1 - step_s / period_s), abs(observed[lane, FREE_ROLL] - mean))
        beyond = amplitude / max(usual, _LEAST_RAD, free_shares[lane] * peak) - 1
        variance += share * (swing**2 - variance)
        quick += share * (pace**2 - quick)
        free += share * ((observed[lane, FREE_ROLL] - mean) ** 2 - free)
        states[lane] = mean, variance, age_s, rate, quick, free, peak
        cuts[lane] = 0.0
        if free_shares[lane] >= 0 and beyond > 0:
            gain_s = gain_times_speed_squared / lifts[lane] / max(speeds_mps[lane], least_mps) ** 2
            damping = -gain_s * (rate + _LEAD * period_s * acceleration)
            cuts[lane] = min(4 * beyond, 1.0) * (damping - command[lane, FIN])
            command[lane, FIN] += cuts[lane]


class Backstop:
    def __init__(self, vessel: Vessel, lanes: int) -> None:
        per_speed_squared = vessel.linear_model(1.0)[1][ROLL_RATE, FIN] or math.inf
        gain = 2 * _DAMPING_RATIO * vessel.roll_frequency_radps / per_speed_squared
        least_mps = FULL_LIFT_SHARE * vessel.service_speed_mps
        self._lifts, self._latest_s = np.ones(lanes), _LATEST * vessel.roll_period_s
        self._constants = np.array([gain, least_mps, vessel.roll_period_s])
        self._states = np.zeros((lanes, 7))
        self._free_shares, self.cuts_rad = np.zeros((2, lanes))

    def stand_behind(self, lane: int, free_share: float | None, *, delay_s: float) -> None:
        """See `Design.backstop`."""
        is_off = free_share is None or delay_s > self._latest_s
        self._free_shares[lane] = -1.0 if is_off else free_share

    def allow_for(self, lifts: Array) -> None:
        """The fins' lift in each lane, times what the file says."""
        self._lifts = lifts

    def step(
        self, step_s: float, command: Array, signals: Array, observed: Array, speeds_mps: Array
    ) -> None:
        """Changes `command`, by `cuts_rad`."""
        _hold.run(
            *(command, self.cuts_rad, self._states, self._free_shares, signals, observed),
            *(speeds_mps, self._lifts, step_s, self._constants),
        )
