"""The industry's fin controller: gains on roll angle, rate and acceleration."""

from dataclasses import dataclass

import numpy as np

from ouc_common.signals import FIN, ROLL_RATE
from ouc_roll_stabilizer.blocks.signals import PICK
from ouc_roll_stabilizer.controllers.law import Controller, Design, Request
from ouc_roll_stabilizer.settings import StabilizerSettings, live
from ouc_roll_stabilizer.synthesis import StateSpace

# Times the roll frequency. Slower motion is a list or the heel of a turn, and is not fought.
_WASHOUT = 0.03


@dataclass(frozen=True)
class PidSettings(StabilizerSettings):
    pid_angle: float = live(0.00681, "Added stiffness, times the hull's own.", within=(-1, 50))
    pid_rate: float = live(3.17, "Twice the added damping ratio.", within=(0, 50))
    pid_acceleration: float = live(1.51, "Added inertia, times the hull's own.", within=(0, 50))
    pid_filter_periods: float = live(0.0124, "Acceleration lag, in roll periods.", within=(1e-4, 1))
    pid_max_boost: float = live(1.63, "Cap on the gains' rise as 1/speed^2.", within=(0.1, 20))


def design(request: Request) -> Design:
    """Gains are relative to the hull, and scheduled so that the fins' moment stays the same."""
    vessel, settings = request.vessel, request.own(PidSettings)
    frequency, service_mps = vessel.roll_frequency_radps, vessel.service_speed_mps
    most_boost = settings.pid_max_boost * request.effect.gains[FIN]
    boost = min((service_mps / max(request.speed_mps, 1e-3)) ** 2, most_boost)
    # With a fin lost the gains stay: higher ones would only hold the rest at their rate limit.
    boost *= request.lift_share
    scale = -boost / vessel.linear_model(service_mps)[1][ROLL_RATE, FIN]
    angle, rate = scale * settings.pid_angle * frequency**2, scale * settings.pid_rate * frequency
    lag_radps = 1 / (settings.pid_filter_periods * vessel.roll_period_s)
    acceleration = scale * settings.pid_acceleration * lag_radps
    # The states are the mean heel, which is not fought, and the lagged roll rate.
    poles = np.array([_WASHOUT * frequency, lag_radps])
    system = StateSpace(
        np.diag(-poles),
        poles[:, None] * np.array([PICK.roll, PICK.roll_rate]),
        np.array([[0.0, 0.0], [-angle, -acceleration]]),
        np.outer([0, 1], angle * PICK.roll + (rate + acceleration) * PICK.roll_rate),
    )
    return Design(request, system, request.speed_mps, scheduled=True)


CONTROLLER = Controller(design, PidSettings, needs_fins=True)
