"""The spectrum of the wave moment, and the gyro's noise, as the stabilizer sees them."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.running_spectrum import RunningSpectrum, Windows, distance
from ouc_roll_stabilizer.controllers.law import SEA_GRID, Sea

# All were tuned on the seaway bench, for its roll and for its settling after a change of sea.
_WINDOWS = Windows(8, 3, memory_periods=13, fft_length=512, smoothing_share=0.1, new_sea=0.18)
_MOVED, _DRIFTED = 0.04, 0.008  # distances from the sea last designed for: at once, and later
_LASTING_PERIODS = 12  # longer than a wake stays in the window
_DRIFT_PERIODS = 8  # one whole window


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
        grid, whole = SEA_GRID * math.tau / roll_period_s, np.array([0, math.inf])
        self.spectrum = RunningSpectrum(roll_period_s, (2, lanes), _WINDOWS, grid, whole)
        self._past, self._sample = np.zeros((lanes, 2)), np.zeros((2, lanes))
        self._reported = np.zeros((lanes, len(SEA_GRID)))
        self._ages, self._noise_radps = np.zeros((2, lanes))

    def add(self, step_s: float, innovations: Array) -> None:
        _with_roughness.run(innovations, self._past, self._sample)
        self.spectrum.add(step_s, self._sample)

    def sea(self, lane: int) -> Sea | None:
        """None until there is a first estimate."""
        if not self.spectrum.counts[lane]:
            return None
        self._reported[lane], self._ages[lane] = self.spectrum.mean[lane], 0
        has_lasted = self.spectrum.has_lasted(lane, _LASTING_PERIODS)
        return Sea(self.spectrum.mean[lane].copy(), float(self._noise_radps[lane]), has_lasted)

    def moved(self) -> list[int]:
        """Updates once in a roll period, and gives the lanes that have left their last `sea`."""
        if (newest := self.spectrum.update()) is None:
            return []
        (_, roughness), _ = newest
        self._noise_radps = np.sqrt(np.median(roughness, axis=1))
        self._ages += 1
        tolerances = np.where(self._ages > _DRIFT_PERIODS, _DRIFTED, _MOVED)
        return np.flatnonzero(distance(self.spectrum.mean, self._reported) > tolerances).tolist()
