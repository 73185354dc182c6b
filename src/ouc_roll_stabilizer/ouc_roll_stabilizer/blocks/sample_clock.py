"""Turns IMU stamps into time steps, unless they are no measure of time."""

import math
from collections.abc import Sequence

from ouc_common.signals import wrap
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised

NOMINAL_PERIOD_S = 0.02  # assumed until the stamps have shown the rate
MAX_STEP_S = 0.5  # the default `imu_timeout_s`: a longer step is a gap
_MIN_STEP_S = 0.0004  # no attitude filter runs at over 2.5 kHz
_FASTEST = 20.0  # times real time, for a simulator in lock-step with our nodes
_SMOOTHING = 0.02  # a mean over 50 samples, which jitter and loss hardly move
_UNUSABLE_AFTER = 25  # impossible steps in a row: MAX_STEP_S at the nominal rate
_SWING_RAD = math.radians(0.7)  # of an angle, to time it by: ten times a usual sensor's noise
_SAME_PACE = 1.2  # two paces within this factor are one
_VOTES = 3  # swings in a row that settle the pace


class SampleClock:
    """A first, repeated or earlier stamp is a step of zero; a jump ahead is one period.

    Stamps that stay impossible, or run at the wrong pace, give way to arrival times.
    """

    def __init__(self) -> None:
        self.stamp_ns: int | None = None
        self.period_s = NOMINAL_PERIOD_S
        self.jumped = False  # the last stamp was the first, or far from the one before it
        self.gap_s = 0.0  # the time that such a jump most likely took
        self._steps = self._impossible = self._repeats = 0
        self._arrived_s = 0.0
        self._pace = _Pace()

    @property
    def trouble(self) -> tuple[Raised, ...]:
        if self._repeats == self._impossible > _UNUSABLE_AFTER:
            return (Alarm.STAMPS_STUCK(),)
        return (Alarm.STAMPS_WRONG(),) if self._by_arrival else ()

    @property
    def _by_arrival(self) -> bool:
        return self._impossible > _UNUSABLE_AFTER or self._pace.wrong

    def advance(self, stamp_ns: int, arrived_s: float = 0.0, motion: Sequence[float] = ()) -> float:
        """`motion` holds angles, each followed by its rate. Without it any pace is believed."""
        previous, self.stamp_ns = self.stamp_ns, stamp_ns
        waited_s, self._arrived_s = arrived_s - self._arrived_s, arrived_s
        step_s = 0.0 if previous is None else (stamp_ns - previous) * 1e-9
        was_by_arrival, is_possible = self._by_arrival, _MIN_STEP_S <= step_s <= MAX_STEP_S
        self._impossible = 0 if is_possible or previous is None else self._impossible + 1
        self._repeats = self._repeats + 1 if stamp_ns == previous else 0
        if motion:
            self._pace.add(step_s, waited_s, motion)
        if self._by_arrival:
            step_s = waited_s
        self.jumped = previous is None or abs(step_s) > MAX_STEP_S
        if self.jumped and previous is not None:  # a simulator's gap is longer than it seems
            self.gap_s = max(waited_s, step_s if step_s < _FASTEST * waited_s else 0.0)
        if self._by_arrival and not was_by_arrival and self._repeats <= _UNUSABLE_AFTER:
            self.jumped, self._steps = True, 0  # what was learned by the wrong steps is void
            self.period_s = min(max(waited_s, _MIN_STEP_S), MAX_STEP_S)
        if step_s <= 0:
            return 0.0
        if self.jumped:
            return self.period_s
        self._steps += 1
        self.period_s += max(_SMOOTHING, 1 / self._steps) * (step_s - self.period_s)
        return step_s


class _Pace:
    """Tells a simulator that is fast or slow from a clock that is.

    Arrival cannot, but the ship can: an angle moves by its rate times the true time.
    """

    def __init__(self) -> None:
        self.wrong, self._votes = False, 0
        # For each angle: where its swing began, and since then its rate's sum and both times.
        self._swings: list[list[float]] = []

    def add(self, step_s: float, waited_s: float, motion: Sequence[float]) -> None:
        if not self._swings or not (0 <= step_s <= MAX_STEP_S and waited_s <= MAX_STEP_S):
            self._swings = [[angle_rad, 0.0, 0.0, 0.0] for angle_rad in motion[::2]]
            return
        for swing, angle_rad, rate_radps in zip(
            self._swings, motion[::2], motion[1::2], strict=True
        ):
            swing[1] += rate_radps * step_s
            swing[2] += step_s
            swing[3] += waited_s
            if abs(swung_rad := wrap(angle_rad - swing[0])) > _SWING_RAD:
                if swing[1]:
                    self._vote(swung_rad / swing[1], swing[3] / swing[2])
                swing[:] = angle_rad, 0.0, 0.0, 0.0

    def _vote(self, true: float, by_arrival: float) -> None:
        """Each is a pace, in seconds per stamped second."""
        fits_stamps = _are_same(true, 1) or _are_same(by_arrival, 1)
        if fits_stamps or _are_same(true, by_arrival):
            self._votes = self._votes + 1 if fits_stamps == self.wrong else 0
        if self._votes >= _VOTES:
            self.wrong, self._votes = not self.wrong, 0


def _are_same(pace: float, other: float) -> bool:
    return other / _SAME_PACE < pace < other * _SAME_PACE
