"""The spectrum of the wave moment, and the gyro's noise, as the stabilizer sees them."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.history import History
from ouc_roll_stabilizer.blocks.recent_average import RecentAverage, distance
from ouc_roll_stabilizer.controllers.law import SEA_GRID, Sea

_CELLS_PER_PERIOD = 16
_WINDOW_PERIODS = 8
_FIRST_WINDOW_PERIODS = 3
_MEMORY_PERIODS = 13
_FFT_LENGTH = 512
_SMOOTHING_SHARE = 0.1
# Distances between spectra.
_NEW_SEA = 0.18  # more than a wave group
_MOVED, _DRIFTED = 0.04, 0.008  # from the sea last designed for: at once, and after a while
_DRIFT_PERIODS = 8


@Kernel
def _with_roughness(innovations: Array, past: Array, out: Array) -> None:
    for lane in range(len(innovations)):
        now = innovations[lane]
        out[0, lane] = now
        # Waves hardly show in a second difference; white noise has six times its variance.
        out[1, lane] = (now - 2 * past[lane, 0] + past[lane, 1]) ** 2 / 6
        past[lane, 1], past[lane, 0] = past[lane, 0], now


class SeaWatcher:
    def __init__(self, roll_period_s: float, lanes: int) -> None:
        cell_s = roll_period_s / _CELLS_PER_PERIOD
        self._history = History((2, lanes), cell_s, _WINDOW_PERIODS * _CELLS_PER_PERIOD)
        self._past, self._sample = np.zeros((lanes, 2)), np.zeros((2, lanes))
        self._due_at_cell = _FIRST_WINDOW_PERIODS * _CELLS_PER_PERIOD
        self._unbroken_from_cell = self._stale_at_cell = 0
        bins = np.fft.rfftfreq(_FFT_LENGTH, 1 / _CELLS_PER_PERIOD)[1:, None]
        kernel = np.exp(-0.5 * (np.log(bins / SEA_GRID) / _SMOOTHING_SHARE) ** 2)
        self._smoothing = kernel / kernel.sum(axis=0)
        self._average = RecentAverage((lanes, len(SEA_GRID)), _MEMORY_PERIODS, _NEW_SEA)
        self._reported = np.zeros((lanes, len(SEA_GRID)))
        self._ages = np.zeros(lanes, dtype=int)
        self._noise_radps = np.zeros(lanes)

    def add(self, step_s: float, innovations: Array) -> None:
        _with_roughness.run(innovations, self._past, self._sample)
        self._history.add(step_s, self._sample)

    def skip_gap(self) -> None:
        """No spectrum spans a gap, or the period in which the filters recover from it.

        With no recent spectrum a short window will do, or frequent gaps would end all adaptation.
        """
        if seen := self._history.cells_seen:
            periods = _WINDOW_PERIODS if seen < self._stale_at_cell else _FIRST_WINDOW_PERIODS
            self._unbroken_from_cell = seen + _CELLS_PER_PERIOD
            self._due_at_cell = self._unbroken_from_cell + periods * _CELLS_PER_PERIOD

    def sea(self, lane: int) -> Sea | None:
        """None until there is a first estimate."""
        if not self._average.counts[lane]:
            return None
        self._reported[lane], self._ages[lane] = self._average.mean[lane], 0
        return Sea(self._average.mean[lane].copy(), float(self._noise_radps[lane]))

    def moved(self) -> list[int]:
        """Updates once in a roll period, and gives the lanes that have left their last `sea`."""
        if (seen := self._history.cells_seen) < self._due_at_cell:
            return []
        self._due_at_cell = seen + _CELLS_PER_PERIOD
        self._stale_at_cell = seen + _WINDOW_PERIODS * _CELLS_PER_PERIOD
        samples, roughness = self._history.recent()[..., self._unbroken_from_cell - seen :]
        self._noise_radps = np.sqrt(np.median(roughness, axis=1))
        samples = samples - samples.mean(axis=1, keepdims=True)
        window = np.hanning(samples.shape[1])
        power = np.abs(np.fft.rfft(samples * window, _FFT_LENGTH)[:, 1:]) ** 2
        newest = power @ self._smoothing * self._history.cell_s / (math.pi * (window @ window))
        self._average.add(newest)
        self._ages += 1
        tolerances = np.where(self._ages > _DRIFT_PERIODS, _DRIFTED, _MOVED)
        return np.flatnonzero(distance(self._average.mean, self._reported) > tolerances).tolist()
