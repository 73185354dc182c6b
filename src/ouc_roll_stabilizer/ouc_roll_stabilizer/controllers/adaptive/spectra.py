"""The sea and the noise that a design is for."""

import math

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.controllers import law
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel
from ouc_roll_stabilizer.controllers.adaptive.settings import AdaptiveSettings

CALM_RAD = math.radians(0.1)  # roll that nobody feels is not worth wear
_PRIOR_NOISE_RADPS = math.radians(0.1)  # a cheap gyro, until ours has been measured
# Tuned on the seaway bench.
_BROAD_SHARE = 0.008  # of the variance, assumed to lie anywhere near the resonance
SLOWEST_WAVE = 0.07  # times the roll frequency; slower motion is heel


def spectra(model: LoopModel, request: law.Request) -> tuple[Array, Array, float]:
    """Variances of waves and of noise on the gyro, and the roll with the stabilizer off."""
    frequencies, without = model.grid.frequencies_radps, request.own(AdaptiveSettings).without
    widths, ratio = model.widths_radps, frequencies / model.vessel.roll_frequency_radps
    sea = None if "spectrum" in without else request.sea
    noise_radps = sea.noise_radps if sea else _PRIOR_NOISE_RADPS
    noise = noise_radps**2 * model.period_s / math.pi * widths
    if sea:
        density = np.interp(np.log(ratio), np.log(law.SEA_GRID), sea.density, left=0, right=0)
        waves = np.maximum(density * widths / np.abs(model.grid.from_gyro[:, 2]) ** 2 - noise, 0)
        waves[ratio < SLOWEST_WAVE] = 0.0
    else:
        # A sea that the actuators could just cancel: high gain cannot be justified yet.
        damping = -model.vessel.roll_pole(model.speed_mps).real / model.vessel.roll_frequency_radps
        waves = model.broad_sea * max(model.authority_rad, 5 * CALM_RAD) ** 2 / (4 * abs(damping))
    off_rad = math.sqrt(np.sum(waves / frequencies**2))
    slow = (ratio < SLOWEST_WAVE) * (0.1 * off_rad * frequencies) ** 2 * widths / frequencies
    noise = slow + noise * (1e-4 if "noise" in without else 1.0)
    return waves + _BROAD_SHARE * off_rad**2 * model.broad_sea, noise, off_rad
