"""How far proved fins may move: somewhat further than the waves have lately needed.

Fins that turn wrong drive their own command up, and it takes most of a roll period to show. What
they can do in that time is bounded by their travel. So the travel follows a rising command only
as fast as the evidence does. Times are in roll periods.
"""

import math

_LEAST_HEEL_RAD = math.radians(0.65)  # that the travel can always hold, so as to meet a wake
_HEADROOM, _REMEMBERED = 1.7, 4.0  # over the largest command, which fades in this time
_DEVIATIONS, _AVERAGE = 4.5, 20.0  # of the command, which few wave groups pass
_PRESSED_SHARE, _PRESSED_FOR = 0.8, 0.6  # of the travel; a command past it asks for more
_RISE, _RISE_PER_EVIDENCE = 0.8, 0.08  # in logs: in a period, and for a log-likelihood ratio of 1


class Travel:
    def __init__(self, whole_rad: float) -> None:
        self._whole_rad = whole_rad
        self.angle_rad = self._needed_rad = self._power = self._pressed_for = 0.0

    @property
    def is_whole(self) -> bool:
        return self.angle_rad >= self._whole_rad

    @property
    def is_pressed(self) -> bool:
        """The law wants more than has been shown to be safe."""
        return self._pressed_for > 0

    def close(self) -> None:
        self.angle_rad = self._needed_rad = self._power = self._pressed_for = 0.0

    def review(
        self,
        periods: float,
        *,
        asked_rad: float,
        heel_per_rad: float,
        evidence_for: float,
        may_rise: bool,
    ) -> None:
        rise = may_rise * (_RISE * periods + _RISE_PER_EVIDENCE * max(evidence_for, 0.0))
        self._needed_rad *= 1 - min(periods / _REMEMBERED, 1.0)
        given_rad = min(asked_rad, self.angle_rad)
        self._needed_rad = max(self._needed_rad, given_rad)
        self._power += min(periods / _AVERAGE, 1.0) * (given_rad**2 - self._power)
        wanted_rad = max(_HEADROOM * self._needed_rad, _DEVIATIONS * math.sqrt(self._power))
        earned_rad = min(wanted_rad, self.angle_rad * math.exp(rise))
        least_rad = _LEAST_HEEL_RAD / heel_per_rad
        self.angle_rad = min(max(earned_rad, least_rad), self._whole_rad)
        self._pressed_for -= periods
        if not self.is_whole and asked_rad > _PRESSED_SHARE * self.angle_rad:
            self._pressed_for = _PRESSED_FOR
