"""Finds a rudder that does not follow, and tells that from a sensor that does not follow it."""

import math
from collections import deque

from ouc_roll_stabilizer.autopilot.yaw import DEG, Lag, Stillness, YawModel, steering_time_s
from vessel_model import Vessel

FOLLOWS, HELD, MISREAD, MIRRORED = range(4)
_LEASH_RAD = 3.5 * DEG  # more than a usual offset; the rest of 5 degrees is for delays
_SLACK_RAD = 3 * DEG  # dead band, backlash and offset together
_SLOW_SHARE, _SLOW_LAG_S = 0.5, 1.0  # a gear with half its rate, and this late, still follows
_STILL_RAD = 0.25 * DEG  # a usual sensor's noise
_JITTER_S = 0.05  # of the feedback's arrival
_STALE_S = 1.5  # more than the period of a sensor at 1 Hz
_MOST_RAD, _PAST_LIMIT_RAD = 45 * DEG, 10 * DEG  # a wheel may go further than the file lets us
_DECIDE_S, _CLEAR_S, _PROBATION_S = 5.0, 2.0, 30.0
_ANSWER_SHARES = (0.2, 3.0)  # of the model's turn, between which the ship's may lie
_MARGIN_RAD = 2 * DEG  # of turn, by which one account must beat the other in calm water


class Gear:
    def __init__(self, vessel: Vessel) -> None:
        self.verdict = FOLLOWS
        self.measured_rad = math.nan  # the last that was plausible
        self.offset_rad = 0.0  # of the feedback
        self._rudder = vessel.rudder
        self._most_rad = max(_MOST_RAD, vessel.rudder.max_angle_rad + _PAST_LIMIT_RAD)
        self._age_s, self._in_range = math.inf, True
        self._witness = _Witness(vessel)
        self.restart(math.nan)

    @property
    def fresh(self) -> bool:
        return self._age_s < _STALE_S

    @property
    def unused_because(self) -> str:
        """Nothing for a ship that has never had feedback."""
        if not self._in_range:
            return "out of range"
        if self.verdict == MISREAD:
            return "not what the ship answers to"
        return "missing" if self._age_s < math.inf and not self.fresh else ""

    def restart(self, command_rad: float) -> None:
        """At a hand-over: all is forgiven."""
        self.verdict, self._leapt = FOLLOWS, False
        self._model_rad = self._slow_rad = command_rad
        self._still = Stillness(_STILL_RAD)
        self._recent: deque[tuple[float, ...]] = deque()  # time, measured, model, slow model
        self._time_s = self._fitting_s = self._probation_s = 0.0
        self._doubted_s: float | None = None

    def hear(self, measured_rad: float) -> None:
        self._in_range = abs(measured_rad) <= self._most_rad
        if not self._in_range:
            self._age_s = max(self._age_s, _STALE_S)
            return
        reach_rad = 2 * self._rudder.max_rate_radps * (self._age_s + _JITTER_S) + _SLACK_RAD / 2
        self._leapt |= abs(measured_rad - self.measured_rad) > reach_rad
        self.measured_rad, self._age_s = measured_rad, 0.0

    def age(self, step_s: float) -> None:
        self._age_s += step_s

    def near_wheel(self, wanted_rad: float) -> float:
        """The nearest command that would not slam. It leaves room for the feedback's offset."""
        if not self.fresh:
            return wanted_rad
        true_rad, room_rad = self.measured_rad - self.offset_rad, _LEASH_RAD / 3
        low_rad = min(self.measured_rad - _LEASH_RAD, true_rad - room_rad)
        high_rad = max(self.measured_rad + _LEASH_RAD, true_rad + room_rad)
        return min(max(wanted_rad, low_rad), high_rad)

    def angle_rad(self, command_rad: float) -> float:
        """Where the rudder most likely is."""
        is_usable = self.fresh and self.verdict != MISREAD
        return self.measured_rad - self.offset_rad if is_usable else command_rad

    def review(
        self, step_s: float, command_rad: float, turn_rad: float, speed_share: float
    ) -> None:
        if not self.fresh or math.isnan(self._model_rad):
            self.restart(command_rad)
        self._follow(step_s, command_rad)
        angle_rad = self.measured_rad - self.offset_rad if self.fresh else command_rad
        self._witness.step(step_s, turn_rad, self._model_rad, angle_rad, speed_share)
        if not self.fresh:
            return
        self._time_s += step_s
        self._probation_s -= step_s
        self._still.step(step_s, self.measured_rad, self._model_rad)
        self._recent.append((self._time_s, self.measured_rad, self._model_rad, self._slow_rad))
        while self._time_s - self._recent[0][0] > 2 * _CLEAR_S:
            self._recent.popleft()
        low_rad, high_rad = sorted((self._model_rad, self._slow_rad))
        apart_rad = max(low_rad - angle_rad, angle_rad - high_rad)
        if self.verdict == FOLLOWS:
            self._suspect(step_s, apart_rad)
        else:
            self._reconsider(step_s, angle_rad)

    def _follow(self, step_s: float, command_rad: float) -> None:
        lag_s, reach_rad = self._rudder.time_constant_s, self._rudder.max_rate_radps * step_s
        self._model_rad += step_s / (lag_s + step_s) * (command_rad - self._model_rad)
        move_rad = step_s / (lag_s + _SLOW_LAG_S + step_s) * (command_rad - self._slow_rad)
        self._slow_rad += min(max(move_rad, -_SLOW_SHARE * reach_rad), _SLOW_SHARE * reach_rad)

    def _suspect(self, step_s: float, apart_rad: float) -> None:
        self._learn_offset()
        is_off = apart_rad > _SLACK_RAD or self._still.other_range > _LEASH_RAD
        self._fitting_s = 0.0 if is_off else self._fitting_s + step_s
        if self._fitting_s > _CLEAR_S:
            self._doubted_s, self._leapt = None, False
        elif self._doubted_s is not None:
            self._doubted_s += step_s
        elif is_off:
            self._doubted_s = 0.0
            self._witness.begin()
        if self._doubted_s is None or not is_off:
            return
        verdict = self._witness.verdict()
        if verdict is None and (self._doubted_s > _DECIDE_S or self._probation_s > 0):
            # No gear leaps, but a sensor that fails does.
            verdict = MISREAD if self._leapt else HELD
        if verdict is not None:
            self.verdict = MIRRORED if verdict == HELD and self._witness.mirrored else verdict
            self._doubted_s = 0.0

    def _reconsider(self, step_s: float, angle_rad: float) -> None:
        self._doubted_s = (self._doubted_s or 0.0) + step_s
        fits = abs(angle_rad - self._model_rad) < _SLACK_RAD / 2
        self._fitting_s = self._fitting_s + step_s if fits else 0.0
        measured = [each[1] for each in self._recent]
        if self._fitting_s > _CLEAR_S and max(measured) - min(measured) > _SLACK_RAD / 2:
            was_held = self.verdict == HELD
            self.restart(self._model_rad)
            self._probation_s = _PROBATION_S * was_held
        elif self.verdict == MISREAD:
            self._learn_offset()
            if self._witness.verdict() == HELD:
                self.verdict, self._doubted_s = HELD, 0.0
            self._witness.renew()
        elif self._witness.mirrored:
            self.verdict = MIRRORED
        elif self._still.for_s >= self._doubted_s:  # a reading that has moved meanwhile is alive
            if (verdict := self._witness.verdict()) is None:
                self._witness.renew()
            elif verdict == MISREAD:
                self.verdict = MISREAD

    def _learn_offset(self) -> None:
        """From a reading that moves with the command. What lateness explains is no offset."""
        models = [each[2] for each in self._recent]
        if (swing_rad := max(models) - min(models)) > _SLACK_RAD / 2:
            offsets = [measured - model for _, measured, model, _ in self._recent]
            if max(offsets) - min(offsets) < swing_rad / 4:
                late_rad = sum(measured - slow for _, measured, _, slow in self._recent)
                low_rad, high_rad = sorted(each / len(offsets) for each in (sum(offsets), late_rad))
                self.offset_rad = min(max(self.offset_rad, low_rad), high_rad)


class _Witness:
    """Whether the ship has turned as the command says, or as the measured angle says.

    Turns count from the rates at which the doubt began, which takes out wind and current.
    """

    def __init__(self, vessel: Vessel) -> None:
        self._models = YawModel(vessel), YawModel(vessel)
        self._rates = [Lag(vessel.roll_period_s / 2) for _ in range(2)]  # the ship's, the model's
        self._period_s, self._renew_s = vessel.roll_period_s, 4 * steering_time_s(vessel)
        self._wave_rad = self._wave_power = 0.0
        self.begin()

    @property
    def mirrored(self) -> bool:
        """The rudder has moved as the command did, but to the other side, whatever its offset."""
        command, squared, both, both_squared = (each / self._sums[0] for each in self._sums[1:])
        swing, rest = squared - command**2, both_squared - both**2
        return swing > _STILL_RAD**2 and rest < 0.1 * swing and abs(both) < _SLACK_RAD

    def begin(self) -> None:
        self._before_radps = [each.value for each in self._rates]
        self._margin_rad = _MARGIN_RAD + 3 * math.sqrt(self._wave_power)
        self._turns_rad = [0.0, 0.0, 0.0]  # the ship's, by the command, by the measured angle
        self._for_s, self._sums = 0.0, [1e-9, 0.0, 0.0, 0.0, 0.0]  # for `mirrored`

    def renew(self) -> None:
        if self._for_s > self._renew_s:
            self.begin()

    def step(
        self,
        step_s: float,
        turn_rad: float,
        command_rad: float,
        angle_rad: float,
        speed_share: float,
    ) -> None:
        by_command = self._models[0].step(step_s, command_rad, speed_share)
        by_angle = self._models[1].step(step_s, angle_rad, speed_share)
        mean_radps = self._rates[0].step(step_s, turn_rad / step_s)
        self._rates[1].step(step_s, by_command / step_s)
        self._wave_rad += turn_rad - (mean_radps + 3 * self._wave_rad / self._period_s) * step_s
        self._wave_power += (self._wave_rad**2 - self._wave_power) * step_s / (10 * self._period_s)
        ships, models = self._before_radps
        self._turns_rad[0] += turn_rad - ships * step_s
        self._turns_rad[1] += by_command - models * step_s
        self._turns_rad[2] += by_angle - models * step_s
        self._for_s += step_s
        both_rad = command_rad + angle_rad
        for i, term in enumerate((1, command_rad, command_rad**2, both_rad, both_rad**2)):
            self._sums[i] += term

    def verdict(self) -> int | None:
        turn_rad, *accounts = self._turns_rad
        by_command, by_angle = (_miss_rad(turn_rad, each) for each in accounts)
        margin_rad = self._margin_rad + 0.3 * abs(self._before_radps[0]) * self._for_s
        if by_angle > 2 * by_command + margin_rad:
            return MISREAD
        return HELD if by_command > 2 * by_angle + margin_rad else None


def _miss_rad(turn_rad: float, expected_rad: float) -> float:
    low_rad, high_rad = sorted(share * expected_rad for share in _ANSWER_SHARES)
    return max(low_rad - turn_rad, turn_rad - high_rad, 0.0)
