"""The recent spectrum of a signal in each lane. Every window scales with the roll period."""

import math
from typing import NamedTuple

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array

_CELLS_PER_PERIOD = 16  # so that it sees up to eight times the roll frequency
_GROUPS_SPAN = 30.0  # in power, between the wave groups of one sea
_RECENT = 4  # spectra by which a new sea is told: fewer would be one wave group


class Windows(NamedTuple):
    periods: int
    first_periods: int  # at a start, when a rough spectrum is better than none
    memory_periods: int  # one spectrum is taken in each
    fft_length: int
    smoothing_share: float
    new_sea: float  # the distance at which the older spectra are forgotten


def distance(one: Array, other: Array) -> Array:
    """Hellinger's, squared: 0 for equal spectra, 0.03 for 27% in height, 1 if nothing is shared."""
    return np.sum((np.sqrt(one) - np.sqrt(other)) ** 2, -1) / (np.sum(one + other, -1) + 1e-30)


@Kernel
def _accumulate(integral: Array, step_s: float, values: Array) -> None:
    for i in range(integral.size):
        integral.flat[i] += step_s * values.flat[i]


class RunningSpectrum:
    """`shape` is (channels, lanes). All are averaged into equal cells; the first is analysed."""

    def __init__(
        self, period_s: float, shape: tuple[int, int], windows: Windows, grid: Array, band: Array
    ) -> None:
        """The mean is smoothed onto `grid` from the bins within `band`, both in rad/s."""
        self.cell_s, self._windows = period_s / _CELLS_PER_PERIOD, windows
        self._ring = np.zeros((windows.periods * _CELLS_PER_PERIOD, *shape))
        self._integral, self._filled_s = np.zeros(shape), 0.0
        self._seen = self._unbroken_from = self._stale_at = 0  # in cells
        self._due_at = windows.first_periods * _CELLS_PER_PERIOD
        bins = math.tau * np.fft.rfftfreq(windows.fft_length, self.cell_s)
        self._in_band = (bins > 0) & (bins >= band[0]) & (bins <= band[1])
        self.bins = bins[self._in_band]
        kernel = np.exp(-0.5 * (np.log(self.bins[:, None] / grid) / windows.smoothing_share) ** 2)
        self._smoothing = kernel / kernel.sum(axis=0)
        self._spectra = np.zeros((windows.memory_periods, shape[1], len(grid)))  # newest first
        self.mean, self.counts = self._spectra[0].copy(), np.zeros(shape[1], dtype=int)

    def add(self, step_s: float, values: Array) -> None:
        while self._filled_s + step_s >= self.cell_s:
            rest_s = self.cell_s - self._filled_s
            cell = (self._integral + rest_s * values) / self.cell_s
            self._ring[self._seen % len(self._ring)], self._integral[...] = cell, 0.0
            self._seen, self._filled_s, step_s = self._seen + 1, 0.0, step_s - rest_s
        _accumulate.run(self._integral, step_s, values)
        self._filled_s += step_s

    def skip_gap(self) -> None:
        """No spectrum spans a gap, or the period in which the filters recover from it.

        With no recent spectrum a short window will do, or frequent gaps would end all adaptation.
        """
        if self._seen:
            is_stale, windows = self._seen >= self._stale_at, self._windows
            periods = windows.first_periods if is_stale else windows.periods
            self._unbroken_from = self._seen + _CELLS_PER_PERIOD
            self._due_at = self._unbroken_from + periods * _CELLS_PER_PERIOD

    def update(self) -> tuple[Array, Array] | None:
        """Once in a period: the window's cells, along the last axis, and its density on `bins`."""
        if self._seen < self._due_at:
            return None
        self._due_at, self._stale_at = self._seen + _CELLS_PER_PERIOD, self._seen + len(self._ring)
        kept = np.arange(max(self._seen - len(self._ring), self._unbroken_from), self._seen)
        cells = np.moveaxis(self._ring[kept % len(self._ring)], 0, -1)
        cells[0] -= cells[0].mean(axis=1, keepdims=True)
        window = np.hanning(len(kept))
        transform = np.fft.rfft(cells[0] * window, self._windows.fft_length)[:, self._in_band]
        power = np.abs(transform) ** 2 * self.cell_s / (math.pi * (window @ window))
        self._average(power @ self._smoothing)
        return cells, power

    def has_lasted(self, lane: int, periods: int) -> bool:
        """Whether the last so many spectra are roughly of one size."""
        powers = self._spectra[:periods, lane].sum(axis=1)
        return bool(powers.max() < _GROUPS_SPAN * powers.min())

    def _average(self, newest: Array) -> None:
        """Over the memory, or over the last few if they are a new sea."""
        self._spectra = np.concatenate([newest[None], self._spectra[:-1]])
        counts = np.minimum(self.counts + 1, len(self._spectra))
        recent = self._spectra[:_RECENT].sum(axis=0)
        kept = np.arange(_RECENT, len(self._spectra))[:, None] < counts
        older = np.einsum("al,alf->lf", kept.astype(float), self._spectra[_RECENT:])
        older_mean = older / np.maximum(counts - _RECENT, 1)[:, None]
        changed = distance(recent / _RECENT, older_mean) > self._windows.new_sea
        self.counts = np.where(changed, np.minimum(counts, _RECENT), counts)
        self.mean = (recent + older * ~changed[:, None]) / self.counts[:, None]
