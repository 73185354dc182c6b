"""Reconstructs the roll that the waves alone would cause."""

from functools import lru_cache

import numpy as np

from ouc_roll_stabilizer.blocks.signals import ANGLES, OWN_ANGLES, PICK
from ouc_roll_stabilizer.controllers.observer import hull_model, innovation_observer
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, stack
from vessel_model import Vessel

# The model's outputs. The free roll is what waves and steering would cause without the stabilizer.
WAVE_ROLL, WAVE_ROLL_RATE, INNOVATION, FREE_ROLL = range(4)


@lru_cache(maxsize=256)  # every speed on the grid
def disturbance_model(vessel: Vessel, speed_mps: float, delay_s: float) -> StateSpace:
    """The waves' roll is less what the whole rudder caused, so any autopilot's law will do."""
    a, b = hull_model(vessel, speed_mps)
    return stack(
        StateSpace(a, b @ PICK[ANGLES], -np.eye(2, 4), np.array([PICK.roll, PICK.roll_rate])),
        innovation_observer(vessel, speed_mps, delay_s),
        StateSpace(a, b @ OWN_ANGLES, -np.eye(1, 4), PICK.roll[None]),
    )
