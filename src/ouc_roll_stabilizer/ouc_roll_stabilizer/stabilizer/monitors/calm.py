"""Keeps the actuators at rest in calm water.

A law starts out for a heavy sea. In calm water it would cause more roll than there is, so every
law waits until the ship first rolls. A law that plans
is always ready for a sea, and would answer noise. So it rests whenever the waves do.
"""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from ouc_roll_stabilizer.stabilizer.observers.disturbance import FREE_ROLL, WAVE_ROLL_RATE
from vessel_model import Vessel

_FELT_RAD = math.radians(0.6)  # from one side to the other
_WAKING_RAD, _RESTING_RAD = math.radians(0.8), math.radians(0.6)  # likewise, of the roll ahead
# In roll periods. The roll is taken that far ahead, since a wake's first wave is quick to come.
_AHEAD, _SMOOTHING = 0.15, 0.03  # the latter hides noise and vibration
_GYRO_WEIGHT = 1.6  # so that at resonance the two signals are about as large
_DITHERED_WEIGHT = 0.5  # dither on fins with play passes for a small sea, and must not wake them
_FORGETTING, _FADING = 4.0, 1.0  # the first outlasts a lull
_SHARE, _HAS_BEGUN = 6, 7  # after a smoothed value, its least and its most, for two signals


@Kernel
def _feel(states: Array, observed: Array, weights: Array, step_s: float, period_s: float) -> None:
    periods = step_s / period_s
    for lane in range(len(states)):
        state, swing = states[lane], math.inf
        ahead = _AHEAD * period_s * observed[lane, WAVE_ROLL_RATE]
        # The gyro must agree, since a chop's sway can make the angle lean.
        for at, value in ((0, observed[lane, FREE_ROLL] + ahead), (3, weights[lane] * ahead)):
            smooth, least, most = state[at], state[at + 1], state[at + 2]
            if not state[_HAS_BEGUN]:
                smooth = least = most = value
            smooth += (value - smooth) * periods / (_SMOOTHING + periods)
            shrink = (most - least) / 2 * periods / (_FORGETTING + periods)
            least, most = min(least + shrink, smooth), max(most - shrink, smooth)
            state[at], state[at + 1], state[at + 2] = smooth, least, most
            swing = min(swing, most - least)
        if swing > (_RESTING_RAD if state[_SHARE] == 1 else _WAKING_RAD):
            state[_SHARE] = 1.0
        else:
            state[_SHARE] = max(state[_SHARE] - periods / _FADING, 0.0)
        state[_HAS_BEGUN] = 1.0


class CalmMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        self._least_rad, self._most_rad = np.full(lanes, math.inf), np.full(lanes, -math.inf)
        self._states, self._period_s = np.zeros((lanes, _HAS_BEGUN + 1)), vessel.roll_period_s
        self._weights = np.full(lanes, _GYRO_WEIGHT)

    def after_law(self, step_s: float, seen: Seen) -> None:
        _feel.run(self._states, seen.observed, self._weights, step_s, self._period_s)

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        is_dithered = (np.asarray(seen.dither_sizes) > 0) & (self._states[:, _SHARE] == 0)
        self._weights[:] = np.where(is_dithered, _DITHERED_WEIGHT, _GYRO_WEIGHT)
        if self.settings.spare_fins:
            np.minimum(self._least_rad, seen.signals[:, COLUMN.roll], out=self._least_rad)
            np.maximum(self._most_rad, seen.signals[:, COLUMN.roll], out=self._most_rad)
            has_rolled = self._most_rad - self._least_rad >= _FELT_RAD
            verdict.shares *= np.where(seen.plans, self._states[:, _SHARE], has_rolled)[:, None]
