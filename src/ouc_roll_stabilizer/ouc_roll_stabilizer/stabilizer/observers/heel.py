"""The angle about which the ship rolls, at the two times when it moves quickly.

`adaptive` ignores a steady heel, but would take a change of heel for a long wave, and hold the
fins against it for most of a minute. So it is told: after a start, and in a turn.
"""

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from vessel_model import Vessel

_LEARNING_PERIODS = 8.0  # by then under 1% of a resonant swing leaks into the mean
_LAG_PERIODS = 0.4  # of each of two lags; what is faster is roll, to be damped
_TURN_RADIUS_LENGTHS = 12.0  # a wider turn hardly heels the ship
_RIGHTING_PERIODS = 4.0  # the heel is followed this long after a turn, while the ship rights


@Kernel
def _follow(
    states: Array, rolls: Array, turned: Array, elapsed: float, age: float, least_turn: float
) -> None:
    """Times are in roll periods."""
    share = elapsed / (_LAG_PERIODS + elapsed / 2)
    for lane in range(len(states)):
        heel, first, second, quick, slow, turn, straight_for = states[lane]
        quick += share * (rolls[lane] - quick)
        slow += share * (quick - slow)
        turn += share * (turned[lane] / elapsed - turn)
        straight_for = 0.0 if abs(turn) > least_turn else straight_for + elapsed
        if straight_for < _RIGHTING_PERIODS:
            heel += (1 - straight_for / _RIGHTING_PERIODS) * (slow - heel)
        elif age < _LEARNING_PERIODS and straight_for > age:
            # The mean so far, under a parabola: waves leak into it far less than under a box.
            first += rolls[lane] * (age**2 - (age - elapsed) ** 2) / 2
            second += rolls[lane] * (age**3 - (age - elapsed) ** 3) / 3
            heel = 6 * (age * first - second) / age**3
        states[lane] = heel, first, second, quick, slow, turn, straight_for


class Heel:
    def __init__(self, vessel: Vessel, lanes: int) -> None:
        self._period_s = vessel.roll_period_s
        self._least_turn_rad = (
            self._period_s * vessel.service_speed_mps / (_TURN_RADIUS_LENGTHS * vessel.length_m)
        )
        self._states = np.zeros((lanes, 7))
        self.restart(np.zeros(lanes))

    def restart(self, roll_rad: Array) -> None:
        """One sample is a poor guess at a list, since the ship may be at the end of a swing."""
        self._states[:] = np.outer(roll_rad, [1, 0, 0, 1, 1, 0, 0])
        self._states[:, -1] = _RIGHTING_PERIODS
        self._age_periods = 0.0

    def update(self, elapsed_s: float, free_roll_rad: Array, turned_rad: Array) -> Array:
        """`free_roll_rad` is the roll that the ship would have without the stabilizer."""
        if elapsed := min(elapsed_s / self._period_s, _LAG_PERIODS):
            self._age_periods += elapsed
            _follow.run(
                *(self._states, free_roll_rad, turned_rad),
                *(elapsed, self._age_periods, self._least_turn_rad),
            )
        return self._states[:, 0]
