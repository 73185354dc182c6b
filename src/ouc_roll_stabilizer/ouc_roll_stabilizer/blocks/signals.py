"""The columns of the rows that pass between blocks, by name. Angles are in radians."""

from typing import Any, NamedTuple

import numpy as np


class Signals(NamedTuple):
    """What the stabilizer gives its law, its observers and its monitors."""

    roll: Any
    roll_rate: Any
    heading_error: Any
    yaw_rate: Any
    rudder: Any  # the angles that the actuators really have
    fin: Any
    steering: Any  # the part of the rudder's that the autopilot caused
    rudder_cut: Any  # what the limiter last gave, less what was asked
    fin_cut: Any
    heel: Any  # the part of the roll that is known not to be waves


class Report(NamedTuple):
    """What the limiter last commanded, under the names that `LimiterStatus` has."""

    rudder_rad: Any
    fin_rad: Any
    steering_rad: Any
    rudder_cut_rad: Any
    fin_cut_rad: Any


SIGNAL_COUNT = len(Signals._fields)
COLUMN, REPORT = Signals(*range(SIGNAL_COUNT)), Report(*range(len(Report._fields)))
MOTION = slice(COLUMN.roll, COLUMN.yaw_rate + 1)
ANGLES, CUTS = slice(COLUMN.rudder, COLUMN.fin + 1), slice(COLUMN.rudder_cut, COLUMN.fin_cut + 1)
# For linear systems: the row that picks each signal, and those of the stabilizer's own angles.
PICK = Signals(*np.eye(SIGNAL_COUNT))
OWN_ANGLES = np.array([PICK.rudder - PICK.steering, PICK.fin])
