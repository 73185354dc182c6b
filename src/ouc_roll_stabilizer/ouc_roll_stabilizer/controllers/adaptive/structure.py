"""The fixed part of the law: an observer, a recovery regulator and a basis.

The command is z + W b. A design chooses only W, so every design has the same states.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, solve_continuous_are

from ouc_common.signals import ROLL_RATE, RUDDER, Array
from ouc_roll_stabilizer.blocks.signals import CUTS, OWN_ANGLES, PICK, SIGNAL_COUNT
from ouc_roll_stabilizer.controllers.observer import HULL_STATES, hull_model, innovation_observer
from ouc_roll_stabilizer.synthesis.state_space import StateSpace
from vessel_model import Vessel

Poles = tuple[complex, ...]  # times the roll frequency, with their sign turned
# All were tuned on the seaway bench.
BASIS_POLES = (0.04, 0.15, 0.4, 0.8, 1.2, 1.8, 2.8, 4.5, 8.0, 14.0, 22.0)
_TRACKING = 1.5  # how fast z yields to the limiter, times the roll frequency


class Shape(NamedTuple):
    """The regulator's costs, beside 1 on roll, and the basis."""

    effort: float  # of moving at the rate limit, beside a roll as large as the authority
    poles: Poles = BASIS_POLES
    rudder_effort: float = 1.0  # times that
    fin_angle_cost: float = 0.2  # beside the rate's, at the roll frequency
    yaw_rate_cost: float = 0.0  # beside the roll's, likewise
    roll_rate_cost: float = 0.0


def authority_rad(vessel: Vessel, speed_mps: float) -> Array:
    """For each actuator, the heel that the amplitude it can sweep at resonance would hold."""
    frequency = vessel.roll_frequency_radps
    reach_rad = np.minimum(vessel.max_rates_radps / frequency, vessel.max_angles_rad)
    return np.abs(vessel.linear_model(speed_mps)[1][ROLL_RATE]) * reach_rad / frequency**2


def servo_poles_radps(vessel: Vessel) -> Array:
    """Of one lag that stands for both a servo's lag and its delay."""
    least_s = 0.01 / vessel.roll_frequency_radps
    return 1 / np.maximum(vessel.time_constants_s + vessel.delays_s, least_s)


class Regulator(NamedTuple):
    """Its states are (hull, angles, commands). Its inputs are the commands' rates."""

    plant: Array
    costs: Array  # of the states
    rate_costs: Array
    value: Array  # the least cost from a state on


def regulator(vessel: Vessel, speed_mps: float, used: Array, shape: Shape) -> Regulator:
    a, b = hull_model(vessel, speed_mps)
    frequency = vessel.roll_frequency_radps
    servos = np.diag(servo_poles_radps(vessel))
    zeros = np.zeros((2, HULL_STATES))
    plant = np.block(
        [[a, b * used, 0 * b], [zeros, -servos, servos], [zeros, 0 * servos, 0 * servos]]
    )
    rates_radps = np.where(used, vessel.max_rates_radps, 1.0)
    rate_costs = shape.effort * (authority_rad(vessel, speed_mps) @ used / rates_radps) ** 2
    rate_costs[RUDDER] *= shape.rudder_effort
    # The rudder is kept off the slow motions, which are the autopilot's.
    angle_costs = np.array([1.0, shape.fin_angle_cost]) * rate_costs * frequency**2
    turning_costs = np.array([shape.roll_rate_cost, shape.yaw_rate_cost]) / frequency**2
    costs = np.diag([1, *turning_costs, 0, *angle_costs, 0, 0])
    value = solve_continuous_are(plant, np.eye(len(plant))[:, -2:], costs, np.diag(rate_costs))
    return Regulator(plant, costs, rate_costs, value)


def _orthonormal_basis(poles_radps: Array) -> tuple[Array, Array]:
    """Takenaka and Malmquist's: A and B. A complex pole stands for its pair."""
    gains: list[float] = []
    swings: list[float] = []
    for pole in poles_radps:
        gains += [4 * pole.real, 0.0] if pole.imag else [2 * pole.real]
        swings += [abs(pole), 0.0] if pole.imag else [0.0]
    roots, turning = np.sqrt(gains)[:, None], np.diag(swings[:-1], -1)
    return turning - turning.T - np.tril(roots @ roots.T, -1) - np.diag(gains) / 2, roots


def _across_delay(recovery: Regulator, delay_s: float) -> Array:
    """From the observer's hull and angles to the hull as it is now.

    The observer's hull is as old as the gyro's sample, and its angles are about their mean since.
    So x(t) = exp(A d) x(t - d) + (integral of exp(A s) ds, from 0 to d) B angles.
    """
    held = recovery.plant[: HULL_STATES + 2, : HULL_STATES + 2].copy()
    held[HULL_STATES:] = 0.0
    return expm(held * delay_s)[:HULL_STATES]


def generator(
    vessel: Vessel,
    speed_mps: float,
    period_s: float,
    delay_s: float,
    recovery: Regulator,
    used: Array,
    poles: Poles,
) -> StateSpace:
    """From a law's signals to z (rudder, fin), the innovation, and the basis b.

    Its states are the observer's, b and z.
    """
    observer = innovation_observer(vessel, speed_mps, delay_s)
    frequency = vessel.roll_frequency_radps
    basis, roots = _orthonormal_basis(frequency * np.array(poles))
    on_hull, on_angles, on_commands = np.hsplit(
        recovery.value[-2:] / recovery.rate_costs[:, None], [HULL_STATES, HULL_STATES + 2]
    )
    tracking_radps = min(_TRACKING * frequency, 0.5 / period_s)
    seen, count = len(observer.a), len(basis)
    a = np.zeros((seen + count + 2, seen + count + 2))
    a[:seen, :seen] = observer.a
    a[seen:-2, :seen], a[seen:-2, seen:-2] = roots @ observer.c, basis
    a[-2:, : HULL_STATES + 2] = -on_hull @ _across_delay(recovery, delay_s)
    a[-2:, -2:] = -on_commands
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
