"""How far proved fins may move: somewhat further than the waves have lately needed.

Fins that turn wrong drive their own command up, and it takes most of a roll period to show. What
they can do in that time is bounded by their travel. So the travel follows a rising command only
as fast as the evidence does, and shrinks when the evidence turns. Times are in roll periods.
"""

import math

from ouc_roll_stabilizer.stabilizer.engagement.evidence import Evidence

_LEAST_HEEL_RAD = math.radians(0.65)  # that the travel can always hold, so as to meet a wake
_HEADROOM, _REMEMBERED = 1.7, 4.0  # over the largest command, which fades in this time
_DEVIATIONS, _AVERAGE = 4.5, 20.0  # of the command, which few wave groups pass
# In logs: in a period; for a log-likelihood ratio of 1; and for both together.
_RISE, _RISE_PER_EVIDENCE, _FALL_PER_EVIDENCE = 0.8, 0.08, 0.5
_PRESSED_SHARE = 0.8  # of the travel; a command past it asks for more
# A command surges past this many of its recent standard deviations, if it could hold this heel.
_SURGE_DEVIATIONS, _SURGE_HEEL_RAD = 2.5, math.radians(0.3)
_DITHERED_FOR = 0.6


class Travel:
    def __init__(self, whole_rad: float) -> None:
        self._whole_rad = whole_rad
        self.close()

    def close(self) -> None:
        self.angle_rad = self._needed_rad = self._dither_left = 0.0
        self._power = self._recent_power = 0.0  # mean squares of the command

    @property
    def sea_is_heavy(self) -> bool:
        """The waves have needed all of the travel for some time."""
        return _DEVIATIONS * math.sqrt(self._power) >= self._whole_rad

    @property
    def wants_dither(self) -> bool:
        """The law asks for more than has been shown to be safe."""
        return self._dither_left > 0

    def review(
        self, periods: float, *, asked_rad: float, heel_per_rad: float, evidence: Evidence
    ) -> None:
        self._note_need(periods, given_rad=min(asked_rad, self.angle_rad))
        wanted_rad = max(_HEADROOM * self._needed_rad, _DEVIATIONS * math.sqrt(self._power))
        if evidence.is_turning:
            fall = _FALL_PER_EVIDENCE * evidence.against * periods
            self.angle_rad = min(wanted_rad, self.angle_rad * math.exp(-fall))
        else:
            rise = _RISE * periods + _RISE_PER_EVIDENCE * evidence.newest_in_favour
            earned_rad = min(wanted_rad, self.angle_rad * math.exp(rise))
            least_rad = _LEAST_HEEL_RAD / heel_per_rad
            self.angle_rad = min(max(earned_rad, least_rad), self._whole_rad)
        is_pressed = self.angle_rad < min(asked_rad / _PRESSED_SHARE, self._whole_rad)
        usual_rad = _SURGE_DEVIATIONS * math.sqrt(self._recent_power)
        surges = asked_rad > max(usual_rad, _SURGE_HEEL_RAD / heel_per_rad)
        self._dither_left -= periods
        if is_pressed or evidence.is_turning or (surges and not evidence.confirms):
            self._dither_left = _DITHERED_FOR

    def _note_need(self, periods: float, *, given_rad: float) -> None:
        recent_share = min(periods / _REMEMBERED, 1.0)
        self._needed_rad = max(self._needed_rad * (1 - recent_share), given_rad)
        self._recent_power += recent_share * (given_rad**2 - self._recent_power)
        self._power += min(periods / _AVERAGE, 1.0) * (given_rad**2 - self._power)
