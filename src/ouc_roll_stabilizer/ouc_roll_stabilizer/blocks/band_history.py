"""The recent past of some signals, band-passed and on an even grid, for `effect` to fit.

Nothing after it then depends on the IMU's rate, its jitter or its lost samples.
"""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array

POINTS_PER_PERIOD = 48
MOST_PERIODS, _REACH_PERIODS = 16, 0.9  # of a fit's window, and by which it looks further back
_KEPT = math.ceil((MOST_PERIODS + _REACH_PERIODS) * POINTS_PER_PERIOD)
# Times the frequency: two first-order sections against drift, and Butterworth's fourth order
# against vibration and noise.
HIGH_PASS, _LOW_PASS, _LOW_PASS_DAMPINGS = 1.5, 6.5, (1.848, 0.765)
SETTLING_PERIODS = 0.85  # of these filters, and of the one that whitens


@Kernel
def _filter_onto_grid(
    points: Array,
    filters: Array,
    values: Array,
    newest: int,
    phase: float,
    advance: float,
    is_first: bool,
) -> None:
    """`phase` is the time since the newest point, and `advance` the step, both in points."""
    turn_rad = 2 * math.pi * advance / POINTS_PER_PERIOD
    high, low = -math.expm1(-HIGH_PASS * turn_rad), _LOW_PASS * turn_rad / 2
    for signal in range(len(values)):
        for lane in range(values.shape[1]):
            now, state = values[signal, lane], filters[signal, lane]
            if is_first:
                state[:], state[0] = 0.0, now
            for i in range(2):
                state[i] += high * (now - state[i])
                now -= state[i]
            # State-variable sections by the trapezoidal rule, which are stable for any step.
            for i, damping in enumerate(_LOW_PASS_DAMPINGS):
                rate_sum, value_sum = state[2 + 2 * i], state[3 + 2 * i]
                rate = (rate_sum + low * (now - value_sum)) / (1 + low * (low + damping))
                now = value_sum + low * rate
                state[2 + 2 * i], state[3 + 2 * i] = 2 * rate - rate_sum, 2 * now - value_sum
            before, state[-1] = state[-1], now
            for passed in range(1, int(phase + advance) + 1):
                between = before + (now - before) * (passed - phase) / advance
                points[signal, lane, (newest + passed) % _KEPT] = between


class History:
    """The last periods of some signals in each lane, all through the same band-pass."""

    def __init__(self, period_s: float, *, signals: int, lanes: int) -> None:
        self._point_s = period_s / POINTS_PER_PERIOD
        self._points = np.zeros((signals, lanes, _KEPT))
        self._filters = np.zeros((signals, lanes, 7))
        self._newest, self._phase, self._is_first = 0, 0.0, True
        self._age_points = 0.0

    @property
    def sound_periods(self) -> float:
        """How far back a fit may look, and not meet the filters' start."""
        return self._age_points / POINTS_PER_PERIOD - SETTLING_PERIODS

    def restart(self) -> None:
        self._points[:], self._is_first, self._age_points = 0.0, True, 0.0

    def add(self, step_s: float, values: Array) -> None:
        """`values` is (signals, lanes), and holds means over the step."""
        advance = step_s / self._point_s
        _filter_onto_grid.run(
            self._points, self._filters, values, self._newest, self._phase, advance, self._is_first
        )
        self._age_points += advance
        passed, self._phase = divmod(self._phase + advance, 1.0)
        self._newest, self._is_first = (self._newest + int(passed)) % _KEPT, False

    def newest_first(self, lane: int) -> Array:
        """(signals, points)."""
        points, newest = self._points[:, lane], self._newest
        return np.concatenate([points[:, newest::-1], points[:, :newest:-1]], axis=1)


def delayed(signal: Array, delay_periods: float) -> Array:
    """A signal of a `History`, as it was that long before."""
    whole, share = divmod(min(delay_periods, _REACH_PERIODS) * POINTS_PER_PERIOD, 1.0)
    earlier = np.concatenate([signal[int(whole) :], np.zeros(int(whole) + 1)])
    return earlier[:-1] + share * (earlier[1:] - earlier[:-1])
