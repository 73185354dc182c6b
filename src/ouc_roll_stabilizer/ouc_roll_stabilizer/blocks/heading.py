"""The heading that the ship should have now, on its way to the set-point."""

import math

import numpy as np

from ouc_common.errors import InputError
from ouc_common.kernels import Kernel
from ouc_common.signals import Array, clamp, wrap
from ouc_roll_stabilizer.settings import HeadingSettings
from vessel_model import Vessel

_TURN_RADIUS_LENGTHS = 6.0  # a gentle turn, which leaves the rudder room and heels little
_ARRIVED_RAD = 1e-4  # finer than any compass
_MAX_ERROR_RAD = math.radians(15)  # more than waves yaw a ship, so the rest is a turn
_ORDERS_DEG = (-360, 450)  # room for a sum that was not wrapped, but not for 511, "not available"


@Kernel
def _difference(heading_rad: Array, reference_rad: Array, error_rad: Array) -> None:
    for lane in range(len(error_rad)):
        turns = (heading_rad[lane] - reference_rad[lane]) / (2 * math.pi)
        error_rad[lane] = 2 * math.pi * (turns - np.rint(turns))


def checked_order_deg(heading_deg: float) -> float:
    if not _ORDERS_DEG[0] <= heading_deg <= _ORDERS_DEG[1]:
        raise InputError("{:g} is not from {} to {} degrees".format(heading_deg, *_ORDERS_DEG))
    return heading_deg % 360


class HeadingReference:
    """Turns the short way round, at a bounded rate, and eases in and out of the turn."""

    def __init__(self, vessel: Vessel, settings: HeadingSettings, lanes: int) -> None:
        length_s = vessel.length_m / vessel.service_speed_mps
        default_rate = 1 / (_TURN_RADIUS_LENGTHS * length_s)
        self._max_rate_radps = math.radians(settings.turn_rate_degps) or default_rate
        self._ease_s = length_s / 2
        self.setpoint_rad: Array | None = None
        self.heading_rad: Array | None = None
        self.rate_radps = np.zeros(lanes)
        self.turning = False

    @property
    def setpoint_deg(self) -> float:
        return math.nan if self.setpoint_rad is None else math.degrees(self.setpoint_rad[0])

    def steer_to(self, setpoint_rad: Array) -> None:
        self.setpoint_rad = setpoint_rad
        self.turning = True

    def turn_from(self, heading_rad: Array) -> None:
        """Start again from here: no error is left, and the way back is a gentle turn."""
        self.heading_rad, self.turning = heading_rad.copy(), True
        self.rate_radps[:] = 0.0

    def follow(self, error_rad: Array) -> Array:
        """Someone else's autopilot may turn without telling us. Gives how far it dragged us."""
        excess_rad = error_rad - clamp(error_rad, -_MAX_ERROR_RAD, _MAX_ERROR_RAD)
        if self.heading_rad is not None:
            self.heading_rad = self.heading_rad + excess_rad
        return excess_rad

    def error(self, step_s: float, heading_rad: Array) -> Array:
        """Advance, and give the measured heading less the reference."""
        if self.heading_rad is None:
            self.heading_rad = heading_rad.copy()
        if self.setpoint_rad is None:
            self.setpoint_rad = heading_rad.copy()
        if self.turning:
            remaining = wrap(self.setpoint_rad - self.heading_rad)
            # Four times the rate's own lag damps the approach critically.
            wanted = remaining / (4 * self._ease_s)
            wanted = clamp(wanted, -self._max_rate_radps, self._max_rate_radps)
            self.rate_radps -= math.expm1(-step_s / self._ease_s) * (wanted - self.rate_radps)
            self.heading_rad = self.heading_rad + self.rate_radps * step_s
            if max(np.abs(remaining).max(), np.abs(self.rate_radps).max()) < _ARRIVED_RAD:
                self.turning = False
                self.rate_radps[:] = 0.0
        error_rad = np.empty(len(heading_rad))
        _difference.run(heading_rad, self.heading_rad, error_rad)
        return error_rad
