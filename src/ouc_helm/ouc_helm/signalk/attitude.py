"""An IMU's samples from an attitude, which has no rates."""

import math
from collections import deque
from itertools import pairwise
from statistics import fmean, median

import numpy as np

from ouc_common.axes import Motion
from ouc_common.signals import wrap

# Five samples at 10 Hz. The rate of a roll with a period of 3 s comes out 2.5% low.
_HALF_WINDOW_S = 0.25
_GAP_S, _LEAST_STEP_S = 1.0, 0.001
_CLOSEST = 0.95  # of the usual step, between two samples
_HEADING_RADPS = 3.0  # smooths the steps of a compass at 1 Hz, and lags by under a second
_MOST_SAMPLES, _STEPS_COUNTED = 200, 20


class Attitude:
    """A parabola through the samples on either side gives roll and rate with no lag between them.

    Each is therefore 0.4 s late. That does shadow mode no harm, whose loop is closed on a model.
    """

    def __init__(self) -> None:
        self._samples: deque[list[float]] = deque(maxlen=_MOST_SAMPLES)  # time and roll
        self._steps_s: deque[float] = deque(maxlen=_STEPS_COUNTED)
        self._heard_s = self._given_s = -math.inf
        self._compass, self._heading_rad, self._yaw_rate_radps = "", 0.0, 0.0
        self._aim_rad = 0.0

    def steer(self, compass: str, heading_rad: float) -> None:
        """Another compass is a jump, and no turn."""
        self._aim_rad = heading_rad
        if compass != self._compass:
            self._compass, self._heading_rad, self._yaw_rate_radps = compass, heading_rad, 0.0

    def add(self, time_s: float, roll_rad: float) -> list[tuple[float, Motion]]:
        """Gives the earlier samples whose neighbours are all known now."""
        step_s, self._heard_s = time_s - self._heard_s, time_s
        if 0 <= step_s <= _GAP_S:
            self._steps_s.append(step_s)
        else:
            self._samples.clear()
        period_s = self._period_s()
        motions = self._settled() if self._samples and step_s > period_s / 2 else []
        self._samples.append([time_s, roll_rad])
        # What a busy server held up comes in a burst, stamped late. It was sent at the usual pace.
        for later, earlier in pairwise(reversed(self._samples)):
            latest_s = later[0] - _CLOSEST * period_s
            if earlier[0] <= max(latest_s, self._given_s):
                break
            earlier[0] = max(latest_s, self._given_s + _LEAST_STEP_S)
        return motions

    def _period_s(self) -> float:
        """The median, unless the samples always come in batches."""
        steps_s = self._steps_s or [0.0]
        mean_s, median_s = fmean(steps_s), median(steps_s)
        return min(median_s, mean_s) if median_s > mean_s / 2 else mean_s

    def _settled(self) -> list[tuple[float, Motion]]:
        times_s, rolls_rad = np.array(self._samples).T
        from_s = max(self._given_s, times_s[0] + _HALF_WINDOW_S / 2)
        motions = []
        for i in np.flatnonzero((times_s > from_s) & (times_s <= times_s[-1] - _HALF_WINDOW_S)):
            near = np.abs(times_s - times_s[i]) <= _HALF_WINDOW_S
            step_s = float(times_s[i]) - self._given_s
            if step_s < _LEAST_STEP_S or not 0 < near[:i].sum() < near.sum() - 1:
                continue
            # Less the sample's own roll, so that a frozen sensor stays exactly frozen.
            powers = np.vander(times_s[near] - times_s[i], 3)
            _, rate, shift = np.linalg.lstsq(powers, rolls_rad[near] - rolls_rad[i], rcond=None)[0]
            self._turn(min(step_s, _GAP_S))
            self._given_s, roll = float(times_s[i]), float(rolls_rad[i] + shift)
            motion = roll, float(rate), self._heading_rad % math.tau, self._yaw_rate_radps
            motions.append((self._given_s, motion))
        return motions

    def _turn(self, step_s: float) -> None:
        """A critically damped filter, whose rate is exactly that of its heading."""
        off, w = wrap(self._heading_rad - self._aim_rad), _HEADING_RADPS
        pull, decay = (self._yaw_rate_radps + w * off) * step_s, math.exp(-w * step_s)
        self._heading_rad = self._aim_rad + (off + pull) * decay
        self._yaw_rate_radps = (self._yaw_rate_radps - w * pull) * decay
