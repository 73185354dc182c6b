"""The rudder's effect on yaw, from its ordinary work. `blocks/effect.py` has the fit.

Gentle steering tells nothing, and needs nothing. Gains that are too high for the ship drive the
rudder from rate limit to rate limit, which tells its effect within a swing.
"""

import math

import numpy as np

from ouc_common.signals import RUDDER, YAW_RATE
from ouc_roll_stabilizer.autopilot.yaw import steering_time_s
from ouc_roll_stabilizer.blocks import effect
from ouc_roll_stabilizer.blocks.band_history import History
from vessel_model import Vessel

# In steering times.
_FIT_EVERY, _LEAST_WINDOW, _WINDOW = 0.5, 1.5, 4.0
_EXPLAINED = 0.55  # a rudder is weaker beside the waves than fins are
# A rudder that is seldom at its rate limit moves smoothly, and only echoes the waves.
_FAST_SHARE, _FAST_TIME_SHARE = 0.6, 0.3
_KEPT = 2.0  # the autopilot's margin covers a gain within this factor
_SAME_SPEED = 1.4  # a measurement holds while the stated speed is within this factor
_MOST_SPEED_SHARE = 2.0  # of the service speed; no rudder acts as if at more
_NO_WAVES = effect.wave_covariance(0.0)


class RudderEffect:
    def __init__(self, vessel: Vessel) -> None:
        self._span_s = steering_time_s(vessel)
        a, b = vessel.linear_model(1.0)
        self._damping_per_m, self._gain_per_m2 = a[YAW_RATE, YAW_RATE], b[YAW_RATE, RUDDER]
        self._fast_radps = _FAST_SHARE * vessel.rudder.max_rate_radps
        self._most_mps = _MOST_SPEED_SHARE * vessel.service_speed_mps
        self._history = History(self._span_s, signals=2, lanes=1)
        self.gain = 1.0  # to steer by: times what the file and the stated speed give
        self.fit: effect.Fit | None = None  # the last that was conclusive
        self._speed_mps = math.nan
        self.restart()

    def restart(self) -> None:
        self._history.restart()
        self._before: tuple[float, float] | None = None
        self._since_fit_s, self._rudders_rad = 0.0, list[float]()

    def figures(self) -> dict[str, float]:
        return self.fit.figures("rudder", period_s=self._span_s) if self.fit else {}

    def add(self, step_s: float, *, rate_radps: float, rudder_rad: float, speed_mps: float) -> None:
        """`rate_radps` is the mean rate of turn over the step."""
        if not 1 / _SAME_SPEED < speed_mps / self._speed_mps < _SAME_SPEED:
            self.gain, self.fit, self._speed_mps = 1.0, None, speed_mps
            self.restart()
        if self._before:
            rate_before, rudder_before = self._before
            cause = self._gain_per_m2 * speed_mps**2 * rudder_before
            damping = self._damping_per_m * speed_mps * (rate_radps + rate_before) / 2
            response = (rate_radps - rate_before) / step_s - damping
            self._history.add(step_s, np.array([[cause], [response]]))
        self._before = rate_radps, rudder_rad
        self._rudders_rad.append(rudder_rad)
        self._since_fit_s += step_s
        if self._since_fit_s >= _FIT_EVERY * self._span_s:
            del self._rudders_rad[: -math.ceil(_WINDOW * self._span_s / step_s)]
            self._since_fit_s = 0.0
            self._refit(step_s, speed_mps)

    def _refit(self, step_s: float, speed_mps: float) -> None:
        window = min(self._history.sound_periods, _WINDOW)
        if window < _LEAST_WINDOW:
            return
        is_fast = np.abs(np.diff(self._rudders_rad)) > self._fast_radps * step_s
        if is_fast.mean() < _FAST_TIME_SHARE:
            return
        cause, response = self._history.newest_first(0)
        fit = effect.fit(
            response,
            cause[None],
            periods=window,
            samples_per_period=self._span_s / step_s,
            usual_gain=self.gain,
            usual_delay_periods=0.0,
            expected=_NO_WAVES,
        )
        is_conclusive = fit.sign_evidence > effect.CONCLUSIVE and fit.explained > _EXPLAINED
        if is_conclusive and 0 < fit.gain < (self._most_mps / speed_mps) ** 2:
            self.fit, self._speed_mps = fit, speed_mps
            if not 1 / _KEPT < fit.gain / self.gain < _KEPT:
                self.gain = fit.gain
