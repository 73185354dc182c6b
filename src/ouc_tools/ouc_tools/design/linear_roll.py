"""The roll that waves cause on the linear hull, with rudder and fins at rest."""

import math

import numpy as np

from ouc_common.signals import ROLL, Array
from vessel_model import Vessel
from vessel_model.vessel import ACCELERATED, WITHOUT_HEADING
from vessel_sim.sea.response import WaveAction, encounter_frequency

_FORCED = np.eye(5)[np.ix_(WITHOUT_HEADING, ACCELERATED)]
_SLOWEST_RADPS = 1e-6  # a hull at rest has poles at zero


def roll_per_wave(
    vessel: Vessel, waves: WaveAction, speed_mps: float, from_rad: float, frequencies_radps: Array
) -> Array:
    """Radians per metre of amplitude, for waves from this angle off the bow."""
    directions = np.full(len(frequencies_radps), from_rad + math.pi)
    response = waves.response_of(vessel)(frequencies_radps, directions, speed_mps)
    if not waves.as_forces:
        return np.abs(response[1])
    s = _SLOWEST_RADPS + 1j * encounter_frequency(frequencies_radps, directions, speed_mps)
    hull = vessel.linear_model(speed_mps)[0][np.ix_(WITHOUT_HEADING, WITHOUT_HEADING)]
    pencil = s[:, None, None] * np.eye(len(hull)) - hull
    return np.abs(np.linalg.solve(pencil, (_FORCED @ response).T[:, :, None])[:, ROLL, 0])
