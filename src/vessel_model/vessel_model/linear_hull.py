"""A hull from a linear model at one speed."""

import numpy as np

from ouc_common.signals import Array
from vessel_model.vessel import ACCELERATED, NONLINEAR_TERMS, STATES, Hull

_FLOW_STATES = [STATES.index("yaw_rate"), STATES.index("sway")]
DRAG_PER_LENGTH = 0.27  # deceleration x length / speed^2; only the simulator needs it


def hull_from_state_space(
    a: Array, b: Array, speed_mps: float, size_m: tuple[float, float, float], has_sway: bool = True
) -> Hull:
    """At other speeds, what sway and yaw cause scales with speed, and lift with its square.

    `size_m` is length, beam and draught, from which the simulator's masses are guessed.
    """
    linear = np.zeros((3, 3, len(STATES)))
    linear[0] = a[ACCELERATED]
    linear[1][:, _FLOW_STATES] = linear[0][:, _FLOW_STATES] / speed_mps
    linear[0][:, _FLOW_STATES] = 0.0
    length_m, beam_m, draught_m = size_m
    mass_kg = 0.55 * 1025 * length_m * beam_m * draught_m
    masses = mass_kg * np.array([2.0, (0.4 * beam_m) ** 2, 2 * (0.25 * length_m) ** 2])
    return Hull(
        linear=linear,
        control=b[ACCELERATED] / speed_mps**2,
        nonlinear=np.zeros((3, len(NONLINEAR_TERMS))),
        inverse_mass=np.diag(1 / masses),
        surge_drag_per_m=DRAG_PER_LENGTH / length_m,
        surge_coupling=0.0,
        surge_mass_kg=mass_kg,
        has_sway=has_sway,
    )
