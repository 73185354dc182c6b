"""The same design with one thing changed, and the figures by which to compare them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import Array
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers.law import Design
from ouc_roll_stabilizer.controllers.sensitivity import frequency_grid
from ouc_tools.design.linear_loop import LinearLoop
from ouc_tools.design.linear_roll import roll_per_wave
from vessel_sim.sea.response import SLOPE_FORCES
from vessel_sim.sea.spectra import jonswap

FREQUENCY_FACTORS = (0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3)
GM_FACTORS = (0.5, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5)
_POINTS = 300
_NEAR_LOG_RATIO = 0.4


@dataclass(frozen=True, eq=False)
class Performance:
    """Per unit of roll with the stabilizer off. `in_sea` is in a beam sea at resonance."""

    frequencies_radps: Array
    roll_left: Array
    angles: Array  # (frequencies, 2)
    roll_left_in_sea: float
    rates_in_sea_per_s: Array  # (rudder, fin)


def performance(loop: LinearLoop) -> Performance | None:
    """None if the loop is unstable."""
    if not loop.stable():
        return None
    request = loop.design.request
    frequencies = frequency_grid(request.vessel, request.sample_period_s, _POINTS)
    left, angles = loop.response(frequencies)
    density = np.interp(frequencies, *jonswap(1.0, request.vessel.roll_frequency_radps), 0, 0)
    rolls = roll_per_wave(loop.ship, SLOPE_FORCES, loop.design.speed_mps, math.pi / 2, frequencies)
    shares = density * rolls**2 * np.gradient(frequencies)
    shares /= shares.sum()
    rates = np.sqrt(shares @ (angles * frequencies[:, None]) ** 2)
    return Performance(frequencies, left, angles, math.sqrt(shares @ left**2), rates)


def redesigned(design: Design, **changes: object) -> LinearLoop | None:
    """None if there is no design for these settings."""
    request = design.request
    try:
        changed = controllers.design(replace(request, settings=request.settings.updated(changes)))
    except InputError:
        return None
    return LinearLoop(changed, request.vessel)


def far_from_resonance(design: Design) -> str | None:
    """A warning, if the law was made only for waves that hardly roll this vessel."""
    natural, waves = design.request.vessel.roll_frequency_radps, design.frequencies_radps
    if not waves or min(abs(math.log(w / natural)) for w in waves) < _NEAR_LOG_RATIO:
        return None
    return f"no design frequency is near the roll frequency; try --frequencies {natural:.3g}"
