"""A running spectrum of the disturbance. Every window scales with the roll period."""

import math
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.history import History
from ouc_roll_stabilizer.blocks.recent_average import RecentAverage
from ouc_roll_stabilizer.blocks.sample_clock import SampleClock
from ouc_roll_stabilizer.estimator.peaks import Peak, find_humps, find_lines

_CELLS_PER_PERIOD = 16
_WINDOW_PERIODS = 11
_FIRST_WINDOW_PERIODS = 7
_MEMORY_PERIODS = 20
_NEW_SEA = 0.45
_FFT_LENGTH = 1024
_BAND = (0.08, 5.0)  # times the roll frequency
_GRID_POINTS = 120
_SMOOTHING_SHARE = 0.06
_CALM_RAD = math.radians(0.1)


@dataclass(frozen=True)
class Estimate:
    peaks: list[Peak]  # strongest first; none in calm water
    regular: bool  # the peaks are sharp lines


class FrequencyEstimator:
    def __init__(self, roll_period_s: float, lanes: int = 1) -> None:
        cell_s = roll_period_s / _CELLS_PER_PERIOD
        self._clock = SampleClock()
        self._history = History((lanes,), cell_s, _WINDOW_PERIODS * _CELLS_PER_PERIOD)
        self._due_at_cell = _FIRST_WINDOW_PERIODS * _CELLS_PER_PERIOD
        low, high = np.multiply(_BAND, math.tau / roll_period_s)
        bins = math.tau * np.fft.rfftfreq(_FFT_LENGTH, cell_s)
        self._in_band = (bins >= low) & (bins <= high)
        self._bins = bins[self._in_band]
        self._grid = np.geomspace(low, high, _GRID_POINTS)
        kernel = np.exp(-0.5 * (np.log(self._bins[:, None] / self._grid) / _SMOOTHING_SHARE) ** 2)
        self._smoothing = kernel / kernel.sum(axis=0)
        self._average = RecentAverage((lanes, _GRID_POINTS), _MEMORY_PERIODS, _NEW_SEA)

    def step(self, stamp_ns: int, roll_rad: Array) -> list[Estimate] | None:
        """One estimate per lane once in a roll period, and None in between."""
        self._history.add(self._clock.advance(stamp_ns), roll_rad)
        if self._history.cells_seen < self._due_at_cell:
            return None
        self._due_at_cell = self._history.cells_seen + _CELLS_PER_PERIOD
        samples = self._history.recent()
        samples = samples - samples.mean(axis=1, keepdims=True)
        window = np.hanning(samples.shape[1])
        transform = np.fft.rfft(samples * window, _FFT_LENGTH)[:, self._in_band]
        power = np.abs(transform) ** 2 * self._history.cell_s / (math.pi * (window @ window))
        self._average.add(power @ self._smoothing)
        maturities = self._average.counts / _MEMORY_PERIODS
        estimates = []
        for lane, spread in enumerate(samples.std(axis=1)):
            if spread < _CALM_RAD:
                estimates.append(Estimate([], regular=False))
            elif lines := find_lines(samples[lane], self._history.cell_s, self._bins, power[lane]):
                estimates.append(Estimate(lines, regular=True))
            else:
                humps = find_humps(self._grid, self._average.mean[lane], maturities[lane])
                estimates.append(Estimate(humps, regular=False))
        return estimates
