"""The set-point, kept true while the compass that it is measured by comes and goes."""

import math

import numpy as np

from ouc_common.signals import wrap
from ouc_roll_stabilizer.autopilot.compass import Compass
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.heading import HeadingReference

_AGREED_S = 1.0  # before a first heading is called the set-point: longer than any spike
_DRIFTED_RAD = math.radians(3)  # a compass that comes back this near only shows the gyro's drift
_MATTERS_RAD = math.radians(10)  # as far as steering by gyro may stray


class Course:
    def __init__(self, reference: HeadingReference) -> None:
        self._reference = reference
        self.forget()

    @property
    def setpoint_deg(self) -> float | None:
        """None while it is only the heading of a compass that has not agreed with the gyro."""
        return self._setpoint_deg if self._is_known else None

    @property
    def notes(self) -> tuple[Raised, ...]:
        """Only the operator knows which of two readings an order was meant by."""
        if abs(self._moved_rad) <= _DRIFTED_RAD:
            return ()
        matters = self._is_ordered and abs(self._moved_rad) > _MATTERS_RAD
        alarm = Alarm.ORDER_MOVED if matters else Alarm.COMPASS_MOVED
        return (alarm(degrees=f"{math.degrees(self._moved_rad):+.0f}"),)

    def forget(self) -> None:
        """The next heading is held."""
        self._reference.setpoint_rad = self._reference.heading_rad = None
        self._reference.rate_radps[:] = 0.0
        self._setpoint_deg: float | None = None
        self._is_known = self._is_ordered = self._is_provisional = self._is_waiting = False
        self._moved_rad = 0.0  # with the compass, since the last order

    def order(self, heading_deg: float, *, repeated: bool = False) -> None:
        """A stream that repeats one order must not undo the set-point's move with the compass."""
        if not (repeated and self.notes):
            self._is_known = self._is_ordered = True
            self._is_provisional, self._moved_rad = False, 0.0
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
        has_moved = compass.proven and abs(shift_rad) > _DRIFTED_RAD + compass.unseen_rad
        self._moved_rad = wrap(self._moved_rad + has_moved * shift_rad)
        moves = has_moved or self._is_provisional
        self._steer_to((self._setpoint_deg + moves * math.degrees(shift_rad)) % 360)

    def _steer_to(self, heading_deg: float) -> None:
        self._setpoint_deg = heading_deg
        self._reference.steer_to(np.radians([heading_deg]))
