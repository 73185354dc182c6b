"""The recent turns by compass, gyro and rudder, and what they tell of the gyro."""

import math
from collections import deque
from typing import NamedTuple

from ouc_roll_stabilizer.autopilot.yaw import DEG

KEPT_S = 60.0
_BLOCK_S = 0.2  # readings are averaged over this, against noise
_SWING_RAD = 0.5 * DEG  # of the compass, to compare the gyro with: well over its noise
_MATCH_SHARE = 0.35  # two turns are alike within this, which allows a lag of 20 degrees
_REVERSED = "is reversed, or in another frame"


class Turns(NamedTuple):
    """A time, and the turn in it by each witness."""

    time_s: float = 0.0
    compass: float = 0.0
    gyro: float = 0.0
    rudder: float = 0.0
    roll_stray: float = 0.0  # the roll by its gyro, less that by its angle

    def since(self, before: "Turns") -> "Turns":
        return Turns(*(b - a for a, b in zip(before, self, strict=True)))


def _mean(turns: list[Turns]) -> Turns:
    return Turns(*(sum(values) / len(turns) for values in zip(*turns, strict=True)))


class History:
    def __init__(self) -> None:
        self.now, self._block_from_s = Turns(), 0.0
        self._block: list[Turns] = []
        self.means: deque[Turns] = deque(maxlen=round(KEPT_S / _BLOCK_S))

    @property
    def span_s(self) -> float:
        return self.means[-1].time_s - self.means[0].time_s if self.means else 0.0

    def add(self, step: Turns) -> bool:
        """Whether a block has ended."""
        self.now = Turns(*(a + b for a, b in zip(self.now, step, strict=True)))
        self._block.append(self.now)
        if self.now.time_s - self._block_from_s < _BLOCK_S:
            return False
        self.means.append(_mean(self._block))
        self._block, self._block_from_s = [], self.now.time_s
        return True

    def forget(self) -> None:
        self.means.clear()
        self._block = []

    def halves(self, over_s: float) -> list[Turns]:
        """The turns early and late in that time. None just after `forget`."""
        recent = [each for each in self.means if each.time_s > self.now.time_s - over_s]
        if not (third := len(recent) // 3):
            return []
        first, middle, last = map(_mean, (recent[:third], recent[third:-third], recent[-third:]))
        return [middle.since(first), last.since(middle)]

    def biases_radps(self, over_s: float) -> list[float]:
        """The gyro's, if the compass is right."""
        return [(each.gyro - each.compass) / each.time_s for each in self.halves(over_s)]


class GyroCheck:
    """Finds the faults for which the gyro is no fallback, by how far each has kept showing."""

    def __init__(self) -> None:
        self.fault = ""
        self._paths_rad = [0.0, 0.0, 0.0]
        self._from: Turns | None = None

    def likely_fault(self) -> str:
        """Also on less evidence, for when something else has shown that one of them is wrong."""
        return self.fault or (_REVERSED if self._paths_rad[0] > 2 * _SWING_RAD else "")

    def add(self, totals: Turns, bias_radps: float, is_steering: bool) -> None:
        self._from = self._from or totals
        time_s, compass, gyro, rudder, _ = totals.since(self._from)
        if abs(compass) < _SWING_RAD:
            return
        self._from, gyro = totals, gyro - bias_radps * time_s
        follows_rudder = is_steering and 0.25 * rudder**2 < compass * rudder < 4 * rudder**2
        # What it is, whether it shows, and the turn that settles it.
        signs = (
            (_REVERSED, _alike(compass, -gyro), 6 * DEG),
            ("is in degrees", _alike(compass, math.radians(gyro)), 2 * DEG),
            ("is on another axis", follows_rudder and abs(gyro) < abs(compass) / 5, 12 * DEG),
        )
        for i, (fault, shows, enough_rad) in enumerate(signs):
            if shows:
                self._paths_rad[i] += min(abs(compass), enough_rad / 2)  # one jump is not enough
            else:
                self._paths_rad[i] *= 0.7
            if self._paths_rad[i] > enough_rad:
                self.fault = self.fault or fault


def _alike(turn_rad: float, other_rad: float) -> bool:
    return abs(turn_rad - other_rad) < _MATCH_SHARE * abs(other_rad)
