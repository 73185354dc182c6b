"""Checks the compass against the gyro, and reckons the heading from the gyro while they differ."""

import math
from collections import deque
from typing import NamedTuple

from ouc_common.signals import wrap
from ouc_roll_stabilizer.autopilot.yaw import Stillness

_DEG = math.radians(1)
# They may differ by this, by a second's turn for a slow compass, and by its deviation in a turn.
_TOLERANCE_RAD, _LATE_S, _DEVIATION_SHARE = 5 * _DEG, 1.0, 0.1
_FOLLOW_S = 60.0  # the reckoning follows this slowly: a drift of over 0.1 deg/s shows
_BLOCK_S = 0.2  # readings are averaged over this, against noise
_YOUNG_S = 10.0  # a compass that fails sooner was never right
_LEARN_AT_S, _SMALL_BIAS_RADPS = 30.0, 0.12 * _DEG  # the first guess at the gyro's bias
_START_S, _LARGE_BIAS_RADPS = 60.0, 1.0 * _DEG  # an uncalibrated gyro shows from the start
_STEADY_S, _STEADY_RADPS = 9.0, 0.1 * _DEG  # agreement that takes a compass back
_DRIFT_RADPS = 0.03 * _DEG  # of the reckoning, once the bias is known
_MOVE_AFTER_S = 130.0  # until then, a compass that has jumped may jump back
_LOST_AFTER_S = 180.0  # by then a bias of 0.05 deg/s has cost 9 degrees
# Bands in which the compass stays, each with a swing of the ship that it cannot have missed.
_STILL_BANDS_RAD = ((1e-6, 3 * _DEG), (0.5 * _DEG, _TOLERANCE_RAD))
_LIVELY_RAD, _FROZEN_AFTER_S = 1e-4, 2.0  # noise that ends for longer than a GNSS compass's period
_IDENTITY_RAD = math.pi / 2  # the heading of a filter that knows nothing yet
_SWING_RAD = 0.5 * _DEG  # of the compass, to compare the gyro with: well over its noise
_REVERSED = "is reversed, or in another frame"
_MATCH_SHARE = 0.35  # two turns are alike within this, which allows a lag of 20 degrees


class _Totals(NamedTuple):
    """Time, and how far the ship has turned by each witness."""

    time_s: float = 0.0
    compass: float = 0.0
    gyro: float = 0.0
    rudder: float = 0.0


def _between(before: _Totals, after: _Totals) -> _Totals:
    return _Totals(*(b - a for a, b in zip(before, after, strict=True)))


def _mean(totals: list[_Totals]) -> _Totals:
    return _Totals(*(sum(values) / len(totals) for values in zip(*totals, strict=True)))


class Compass:
    def __init__(self) -> None:
        self.heading_rad = math.nan  # the best there is
        self.trusted = True
        self.proven = False  # it has agreed with the gyro for long enough to count as right
        self.agreed_s = self.doubted_s = 0.0
        self.gyro = _GyroCheck()
        self._reckoned_rad = self._reading_rad = self.bias_radps = self._turn_rad = 0.0
        self._now, self._liveliness, self._is_learning = _Totals(), 0.0, True
        self._was_still, self._block_from_s = False, 0.0
        self._block: list[_Totals] = []
        self._means: deque[_Totals] = deque(maxlen=round(_START_S / _BLOCK_S))
        self._still = [(Stillness(band), swing) for band, swing in _STILL_BANDS_RAD]

    @property
    def frozen(self) -> bool:
        if self._liveliness > 0.7 and self._still[0][0].for_s > _FROZEN_AFTER_S:
            return True
        return any(s.other_range > swing and s.for_s > _FROZEN_AFTER_S for s, swing in self._still)

    @property
    def lost(self) -> bool:
        return self.doubted_s > _LOST_AFTER_S

    def note_gap(self) -> None:
        """The gyro has missed some turning, and the IMU may have started again."""
        if self.trusted:
            self.proven, self.agreed_s = False, 0.0
        self._forget()

    def step(
        self, step_s: float, reading_rad: float, gyro_rad: float, rudder_rad: float, off_rad: float
    ) -> float | None:
        """Takes the step's turn by gyro and by rudder, and how far the ship is off course.

        When the compass is taken back, gives how far that moves `heading_rad`.
        """
        if math.isnan(self.heading_rad):
            self.heading_rad = self._reckoned_rad = self._reading_rad = reading_rad
        if step_s <= 0:
            return None
        moved_rad, self._reading_rad = wrap(reading_rad - self._reading_rad), reading_rad
        if abs(moved_rad - gyro_rad) > _TOLERANCE_RAD:
            self._forget()
        time_s, compass, gyro, rudder = self._now
        self._now = _Totals(
            time_s + step_s, compass + moved_rad, gyro + gyro_rad, rudder + rudder_rad
        )
        gyro_rad -= self.bias_radps * step_s
        self._reckoned_rad += gyro_rad
        self._turn_rad += gyro_rad - self._turn_rad * step_s / _FOLLOW_S
        self._watch_stillness(step_s, moved_rad)
        block_ended = self._average(off_rad)
        tolerance_rad = _TOLERANCE_RAD + _DEVIATION_SHARE * abs(self._turn_rad)
        tolerance_rad += _LATE_S * abs(gyro_rad) / step_s
        shift_rad = None
        if self.trusted:
            self._follow(step_s, tolerance_rad)
        else:
            self.doubted_s += step_s
            shift_rad = self._take_back(tolerance_rad) if block_ended else None
        self.heading_rad = reading_rad if self.trusted else self._reckoned_rad
        return shift_rad

    @property
    def _miss_rad(self) -> float:
        return wrap(self._reading_rad - self._reckoned_rad)

    @property
    def _at_identity(self) -> bool:
        return abs(self._reading_rad - _IDENTITY_RAD) < _STILL_BANDS_RAD[0][0]

    def _follow(self, step_s: float, tolerance_rad: float) -> None:
        if abs(self._miss_rad) > tolerance_rad or self.frozen:
            self._blame_gyro()
        if abs(miss_rad := self._miss_rad) > tolerance_rad or self.frozen:
            self.trusted, self.agreed_s = False, 0.0
            return
        self.agreed_s += step_s
        self.proven |= self.agreed_s > (_LEARN_AT_S if self._at_identity else _YOUNG_S)
        if not self._is_learning:  # critically damped
            self._reckoned_rad += miss_rad * step_s / _FOLLOW_S
            self.bias_radps -= miss_rad * step_s / (2 * _FOLLOW_S) ** 2
        elif self.agreed_s > _LEARN_AT_S:
            self._is_learning, drifts = False, self._drifts_radps(_LEARN_AT_S)
            if drifts and abs(sum(drifts)) / 2 < _SMALL_BIAS_RADPS and not self._still[0][0].for_s:
                self.bias_radps -= sum(drifts) / 2
                self._reckoned_rad += sum(drifts) / 2 * _LEARN_AT_S

    def _take_back(self, tolerance_rad: float) -> float | None:
        self._blame_gyro()
        if self.frozen or self._span_s < _STEADY_S:
            return None
        if max(map(abs, self._drifts_radps(_STEADY_S))) > _STEADY_RADPS:
            return None
        shift_rad = self._miss_rad
        is_back = (
            abs(shift_rad) < min(tolerance_rad, 2 * _TOLERANCE_RAD) + _DRIFT_RADPS * self.doubted_s
        )
        is_early = self.proven and self.doubted_s < _MOVE_AFTER_S
        if not is_back and (is_early or self._at_identity):
            return None
        self.trusted, self.doubted_s, self._reckoned_rad = True, 0.0, self._reading_rad
        self._still = [(Stillness(band), swing) for band, swing in _STILL_BANDS_RAD]
        return shift_rad

    def _blame_gyro(self) -> None:
        """A steady drift from the start is the gyro's bias, unless the rudder bears it out."""
        is_stuck = self._still[0][0].for_s > _FROZEN_AFTER_S
        if self._now.time_s > _START_S or self._span_s < _STEADY_S / 3 or is_stuck:
            return
        (early, late), turns = (
            self._drifts_radps(_START_S),
            _between(self._means[0], self._means[-1]),
        )
        drift_radps = (early + late) / 2
        is_steady = abs(late - early) < 0.25 * abs(drift_radps)
        is_telling = abs(drift_radps) * turns.time_s > _TOLERANCE_RAD / 2
        is_borne_out = abs(turns.gyro - turns.rudder) < abs(turns.compass - turns.rudder) / 2
        is_possible = abs(self.bias_radps - drift_radps) < _LARGE_BIAS_RADPS
        if is_steady and is_telling and is_possible and not is_borne_out:
            self.bias_radps -= drift_radps
            self._reckoned_rad += drift_radps * turns.time_s
            self._still = [(Stillness(band), swing) for band, swing in _STILL_BANDS_RAD]

    def _watch_stillness(self, step_s: float, moved_rad: float) -> None:
        for still, _ in self._still:
            still.step(step_s, self._now.compass, self._now.compass - self._miss_rad)
        if not self._still[0][0].for_s:
            is_lively = abs(moved_rad) > _LIVELY_RAD and not self._was_still
            self._liveliness += 0.05 * (is_lively - self._liveliness)
        self._was_still = bool(self._still[0][0].for_s)

    def _average(self, off_rad: float) -> bool:
        """Whether a block has ended."""
        self._block.append(self._now)
        if self._now.time_s - self._block_from_s < _BLOCK_S:
            return False
        self._means.append(_mean(self._block))
        self._block, self._block_from_s = [], self._now.time_s
        is_steering = self.proven and abs(off_rad) > _TOLERANCE_RAD / 2
        self.gyro.add(self._means[-1], self.bias_radps, is_steering)
        return True

    def _forget(self) -> None:
        self._means.clear()
        self._block = []

    @property
    def _span_s(self) -> float:
        return self._means[-1].time_s - self._means[0].time_s if self._means else 0.0

    def _drifts_radps(self, over_s: float) -> list[float]:
        """Of the compass from the gyro, early and late in that time. None if it has just jumped."""
        recent = [each for each in self._means if each.time_s > self._now.time_s - over_s]
        if not (third := len(recent) // 3):
            return []
        first, middle, last = map(_mean, (recent[:third], recent[third:-third], recent[-third:]))
        turns = _between(first, middle), _between(middle, last)
        return [(each.compass - each.gyro) / each.time_s + self.bias_radps for each in turns]


class _GyroCheck:
    """Finds the faults for which the gyro is no fallback, by how far each has kept showing."""

    def __init__(self) -> None:
        self.fault = ""
        self._paths_rad = [0.0, 0.0, 0.0]
        self._from: _Totals | None = None

    def likely_fault(self) -> str:
        """Also on less evidence, for when something else has shown that one of them is wrong."""
        return self.fault or (_REVERSED if self._paths_rad[0] > 2 * _SWING_RAD else "")

    def add(self, totals: _Totals, bias_radps: float, is_steering: bool) -> None:
        self._from = self._from or totals
        time_s, compass, gyro, rudder = _between(self._from, totals)
        if abs(compass) < _SWING_RAD:
            return
        self._from, gyro = totals, gyro - bias_radps * time_s
        follows_rudder = is_steering and 0.25 * rudder**2 < compass * rudder < 4 * rudder**2
        # What it is, whether it shows, and the turn that settles it.
        signs = (
            (_REVERSED, _alike(compass, -gyro), 6 * _DEG),
            ("is in degrees", _alike(compass, math.radians(gyro)), 2 * _DEG),
            ("is on another axis", follows_rudder and abs(gyro) < abs(compass) / 5, 12 * _DEG),
        )
        for i, (fault, shows, enough_rad) in enumerate(signs):
            path_rad = self._paths_rad[i]
            self._paths_rad[i] = (
                path_rad + min(abs(compass), enough_rad / 2) if shows else path_rad * 0.7
            )
            if self._paths_rad[i] > enough_rad:
                self.fault = self.fault or fault


def _alike(turn_rad: float, other_rad: float) -> bool:
    return abs(turn_rad - other_rad) < _MATCH_SHARE * abs(other_rad)
