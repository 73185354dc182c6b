"""The last guard: a loop that adds roll though the actuators' effect looks right.

A wrong GM can do that, or a law that is not designed on the model. The roll is compared with what
the model says that waves and steering alone would cause.
"""

import math

import numpy as np

from ouc_common.signals import Array

_WORSE, _LEAST_RAD = 1.3, math.radians(0.4)  # less added roll does no harm, whatever the ratio
# In roll periods. `_LASTING` is longer than a lull in what the waves alone would cause.
_MEAN, _AVERAGE, _LASTING, _REMEMBERED = 1.0, 2.5, 2.4, 60.0


class HarmWatch:
    def __init__(self, lanes: int) -> None:
        self._means, self._powers = np.zeros((2, 2, lanes))  # of the roll, and of the free roll
        self._worse_for, self._remembered_for = np.zeros((2, lanes))

    @property
    def has_harmed(self) -> Array:
        """The lanes in which the next harm would be the second."""
        return self._remembered_for > 0

    def forgive(self) -> None:
        self._remembered_for[:] = 0.0

    def review(
        self, periods: float, *, roll_rad: Array, free_roll_rad: Array, is_acting: Array
    ) -> tuple[Array, Array]:
        """The lanes in which it has just done harm, and those in which that is the second time."""
        rolls_rad = np.array([roll_rad, free_roll_rad])
        self._means += min(periods / _MEAN, 1.0) * (rolls_rad - self._means)
        self._powers += min(periods / _AVERAGE, 1.0) * (
            (rolls_rad - self._means) ** 2 - self._powers
        )
        self._powers *= is_acting
        rms_rad, free_rms_rad = np.sqrt(self._powers)
        is_worse = rms_rad > np.maximum(_WORSE * free_rms_rad, free_rms_rad + _LEAST_RAD)
        self._worse_for = (self._worse_for + periods) * is_worse
        harms = self._worse_for > _LASTING
        harms_again = harms & self.has_harmed
        self._remembered_for = np.where(harms, _REMEMBERED, self._remembered_for - periods)
        self._worse_for[harms] = 0.0
        return harms, harms_again
