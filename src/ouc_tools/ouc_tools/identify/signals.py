"""A log's channels on an even grid, and their spectra over the usable stretches."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from ouc_common.errors import InputError
from ouc_common.signals import Array
from ouc_tools.logs.log import Log

Mask = NDArray[np.bool_]
ACTUATORS = ("rudder", "fin")
_ENOUGH_HZ = 10.0
_BRIDGED_S = 0.45  # one lost sample at 5 Hz
_SHORTEST_S, _LONGEST_S = 30.0, 4 * 3600.0
_LEAST_COVER = 0.5


@dataclass(frozen=True, eq=False)
class Signals:
    """Channels have no mean, so sensor offsets drop out."""

    step_s: float
    channels: dict[str, Array]
    usable: Mask
    taper_s: float = 5.0

    @property
    def times_s(self) -> Array:
        return self.step_s * np.arange(len(self.usable), dtype=float)

    @cached_property
    def frequencies_radps(self) -> Array:
        return np.asarray(math.tau * np.fft.rfftfreq(len(self.usable), self.step_s))

    @cached_property
    def window(self) -> Array:
        inside_s = self.step_s * distance_transform_edt(np.pad(self.usable, 1))[1:-1]
        share = np.minimum(inside_s / self.taper_s, 1.0)
        return share - np.sin(math.tau * share) / math.tau

    def only(self, kept: Mask) -> "Signals":
        return replace(self, usable=self.usable & kept)

    def band(self, low_radps: float, high_radps: float) -> Mask:
        high_radps = min(high_radps, 0.8 * math.pi / self.step_s)
        return (self.frequencies_radps >= low_radps) & (self.frequencies_radps <= high_radps)

    def spectrum(self, values: Array, derivative: int = 0) -> Array:
        """Of the windowed signal or derivative: so an equation of motion holds across gaps."""
        s, window = 1j * self.frequencies_radps, self.window
        total = np.zeros_like(s)
        for order in range(derivative + 1):
            factor = (-1) ** order * math.comb(derivative, order)
            total = total + factor * s ** (derivative - order) * np.fft.rfft(window * values)
            window = np.gradient(window, self.step_s)
        return total


def signals_of(log: Log, from_s: float = 0.0, to_s: float = math.inf) -> Signals:
    rows = (log.times_s >= from_s) & (log.times_s <= to_s)
    times_s = log.times_s[rows]
    span_s = float(np.ptp(times_s)) if rows.any() else 0.0
    if span_s < _SHORTEST_S:
        raise InputError(f"{span_s:.0f} s is too short; a trial takes some ten minutes")
    if span_s > _LONGEST_S:
        raise InputError("is over four hours long; pick out the trial with --from and --to")
    native_s = max(float(np.median(np.diff(times_s))), 0.002)
    block = max(int(1.001 / (_ENOUGH_HZ * native_s)), 1)
    count = int(span_s / native_s) // block
    grid_s = times_s[0] + native_s * np.arange(count * block)
    channels, usable = {}, np.ones(count, dtype=bool)
    for name, all_values in log.channels.items():
        values = all_values[rows]
        good = np.abs(values) < (math.pi / 2 if name.startswith(ACTUATORS) else 100)
        if name == "speed" or good.sum() < 2:
            continue
        known_s, values = times_s[good], values[good]
        after = np.searchsorted(known_s, grid_s).clip(1, len(known_s) - 1)
        covered = np.diff(known_s)[after - 1] <= max(_BRIDGED_S, 2.5 * np.median(np.diff(known_s)))
        covered &= (grid_s >= known_s[0]) & (grid_s <= known_s[-1])
        if name != "roll" and good.mean() < _LEAST_COVER:
            continue
        even = np.interp(grid_s, known_s, np.unwrap(values) if name == "heading" else values)
        channels[name] = even.reshape(count, block).mean(axis=1)
        if name in ("roll", *ACTUATORS):
            usable &= covered.reshape(count, block).all(axis=1)
    step_s = native_s * block
    if usable.sum() * step_s < _SHORTEST_S or usable.sum() < 100:
        raise InputError("has too few samples between its gaps; log ten minutes at 5 Hz or more")
    if "heading" in channels:  # its sign is surer than a gyro's
        channels["yaw_rate"] = np.gradient(channels.pop("heading"), step_s)
    return Signals(step_s, {k: v - v[usable].mean() for k, v in channels.items()}, usable)
