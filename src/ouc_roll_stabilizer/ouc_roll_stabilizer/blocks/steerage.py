"""How quickly a hull is steered, and how much its heading answers the rudder."""

import numpy as np

from ouc_common.signals import HEADING, RUDDER
from vessel_model import Vessel

_CROSSOVER_PER_ROLL_FREQUENCY = 0.16  # low enough that the wave filter costs little phase
_CROSSOVER_PER_LENGTH_RATE = 1.2  # times speed over length, the pace at which a hull turns
# On a hull with this `swing_per_rudder`, the bias that a rate limit leaves ruins the course.
TWITCHY = 2.0


def crossover_radps(vessel: Vessel, speed_mps: float) -> float:
    return min(
        _CROSSOVER_PER_ROLL_FREQUENCY * vessel.roll_frequency_radps,
        _CROSSOVER_PER_LENGTH_RATE * speed_mps / vessel.length_m,
    )


def heading_per_rudder(vessel: Vessel, speed_mps: float, frequency_radps: float) -> complex:
    """With the sign turned, since a positive rudder turns to port, which lowers the heading."""
    a, b = vessel.linear_model(speed_mps)
    return -np.linalg.solve(1j * frequency_radps * np.eye(len(a)) - a, b[:, RUDDER])[HEADING]


def swing_per_rudder(vessel: Vessel) -> float:
    """The heading error that a degree of stray rudder can cause before it is steered out."""
    speed_mps = vessel.service_speed_mps
    return abs(heading_per_rudder(vessel, speed_mps, crossover_radps(vessel, speed_mps)))
