"""The fixed part of the law: an observer, a recovery regulator and a basis.

The command is z + W b. A design chooses only W, so every design has the same states.
"""

import numpy as np
from scipy.linalg import solve_continuous_are

from ouc_common.signals import ROLL_RATE, Array
from ouc_roll_stabilizer.blocks.signals import CUTS, OWN_ANGLES, PICK, SIGNAL_COUNT
from ouc_roll_stabilizer.controllers.observer import HULL_STATES, hull_model, innovation_observer
from ouc_roll_stabilizer.synthesis.state_space import StateSpace
from vessel_model import Vessel

# All were tuned on the seaway bench. The poles are times the roll frequency.
BASIS_POLES = np.array([0.04, 0.15, 0.4, 0.8, 1.2, 1.8, 2.8, 4.5, 8.0, 14.0, 22.0])
_TRACKING = 1.5  # how fast z yields to the limiter, times the roll frequency
_ANGLE_COST = 0.2  # beside the rate's, at the roll frequency


def authority_rad(vessel: Vessel, speed_mps: float) -> Array:
    """For each actuator, the heel that the amplitude it can sweep at resonance would hold."""
    frequency = vessel.roll_frequency_radps
    reach_rad = np.minimum(vessel.max_rates_radps / frequency, vessel.max_angles_rad)
    return np.abs(vessel.linear_model(speed_mps)[1][ROLL_RATE]) * reach_rad / frequency**2


def _regulator(vessel: Vessel, speed_mps: float, used: Array, effort: float) -> Array:
    """Gains from (hull, angles, commands) to the commands' rates, which is what is limited."""
    a, b = hull_model(vessel, speed_mps)
    frequency = vessel.roll_frequency_radps
    servos = np.diag(1 / np.maximum(vessel.time_constants_s, 0.01 / frequency))
    zeros = np.zeros((2, HULL_STATES))
    plant = np.block(
        [[a, b * used, 0 * b], [zeros, -servos, servos], [zeros, 0 * servos, 0 * servos]]
    )
    rates_radps = np.where(used, vessel.max_rates_radps, 1.0)
    rate_costs = effort * (authority_rad(vessel, speed_mps) @ used / rates_radps) ** 2
    # The rudder is kept off the slow motions, which are the autopilot's.
    angle_costs = np.array([1.0, _ANGLE_COST]) * rate_costs * frequency**2
    costs = np.diag([1, 0, 0, 0, *angle_costs, 0, 0])
    value = solve_continuous_are(plant, np.eye(len(plant))[:, -2:], costs, np.diag(rate_costs))
    return value[-2:] / rate_costs[:, None]


def generator(
    vessel: Vessel, speed_mps: float, period_s: float, delay_s: float, used: Array, effort: float
) -> StateSpace:
    """From a law's signals to z (rudder, fin), the innovation, and the basis b."""
    observer = innovation_observer(vessel, speed_mps, delay_s)
    frequency = vessel.roll_frequency_radps
    # Takenaka and Malmquist's orthonormal basis, for real poles.
    roots = np.sqrt(2 * frequency * BASIS_POLES)[:, None]
    basis = -np.tril(roots @ roots.T, -1) - np.diag(frequency * BASIS_POLES)
    on_hull, on_angles, on_commands = np.hsplit(
        _regulator(vessel, speed_mps, used, effort), [HULL_STATES, HULL_STATES + 2]
    )
    tracking_radps = min(_TRACKING * frequency, 0.5 / period_s)
    seen, count = len(observer.a), len(basis)
    a = np.zeros((seen + count + 2, seen + count + 2))
    a[:seen, :seen] = observer.a
    a[seen:-2, :seen], a[seen:-2, seen:-2] = roots @ observer.c, basis
    a[-2:, :HULL_STATES], a[-2:, -2:] = -on_hull, -on_commands
    b = np.vstack(
        [
            observer.b,
            roots @ observer.d,
            tracking_radps * np.array(PICK[CUTS]) - on_angles @ OWN_ANGLES,
        ]
    )
    states = np.eye(len(a))
    c = np.vstack([used[:, None] * states[-2:], observer.c @ states[:seen], states[seen:-2]])
    d = np.zeros((len(c), SIGNAL_COUNT))
    d[2] = observer.d
    return StateSpace(a, b, c, d)


def output_matrix(weights: Array) -> Array:
    """From the generator's outputs to the command."""
    return np.hstack([np.eye(2), np.zeros((2, 1)), weights])
