"""Exact frequency responses of the sampled roll loop: hold, servo lag and delay included."""

import numpy as np

from ouc_common.signals import HEADING, ROLL, ROLL_RATE, Array
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, discretise
from vessel_model import Vessel

MAX_SENSITIVITY = 2.0  # the usual bound: a gain margin of 2, and 29 degrees of phase


def frequency_grid(vessel: Vessel, period_s: float, points: int = 240) -> Array:
    """Up to the Nyquist frequency, and densest at the roll resonance."""
    natural = vessel.roll_frequency_radps
    ends = np.arcsinh(4 * np.log(np.array([0.02, np.pi / period_s / natural])))
    return natural * np.exp(np.sinh(np.linspace(ends[0], ends[1], points)) / 4)


def sampled_response(system: StateSpace, frequencies_radps: Array, period_s: float) -> Array:
    """Of `system` as `LaneFilter` runs it: (frequencies, outputs, inputs)."""
    phi, before, now = discretise(system, period_s)
    z = np.exp(1j * frequencies_radps * period_s)[:, None, None]
    return system.c @ np.linalg.solve(z * np.eye(len(phi)) - phi, before + z * now) + system.d


def servo_response(vessel: Vessel, frequencies_radps: Array, period_s: float) -> Array:
    """From held commands to sampled angles: (frequencies, 2)."""
    keep = np.exp(-period_s / np.maximum(vessel.time_constants_s, 1e-9))
    late = np.exp(-1j * np.outer(frequencies_radps, vessel.delays_s))
    return late * (1 - keep) / (np.exp(1j * frequencies_radps * period_s)[:, None] - keep)


def hull_response(
    vessel: Vessel, speed_mps: float, frequencies_radps: Array, period_s: float
) -> Array:
    """From sampled angles to (roll, roll rate, heading): (frequencies, 3, 2)."""
    hull = StateSpace(
        *vessel.linear_model(speed_mps), np.eye(5)[[ROLL, ROLL_RATE, HEADING]], np.zeros((3, 2))
    )
    return sampled_response(hull, frequencies_radps, period_s)
