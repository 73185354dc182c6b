"""Decides when the frequencies have really changed."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from ouc_roll_stabilizer.estimator.frequency_estimator import Estimate
from ouc_roll_stabilizer.settings import EstimatorSettings

_MIN_CONFIDENCE = 0.25  # a hump with less of the variance is not worth a new design
# Lines that hold still over this many estimates are followed closely and at once.
_STEADY_ESTIMATES = 3
_STEADY_WITHIN = 0.015  # under the hysteresis, or a wandering line would keep asking
_LINE_HYSTERESIS = 0.02  # so that a line is followed to within 3%
# A frequency in force that no peak supports any more is given this many dwell times.
_ORPHAN_DWELLS = 2


def _gap(frequencies: Sequence[float], others: Sequence[float]) -> float:
    """How far, as a share, the worst of `frequencies` is from the nearest of `others`."""
    gaps = (min((abs(math.log(f / o)) for o in others), default=math.inf) for f in frequencies)
    return max(gaps, default=0.0)


class Wanted(NamedTuple):
    """The stabilizer's parameters, in the order in which to set them."""

    wave_humps: list[float]
    wave_frequencies: list[float]


class RetunePolicy:
    """Hysteresis and dwell for one ship. It is given one estimate per roll period."""

    def __init__(self) -> None:
        self._asked = self._asked_for_lines = False
        self._moved_for = 0
        self._orphaned_for = 0
        self._lines: deque[list[float]] = deque(maxlen=_STEADY_ESTIMATES)

    def review(
        self, estimate: Estimate, in_force: Sequence[float], settings: EstimatorSettings
    ) -> Wanted | None:
        """What to ask for, or None to stay quiet."""
        found = [peak.frequency_radps for peak in estimate.peaks]
        sure = [p.frequency_radps for p in estimate.peaks if p.confidence >= _MIN_CONFIDENCE]
        self._lines.append(found if estimate.regular else [])
        self._moved_for = self._moved_for + 1 if _gap(sure, in_force) > settings.hysteresis else 0
        orphaned = found and _gap(in_force, found) > 2 * settings.hysteresis
        self._orphaned_for = self._orphaned_for + 1 if orphaned else 0
        if not found or not settings.retune:
            return None
        steady = all(_gap(found, lines) < _STEADY_WITHIN for lines in self._lines)
        off_line = max(_gap(found, in_force), _gap(in_force, found)) > _LINE_HYSTERESIS
        off_line |= not self._asked_for_lines
        if (
            not self._asked
            or (steady and off_line and len(self._lines) == _STEADY_ESTIMATES)
            or (estimate.regular and _gap(found[:1], in_force) > 2 * settings.hysteresis)
            or self._moved_for > settings.dwell_periods
            or self._orphaned_for > _ORPHAN_DWELLS * settings.dwell_periods
        ):
            self._asked, self._asked_for_lines = True, estimate.regular
            self._moved_for = self._orphaned_for = 0
            self._lines.clear()
            return Wanted([] if estimate.regular else found, found)
        return None
