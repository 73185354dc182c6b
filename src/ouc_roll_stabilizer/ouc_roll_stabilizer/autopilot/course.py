"""The set-point, kept true while the compass that it is measured by comes and goes."""

import math

import numpy as np

from ouc_roll_stabilizer.autopilot.compass import Compass
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.heading import HeadingReference

_AGREED_S = 1.0  # before a first heading is called the set-point: longer than any spike
_DRIFTED_RAD = math.radians(3)  # a compass that comes back this near only shows the gyro's drift


class Course:
    def __init__(self, reference: HeadingReference) -> None:
        self._reference = reference
        self.forget()

    @property
    def setpoint_deg(self) -> float | None:
        """None while it is only the heading of a compass that has not agreed with the gyro."""
        return self._setpoint_deg if self._is_known else None

    def forget(self) -> None:
        """The next heading is held."""
        self._reference.setpoint_rad = self._reference.heading_rad = None
        self._reference.rate_radps[:] = 0.0
        self._setpoint_deg: float | None = None
        self._is_known = self._is_ordered = self._is_provisional = self._is_waiting = False
        self.notes: tuple[Raised, ...] = ()

    def order(self, heading_deg: float, *, repeated: bool = False) -> None:
        """A stream that repeats one order must not undo the set-point's move with the compass."""
        if not (repeated and self.notes):
            self._is_known = self._is_ordered = True
            self._is_provisional, self.notes = False, ()
            self._steer_to(heading_deg)

    def follow(self, compass: Compass) -> None:
        """Before each step of the reference."""
        if self._setpoint_deg is None:
            self._setpoint_deg, self._is_provisional = math.degrees(compass.heading_rad) % 360, True
        if self._is_provisional:
            self._is_known = compass.agreed_s > _AGREED_S or compass.proven
            self._is_provisional = not compass.proven
        # A compass that is still converging cannot say which way an order lies.
        was_waiting = self._is_waiting
        self._is_waiting = not (compass.trusted or compass.proven or compass.frozen)
        if self._is_waiting:
            self._reference.turning, self._reference.rate_radps[:] = False, 0.0
        elif was_waiting:
            self._reference.turning = True

    def take_back(self, shift_rad: float, compass: Compass) -> None:
        """The heading has just moved by this, and the ship must not."""
        if self._setpoint_deg is None or self._reference.heading_rad is None:
            return
        self._reference.heading_rad = self._reference.heading_rad + shift_rad
        has_moved = compass.proven and abs(shift_rad) > _DRIFTED_RAD
        if has_moved:  # only the operator knows which of the two compasses an order was meant by
            alarm = Alarm.ORDER_MOVED if self._is_ordered else Alarm.COMPASS_MOVED
            self.notes = (alarm(degrees=f"{math.degrees(shift_rad):+.0f}"),)
        moves = has_moved or self._is_provisional
        self._steer_to((self._setpoint_deg + moves * math.degrees(shift_rad)) % 360)

    def _steer_to(self, heading_deg: float) -> None:
        self._setpoint_deg = heading_deg
        self._reference.steer_to(np.radians([heading_deg]))
