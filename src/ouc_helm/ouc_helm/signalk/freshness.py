"""Tells a new value from an old one, though no two clocks on board need agree."""

import math
from typing import Any

_LATE_S = 1.5  # more than the step of a clock that counts whole seconds
_STEADY_S, _STEADY_WITHIN_S = 2.0, 1.0  # a clock that has stopped cannot keep this up
_DRIFT = 1e-3  # far more than any quartz


class Freshness:
    """Of one path from one source. Its lag is our clock at an arrival, less the value's stamp.

    A value with more lag than usual is old. If the new lag lasts, it was the source's clock.
    """

    def __init__(self, lag_s: float, now_s: float) -> None:
        """To begin with, the source is taken to have the server's clock."""
        self._lag_s, self._heard_s = lag_s, now_s
        self._newest: tuple[float, Any] = (-math.inf, None)
        self._other_lag_s = self._other_since_s = math.inf

    def measured_s(self, stamp_s: float, value: Any, now_s: float) -> float | None:
        """When it was measured, by our clock. None if it is old, or a repeat."""
        if math.isnan(stamp_s):
            return now_s
        self._lag_s += _DRIFT * (now_s - self._heard_s)
        self._heard_s, lag_s = now_s, now_s - stamp_s
        if (stamp_s, value) == self._newest:
            return None
        if abs(lag_s - self._lag_s) <= _LATE_S:
            if stamp_s < self._newest[0]:
                return None
            self._lag_s, self._other_lag_s = min(self._lag_s, lag_s), math.inf
        elif self._lasts(lag_s, now_s):
            self._lag_s = lag_s
        else:
            return None
        is_coarse, self._newest = stamp_s == self._newest[0], (stamp_s, value)
        return now_s if is_coarse else stamp_s + self._lag_s

    def _lasts(self, lag_s: float, now_s: float) -> bool:
        if abs(lag_s - self._other_lag_s) > _STEADY_WITHIN_S:
            self._other_lag_s, self._other_since_s = lag_s, now_s
        return now_s - self._other_since_s >= _STEADY_S
