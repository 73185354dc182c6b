"""A small test signal above the waves, for when the fins' ordinary work tells too little."""

import math

import numpy as np

from ouc_common.signals import Array, clamp
from vessel_model import Vessel

# Times the roll frequency. So wide a band tells a reversed fin from a late one, and the filter that
# takes out the waves cannot take out so many tones as well.
_REPEAT_PERIODS = 1 / 0.45
_TONES = np.arange(7, 15) / _REPEAT_PERIODS
_PHASES_RAD = math.pi * np.array([0, 0, 0, 1, 0, 0, 1, 0])  # Rudin and Shapiro's, for low peaks
_RATE_SHARE = 0.6  # of the limit, which a worn pump still gives
_MOST_RAD = math.radians(5)
_RISE_PERIODS, _FALL_PERIODS = 0.15, 0.6  # a sudden end would leave the ship swinging
LEAST_SAMPLES_PER_PERIOD = 13  # twice the highest tone


class Dither:
    """Each tone has the same rate, since it is the rate limit that bounds them."""

    def __init__(self, vessel: Vessel, lanes: int) -> None:
        self._frequencies_radps = _TONES * vessel.roll_frequency_radps
        times_s = np.linspace(0, _REPEAT_PERIODS * vessel.roll_period_s, 400)
        phases_rad = np.outer(times_s, self._frequencies_radps) + _PHASES_RAD
        peak_rate = np.abs(np.cos(phases_rad).sum(axis=1)).max()
        peak_angle = np.abs(np.sin(phases_rad) @ (1 / self._frequencies_radps)).max()
        rate_radps = min(
            _RATE_SHARE * vessel.fins.max_rate_radps / peak_rate, _MOST_RAD / peak_angle
        )
        self._amplitudes_rad: Array = rate_radps / self._frequencies_radps
        self._period_s, self._times_s = vessel.roll_period_s, np.zeros(lanes)
        self.wanted, self.sizes = np.zeros((2, lanes))  # times the usual size

    def stop(self, lane: int | slice = slice(None)) -> None:
        self.wanted[lane] = self.sizes[lane] = 0.0

    def step(self, step_s: float) -> Array:
        """Each lane's angle."""
        if not (self.wanted.any() or self.sizes.any()):
            return self.sizes.copy()
        self._times_s = (self._times_s + step_s) * (self.sizes > 0)
        periods = step_s / self._period_s
        self.sizes += clamp(
            self.wanted - self.sizes, -periods / _FALL_PERIODS, periods / _RISE_PERIODS
        )
        phases_rad = np.outer(self._times_s, self._frequencies_radps) + _PHASES_RAD
        return self.sizes * (np.sin(phases_rad) @ self._amplitudes_rad)
