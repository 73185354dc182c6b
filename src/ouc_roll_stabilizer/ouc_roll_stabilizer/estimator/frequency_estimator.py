"""The peaks in the running spectrum of the disturbance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.running_spectrum import RunningSpectrum, Windows
from ouc_roll_stabilizer.blocks.sample_clock import SampleClock
from ouc_roll_stabilizer.estimator.peaks import Peak, find_humps, find_lines

# Tuned to find two tones within 90 s on `naval`, and to stay quiet in a steady, broad sea.
_WINDOWS = Windows(11, 7, memory_periods=20, fft_length=1024, smoothing_share=0.06, new_sea=0.45)
_BAND = (0.08, 5.0)  # times the roll frequency: one cycle in the window, to where hulls hardly roll
_GRID_POINTS = 120  # closer than the smoothing
_CALM_RAD = math.radians(0.1)  # where `adaptive` rests too


@dataclass(frozen=True)
class Estimate:
    peaks: list[Peak]  # strongest first; none in calm water
    regular: bool  # the peaks are sharp lines


class FrequencyEstimator:
    def __init__(self, roll_period_s: float, lanes: int = 1) -> None:
        self._clock, band = SampleClock(), np.multiply(_BAND, math.tau / roll_period_s)
        self._grid = np.geomspace(band[0], band[1], _GRID_POINTS)
        self._spectrum = RunningSpectrum(roll_period_s, (1, lanes), _WINDOWS, self._grid, band)

    def step(
        self, stamp_ns: int, roll_rad: Array, arrived_s: float = 0.0, motion: Sequence[float] = ()
    ) -> list[Estimate] | None:
        """One estimate per lane once in a roll period. The last two are for `SampleClock`."""
        spectrum, estimates = self._spectrum, []
        spectrum.add(self._clock.advance(stamp_ns, arrived_s, motion), roll_rad)
        if (newest := spectrum.update()) is None:
            return None
        (samples,), power = newest
        for lane, spread in enumerate(samples.std(axis=1)):
            if spread < _CALM_RAD:
                estimates.append(Estimate([], regular=False))
            elif lines := find_lines(samples[lane], spectrum.cell_s, spectrum.bins, power[lane]):
                estimates.append(Estimate(lines, regular=True))
            else:
                maturity = spectrum.counts[lane] / _WINDOWS.memory_periods
                humps = find_humps(self._grid, spectrum.mean[lane], maturity)
                estimates.append(Estimate(humps, regular=False))
        return estimates
