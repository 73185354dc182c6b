"""The rudder's effect on roll, from its ordinary work.

A rudder is too slow for dither, and too weak to throw a ship. So it is used from the start, and
measured as it goes.
"""

from ouc_common.signals import RUDDER
from ouc_roll_stabilizer.stabilizer.engagement.belief import Belief
from ouc_roll_stabilizer.stabilizer.observers.effect import LaneResponse

_FIT_EVERY, _WINDOW = 4.0, 4.0  # roll periods
_WRONG_FITS = 2  # in a row


class RudderWatch:
    def __init__(self, belief: Belief) -> None:
        self._belief, self._since_fit, self._wrong_fits = belief, 0.0, 0

    @property
    def is_reversed(self) -> bool:
        return self._wrong_fits >= _WRONG_FITS

    def forgive(self) -> None:
        self._wrong_fits = 0

    def review(self, periods: float, response: LaneResponse) -> None:
        self._since_fit += periods
        if self._since_fit < _FIT_EVERY or response.sound_periods < _WINDOW:
            return
        self._since_fit = 0.0
        fit = response.fit_rudder(self._belief.effect, _WINDOW)
        tells = fit.tells(dithered=False) and response.is_past_play(RUDDER, fit)
        self._wrong_fits = self._wrong_fits + 1 if tells and fit.gain < 0 else 0
        if tells and fit.gain > 0 and fit.is_precise:
            self._belief.take(RUDDER, fit, dithered=False)
