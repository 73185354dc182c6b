"""A fin LQG with a second-order wave filter, the paper's shaping filter, on the roll moment."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, expm, solve_continuous_are

from ouc_common.errors import InputError
from ouc_common.signals import FIN, ROLL_RATE
from ouc_roll_stabilizer.blocks.signals import ANGLES, PICK, SIGNAL_COUNT
from ouc_roll_stabilizer.controllers.law import WEIGHTS, Controller, Design, Request
from ouc_roll_stabilizer.controllers.observer import hull_model
from ouc_roll_stabilizer.settings import StabilizerSettings, live
from ouc_roll_stabilizer.synthesis import StateSpace

_MIN_SPEED_SHARE = 0.1  # of the service speed; with 1% of their lift, the fins rest
_STATES = 6  # four of the hull, two of the waves


@dataclass(frozen=True)
class LqgSettings(StabilizerSettings):
    lqg_rate_weight: float = live(
        0.000421, "Cost of fin rate per roll frequency, beside roll.", within=WEIGHTS
    )
    lqg_angle_weight: float = live(0.0745, "Cost of fin angle, beside roll.", within=WEIGHTS)
    lqg_wave_frequency: float = live(
        0.687, "Peak of its wave filter, times the roll frequency.", within=(0.05, 10)
    )
    lqg_wave_damping: float = live(0.245, "Damping ratio of its wave filter.", within=(0.01, 10))
    lqg_noise: float = live(0.00406, "Sensor noise beside the waves' strength.", within=WEIGHTS)


def design(request: Request) -> Design:
    """A Kalman filter on roll rate, a prediction over the loop's delay, and a regulator."""
    vessel, settings = request.vessel, request.own(LqgSettings)
    if request.speed_mps < _MIN_SPEED_SHARE * vessel.service_speed_mps:
        a, d = -np.eye(_STATES + 2), np.zeros((2, SIGNAL_COUNT))
        idle = StateSpace(a, np.zeros((len(a), SIGNAL_COUNT)), np.zeros((2, len(a))), d)
        return Design(request, idle, request.speed_mps, scheduled=True)
    frequency = vessel.roll_frequency_radps
    wave, width = settings.lqg_wave_frequency * frequency, settings.lqg_wave_damping
    hull, control = hull_model(vessel, request.speed_mps)
    a = block_diag(hull, [[0, wave], [-wave, -2 * width * wave]])
    a[ROLL_RATE, -1] = frequency**2
    b = np.vstack([control, np.zeros((2, 2))])
    # The regulator's input is the fin's rate, and its last state the fin's angle.
    with_fin = np.block([[a, b[:, [FIN]]], [np.zeros((1, _STATES + 1))]])
    rate_cost = settings.lqg_rate_weight / frequency**2
    costs = np.diag([1, 0, 0, 0, 0, 0, settings.lqg_angle_weight])
    gyro, noise = np.eye(_STATES)[[ROLL_RATE]], settings.lqg_noise**2
    try:
        value = solve_continuous_are(with_fin, np.eye(_STATES + 1)[:, -1:], costs, [[rate_cost]])
        spread = solve_continuous_are(a.T, gyro.T, np.diag([0, 1e-4, 0, 0, 0, 1]), [[noise]])
    except np.linalg.LinAlgError as error:
        raise InputError(f"lqg: these weights have no solution ({error})") from None
    observer = spread @ gyro.T / noise
    delay_s = max(request.effect.delay_s, 1e-3)
    fin_rate = -value[-1] / rate_cost @ expm(with_fin * delay_s)
    # The filter sees the angles as late as the IMU, through a first-order Pade delay.
    angles, pade = np.array(PICK[ANGLES]), 2 / delay_s
    lead_s = vessel.fins.time_constant_s + request.sample_period_s / 2
    system = StateSpace(
        np.block([[a - observer @ gyro, 2 * b], [np.zeros((2, _STATES)), -pade * np.eye(2)]]),
        np.vstack([observer * PICK.roll_rate - b @ angles, pade * angles]),
        np.outer([0, lead_s], np.append(fin_rate[:_STATES], [0, 0])),
        np.outer([0, 1 + lead_s * fin_rate[-1]], PICK.fin),
    )
    return Design(request, system, request.speed_mps, scheduled=True)


CONTROLLER = Controller(design, LqgSettings, needs_fins=True, scaled_at_stall=True)
