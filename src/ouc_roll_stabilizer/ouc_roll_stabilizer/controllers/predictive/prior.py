"""What a design adds to the observed sea, as variances on the gyro."""

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel
from ouc_roll_stabilizer.controllers.adaptive.spectra import SLOWEST_WAVE

# All were tuned on the tuning halves of both benches.
_WAKE_SHARE, _GUST_SHARE = 0.15, 0.015  # rolls, as shares of the fins' authority
_FOLLOWING_SHARE = 0.15  # of the roll that is assumed
_LINE_SHARE = 0.15  # of the variance


def always_expected(model: LoopModel, assumed_rad: float | None) -> Array:
    """A wake and a gust. While the sea is only assumed, it may also be a following one."""
    frequencies = model.grid.frequencies_radps
    ratio, seen = frequencies / model.vessel.roll_frequency_radps, model.grid.from_gyro[:, 2]
    slow = (ratio > SLOWEST_WAVE) * model.widths_radps / (1 + (2 * ratio) ** 4) / np.abs(seen) ** 2
    slow /= np.sum(slow / frequencies**2)
    slow *= (_GUST_SHARE * model.authority_rad) ** 2 + (_FOLLOWING_SHARE * (assumed_rad or 0)) ** 2
    return (_WAKE_SHARE * model.authority_rad) ** 2 * model.broad_sea + slow


def lines(model: LoopModel, frequencies_radps: tuple[float, ...], off_rad: float) -> Array:
    """A sine in the sea costs the square of the loop's distance from R: a soft condition."""
    grid = model.grid.frequencies_radps
    variances = np.zeros(len(grid))
    for frequency in frequencies_radps:
        nearest = np.abs(grid - frequency).argmin()
        variances[nearest] += _LINE_SHARE * (off_rad * grid[nearest]) ** 2
    return variances
