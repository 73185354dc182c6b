"""The hull without its heading, and an observer whose innovation is the waves."""

import numpy as np
from scipy.linalg import block_diag, solve_continuous_are

from ouc_common.signals import ROLL_RATE, Array
from ouc_roll_stabilizer.blocks.signals import OWN_ANGLES, PICK
from ouc_roll_stabilizer.synthesis.state_space import StateSpace
from vessel_model import Vessel
from vessel_model.vessel import WITHOUT_HEADING

HULL_STATES = len(WITHOUT_HEADING)
BLEND = 0.3  # times the roll frequency: below the waves, and above a gyro's drift
_OBSERVER_GAIN = 4.0  # times the roll frequency, so that its band spans the waves
_LEAST_SPEED_SHARE = 0.1  # at rest, sway and yaw are undamped and unseen


def hull_model(vessel: Vessel, speed_mps: float) -> tuple[Array, Array]:
    a, b = vessel.linear_model(speed_mps)
    return a[np.ix_(WITHOUT_HEADING, WITHOUT_HEADING)], b[WITHOUT_HEADING]


def innovation_observer(vessel: Vessel, speed_mps: float, delay_s: float) -> StateSpace:
    """From a law's signals to the roll rate that an observer of the hull did not expect.

    That is the wave moment through a broad band-pass, whatever the stabilizer does. The states
    are the hull's, a Pade delay that makes the angles as late as the gyro, and a blended roll.
    """
    a, b = hull_model(vessel, max(speed_mps, _LEAST_SPEED_SHARE * vessel.service_speed_mps))
    gyro = np.eye(HULL_STATES)[[ROLL_RATE]]
    moment = (_OBSERVER_GAIN * vessel.roll_frequency_radps) ** 2 * gyro.T @ gyro
    correction = solve_continuous_are(a.T, gyro.T, moment, [[1.0]]) @ gyro.T
    pade, blend = 2 / max(delay_s, 1e-3), BLEND * vessel.roll_frequency_radps
    # The rate of an angle that follows the gyro when fast and the inclinometer when slow:
    # neither a gyro's bias nor a steady list is in it.
    rate = (PICK.roll_rate + blend * (PICK.roll - PICK.heel))[None]
    from_angle = np.array([[0, 0, -blend]])
    system = block_diag(a - correction @ gyro, -pade * np.eye(2), -blend)
    system[:HULL_STATES, HULL_STATES:] = correction @ from_angle + 2 * b @ np.eye(2, 3)
    inputs = np.vstack([correction @ rate - b @ OWN_ANGLES, pade * OWN_ANGLES, rate])
    return StateSpace(system, inputs, np.hstack([-gyro, from_angle]), rate)
