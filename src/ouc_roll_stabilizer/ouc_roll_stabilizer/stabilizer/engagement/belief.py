"""The effect that designs are made for: the file's, until a measurement differs from it."""

import math

from ouc_common.signals import FIN, JOINT_NAMES, RUDDER
from ouc_roll_stabilizer.blocks.effect import Fit
from ouc_roll_stabilizer.controllers.law import Effect

# The belief moves in steps, so that designs are few: in logs of the gain, and in roll periods.
_GAIN_STEP, _DELAY_STEP = math.log(2) / 6, 0.005
_GAIN_KEPT, _DELAY_KEPT = math.log(1.2), 0.012  # a measurement this near changes nothing
_KEPT_WITHOUT_DITHER = 1.7  # times those, since feedback biases a fit by that much
_ERRORS = 2.0  # nor does one within this many standard errors
_LATE = 0.035  # a design for so long a delay gives much away, so a shorter one is soon believed
_GAIN_NEAR, _DELAY_NEAR = math.log(1.6), 0.035  # a design for an effect this near is still safe


class Belief:
    def __init__(self, roll_period_s: float, stated_delay_s: float) -> None:
        self._period_s = roll_period_s
        self.effect = Effect(gains=(1.0, 1.0), delay_s=stated_delay_s)
        self.fits: dict[int, Fit] = {}  # by actuator: the last that was taken

    def take(self, actuator: int, fit: Fit, *, dithered: bool) -> None:
        self.fits[actuator] = fit
        kept = 1.0 if dithered else _KEPT_WITHOUT_DITHER
        gains, delay_s = list(self.effect.gains), self.effect.delay_s
        gain_kept = max(kept * _GAIN_KEPT, _ERRORS * fit.gain_error / fit.gain)
        if abs(math.log(fit.gain / gains[actuator])) > gain_kept:
            # Down, since a design that expects a little less works a little harder.
            gains[actuator] = math.exp(_GAIN_STEP * math.floor(math.log(fit.gain) / _GAIN_STEP))
        delay_kept = max(kept * _DELAY_KEPT, _ERRORS * fit.delay_error_periods)
        later = fit.delay_periods - delay_s / self._period_s
        if dithered and later < 0 and delay_s > _LATE * self._period_s:
            delay_kept = max(_DELAY_STEP, _ERRORS * fit.delay_error_periods)
        sets_delay = actuator == FIN or FIN not in self.fits
        if sets_delay and abs(later) > delay_kept:
            delay_s = _DELAY_STEP * round(fit.delay_periods / _DELAY_STEP) * self._period_s
        known = RUDDER in self.fits, FIN in self.fits
        self.effect = Effect(gains=(gains[RUDDER], gains[FIN]), delay_s=delay_s, known=known)

    def figures(self) -> dict[str, float]:
        """As last measured. Empty until then."""
        figures: dict[str, float] = {}
        for actuator, fit in sorted(self.fits.items()):
            figures |= fit.figures(JOINT_NAMES[actuator], period_s=self._period_s)
        return figures

    def is_moved_by(self, fit: Fit) -> bool:
        """Whether this fit of the fins would change the belief, if it were exact."""
        later = fit.delay_periods - self.effect.delay_s / self._period_s
        stronger = math.log(fit.gain / self.effect.gains[FIN])
        return abs(stronger) > _GAIN_KEPT or abs(later) > _DELAY_KEPT

    def could_be(self, fit: Fit) -> bool:
        """Whether a fit of the fins lies near what is believed."""
        return self._is_near(fit.gain, fit.delay_periods * self._period_s)

    def is_near(self, designed_for: Effect) -> bool:
        return self._is_near(designed_for.gains[FIN], designed_for.delay_s)

    def _is_near(self, fin_gain: float, delay_s: float) -> bool:
        if fin_gain <= 0 or abs(math.log(fin_gain / self.effect.gains[FIN])) > _GAIN_NEAR:
            return False
        return abs(delay_s - self.effect.delay_s) < _DELAY_NEAR * self._period_s
