"""Checks the compass against the gyro, and reckons the heading from the gyro while they differ."""

import math

from ouc_common.axes import IDENTITY_HEADING_RAD
from ouc_common.signals import wrap
from ouc_roll_stabilizer.autopilot.turns import KEPT_S, GyroCheck, History, Turns
from ouc_roll_stabilizer.autopilot.yaw import DEG, Lag, Stillness

# They may differ by this, by a second's turn for a slow compass, and by its deviation in a turn.
_TOLERANCE_RAD, _LATE_S, _DEVIATION_SHARE = 5 * DEG, 1.0, 0.1
_FOLLOW_S = 60.0  # the reckoning follows this slowly, so a drift of 0.2 deg/s shows
_YOUNG_S, _SPIKE_S = 10.0, 2.0  # a compass that drifts off, or jumps, sooner was never right
_LEARN_AT_S, _SMALL_BIAS_RADPS = 30.0, 0.12 * DEG  # the first guess at the gyro's bias
_LARGE_BIAS_RADPS = 1.0 * DEG  # of a gyro that is not calibrated
_STEADY_S, _STEADY_RADPS = 9.0, 0.1 * DEG  # agreement that takes a compass back
_DRIFT_RADPS = 0.03 * DEG  # of the reckoning, once the bias is known
_MOVE_AFTER_S = 130.0  # until then, a compass that has jumped may jump back
_LOST_AFTER_S = 180.0  # by then a bias of 0.05 deg/s has cost 9 degrees
_ROUNDING_RAD, _LIVELY_RAD = 1e-6, 1e-4  # of a quaternion in single precision; a sensor's noise
_FROZEN_AFTER_S = 2.0  # longer than a GNSS compass's period


class Compass:
    def __init__(self) -> None:
        self.heading_rad = math.nan  # the best there is
        self.trusted = True
        self.proven = False  # it has agreed with the gyro for long enough to count as right
        self.agreed_s = self.doubted_s = self.bias_radps = 0.0
        self.bias_in_doubt = False  # it is large, and may be a drift of the compass instead
        self.unseen_rad = 0.0  # how far she may have turned in a recent gap
        self.gyro, self._history, self._freeze = GyroCheck(), History(), _Freeze()
        self._reckoned_rad = self._reading_rad = self._turn_rad = 0.0
        self._is_learning, self._after_gap = True, False

    @property
    def frozen(self) -> bool:
        # Once in doubt, less will do: a compass that is frozen agrees whenever she is on course.
        return self._freeze.found(_TOLERANCE_RAD if self.trusted else _TOLERANCE_RAD / 2)

    @property
    def lost(self) -> bool:
        return self.doubted_s > _LOST_AFTER_S

    def note_gap(self, unseen_rad: float) -> None:
        self.unseen_rad += unseen_rad
        self.agreed_s, self._after_gap = 0.0, True
        self._history.forget()

    def step(self, reading_rad: float, step: Turns, off_rad: float) -> float | None:
        """`step` lacks the compass's turn. `off_rad` is how far the ship is off course.

        When the compass is taken back, gives how far that moves `heading_rad`.
        """
        if math.isnan(self.heading_rad):
            self.heading_rad = self._reckoned_rad = self._reading_rad = reading_rad
        if step.time_s <= 0:
            return None
        block_ended = self._reckon(reading_rad, step, off_rad)
        tolerance_rad = _TOLERANCE_RAD + _DEVIATION_SHARE * abs(self._turn_rad)
        tolerance_rad += _LATE_S * abs(step.gyro / step.time_s - self.bias_radps)
        shift_rad = None
        if self.trusted:
            self._follow(step.time_s, tolerance_rad)
        else:
            self.doubted_s += step.time_s
            shift_rad = self._take_back(tolerance_rad) if block_ended else None
        self.heading_rad = reading_rad if self.trusted else self._reckoned_rad
        self._after_gap = False
        return shift_rad

    @property
    def _miss_rad(self) -> float:
        return wrap(self._reading_rad - self._reckoned_rad)

    @property
    def _at_identity(self) -> bool:
        return abs(self._reading_rad - IDENTITY_HEADING_RAD) < DEG

    def _reckon(self, reading_rad: float, step: Turns, off_rad: float) -> bool:
        moved_rad, history = wrap(reading_rad - self._reading_rad), self._history
        if abs(moved_rad - step.gyro) > _TOLERANCE_RAD:
            self.proven |= self.agreed_s > _SPIKE_S and not self._at_identity
            history.forget()
        self._reading_rad, turn_rad = reading_rad, step.gyro - self.bias_radps * step.time_s
        self._reckoned_rad += turn_rad
        self._turn_rad += turn_rad - self._turn_rad * step.time_s / _FOLLOW_S
        if block_ended := history.add(step._replace(compass=moved_rad)):
            is_steering = self.proven and abs(off_rad) > _TOLERANCE_RAD / 2
            self.gyro.add(history.means[-1], self.bias_radps, is_steering)
        self._freeze.step(step.time_s, moved_rad, self._miss_rad)
        return block_ended

    def _follow(self, step_s: float, tolerance_rad: float) -> None:
        # After a gap the IMU may have started again.
        if self._after_gap and not self._at_identity and abs(self._miss_rad) < self.unseen_rad:
            self._reckoned_rad = self._reading_rad
        if abs(self._miss_rad) > tolerance_rad or self.frozen:
            self._review_bias()
        if abs(miss_rad := self._miss_rad) > tolerance_rad or self.frozen:
            self.trusted, self.agreed_s = False, 0.0
            return
        self.agreed_s += step_s
        if self.agreed_s > (_LEARN_AT_S if self._at_identity else _YOUNG_S):
            self.proven, self.unseen_rad = True, 0.0
        if not self._is_learning:  # critically damped
            self._reckoned_rad += miss_rad * step_s / _FOLLOW_S
            self.bias_radps -= miss_rad * step_s / (2 * _FOLLOW_S) ** 2
        elif self.agreed_s > _LEARN_AT_S:
            self._is_learning, biases = False, self._history.biases_radps(_LEARN_AT_S)
            is_small = biases and abs(sum(biases) / 2 - self.bias_radps) < _SMALL_BIAS_RADPS
            if is_small and not self._freeze.is_stuck:
                self._adopt_bias(sum(biases) / 2, _LEARN_AT_S)

    def _take_back(self, tolerance_rad: float) -> float | None:
        self._review_bias()
        if self.frozen or not self._is_steady(self.bias_radps):
            return None
        shift_rad = self._miss_rad
        allowed_rad = min(tolerance_rad, 2 * _TOLERANCE_RAD) + _DRIFT_RADPS * self.doubted_s
        is_back = abs(shift_rad) < allowed_rad + self.unseen_rad * (not self._at_identity)
        if not is_back and self.doubted_s < _MOVE_AFTER_S and (self.proven or self._at_identity):
            return None
        self.trusted, self.doubted_s, self._reckoned_rad = True, 0.0, self._reading_rad
        self._freeze = _Freeze()
        return shift_rad

    def _is_steady(self, bias_radps: float) -> bool:
        return self._history.span_s >= _STEADY_S and all(
            abs(each - bias_radps) < _STEADY_RADPS for each in self._history.biases_radps(_STEADY_S)
        )

    def _review_bias(self) -> None:
        """A drift from the start is a large bias or a filter that converges, and the rudder cannot
        tell which, because of the wind. It is a bias if the roll's gyro has one too, or if it
        stays the same for a minute.
        """
        history, age_s = self._history, self._history.now.time_s
        if self._freeze.is_stuck or history.span_s < _STEADY_S / 3:
            return
        if abs(self.bias_radps) > 2 * _STEADY_RADPS and self._is_steady(0.0) and age_s < 5 * KEPT_S:
            self._adopt_bias(0.0, age_s)  # the drift has ended, so it was none
            self.bias_in_doubt = False
        if history.means[0].time_s > _YOUNG_S / 2:
            return
        early, late = history.biases_radps(KEPT_S)
        bias_radps = (early + late) / 2
        roll, later_roll = (each.roll_stray / each.time_s for each in history.halves(KEPT_S))
        is_uncalibrated = abs(roll) > max(abs(bias_radps) / 3, 2 * _STEADY_RADPS)
        is_like_roll = is_uncalibrated and _are_even(roll, later_roll, 0.1)
        is_lasting = history.span_s > 0.95 * KEPT_S and self._is_steady(bias_radps)
        is_lasting &= abs(bias_radps) > 2 * _STEADY_RADPS and not self.frozen
        is_telling = abs(bias_radps - self.bias_radps) * history.span_s > _TOLERANCE_RAD / 2
        is_bias = (is_lasting or is_like_roll) and _are_even(
            early, late, 0.25 if is_like_roll else 0.05
        )
        if is_bias and is_telling and abs(bias_radps) < _LARGE_BIAS_RADPS:
            self._adopt_bias(bias_radps, history.span_s)
            self._freeze, self.bias_in_doubt = _Freeze(), not is_like_roll

    def _adopt_bias(self, bias_radps: float, for_the_last_s: float) -> None:
        self._reckoned_rad += (self.bias_radps - bias_radps) * for_the_last_s
        self.bias_radps = bias_radps


def _are_even(early: float, late: float, share: float) -> bool:
    return abs(late - early) < share * abs(early + late) / 2


class _Freeze:
    """Finds a compass that stands still, exactly or within its noise, while the ship swings."""

    def __init__(self) -> None:
        self._exact, self._noisy = Stillness(_ROUNDING_RAD), Stillness(0.5 * DEG)
        self._smooth, self._turned_rad, self._liveliness = Lag(0.2), 0.0, 0.0

    @property
    def is_stuck(self) -> bool:
        return self._exact.for_s > _FROZEN_AFTER_S

    def found(self, swing_rad: float) -> bool:
        if self.is_stuck and (self._liveliness > 0.7 or self._exact.other_range > 3 * DEG):
            return True
        return self._noisy.for_s > _FROZEN_AFTER_S and self._noisy.other_range > swing_rad

    def step(self, step_s: float, moved_rad: float, miss_rad: float) -> None:
        was_moving = not self._exact.for_s
        self._turned_rad += moved_rad
        self._exact.step(step_s, self._turned_rad, miss_rad)
        self._noisy.step(step_s, self._smooth.step(step_s, self._turned_rad), miss_rad)
        if not self._exact.for_s:  # the share of the last 20 changes that were noise
            is_noise = was_moving and abs(moved_rad) > _LIVELY_RAD
            self._liveliness += 0.05 * (is_noise - self._liveliness)
