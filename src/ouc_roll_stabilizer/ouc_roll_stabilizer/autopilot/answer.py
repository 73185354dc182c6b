"""Compares the ship's turning with her rudder: its direction, and the speed that it implies."""

import math
from collections import deque
from typing import NamedTuple

from ouc_roll_stabilizer.autopilot.yaw import DEG, Lag, YawModel, steering_time_s
from vessel_model import Vessel

_KEPT_SPANS, _POINTS_PER_SPAN = 9, 10  # a span is one steering time
_RUNAWAY_RAD = 15 * DEG  # leaves time to say so before 20 degrees
# A swing is no runaway within this factor of one that came back, which is forgotten in these spans.
# Tuned with `_runs_away` on five hulls in the seas of `ouc bench seaway`.
_USUAL_FACTOR, _USUAL_SPANS = 2.5, 60
# Shares of the ship's turn that the model's reversed rudder gives: late, and early beside late.
# Before that, the model may miss by the last share of the late turn.
_REVERSED_SHARES, _EARLY_SHARE, _MISSED_SHARE = (0.5, 2.0), 0.4, 0.2
_STALLED_SHARE, _JUDGED_SPANS = 0.95, 4  # of the stall angle; past it, more rudder gives less turn
_OFF_COURSE_RAD, _OFF_COURSE_SPANS = 15 * DEG, 2.0
_CLOSING_RAD = 0.5 * DEG  # in a span; a turn on six lengths is ten times faster
_CHECKED_SHARE = 0.8  # of the turn in the span before, under which the rudder is checking it
_TELLING_RAD = 10 * DEG  # a turn in two spans that waves alone seldom give
_SLOW_SHARE = 0.3  # of the service speed; faster, and a following sea can mimic the rudder
_STRAIGHT_RAD = 2 * DEG  # of rudder that the present rate of turn is worth


class _Point(NamedTuple):
    """Time, and the sums of the turns: the ship's, and the model's at two speeds."""

    time_s: float = 0.0
    ship: float = 0.0
    at_service_speed: float = 0.0
    at_stated_speed: float = 0.0


class Answer:
    def __init__(self, vessel: Vessel) -> None:
        self._span_s = steering_time_s(vessel)
        self._models = YawModel(vessel), YawModel(vessel)
        lag_s = max(vessel.roll_period_s / 2, self._span_s / 2)
        self._rate, self._rudder = Lag(lag_s), Lag(lag_s)
        self.trim_rad = 0.0  # the rudder that holds a straight course, whoever steers
        self.expected_radps = 0.0
        self._usual_rad = 0.0  # the largest recent swing that came back
        self._slow_share: float | None = None  # the stated speed that the ship contradicted
        self._now = _Point()
        self._stalled_rad, self._stalled_at_s = (
            _STALLED_SHARE * vessel.rudder.stall_angle_rad,
            -math.inf,
        )
        self._points: deque[_Point] = deque(maxlen=_KEPT_SPANS * _POINTS_PER_SPAN)
        self.restart()

    @property
    def off_course(self) -> bool:
        return self._off_s > _OFF_COURSE_SPANS * self._span_s

    @property
    def speed_contradicted(self) -> bool:
        return self._slow_share is not None

    def restart(self) -> None:
        """What the ship did until now was not ours to answer for."""
        self.reversed, self._off_s, self._peak_rad = False, 0.0, 0.0
        self._points.clear()
        self._points.append(self._now)

    def follow(
        self, step_s: float, turn_rad: float, rudder_rad: float, stated_share: float
    ) -> None:
        service = self._models[0].step(step_s, rudder_rad, 1.0)
        stated = self._models[1].step(step_s, rudder_rad, max(stated_share, 0.0))
        self.expected_radps = self._models[1].rate_radps
        time_s, ship, at_service, at_stated = self._now
        self._now = _Point(
            time_s + step_s, ship + turn_rad, at_service + service, at_stated + stated
        )
        if self._now.time_s - self._points[-1].time_s >= self._span_s / _POINTS_PER_SPAN:
            self._points.append(self._now)
        if abs(rudder_rad) > self._stalled_rad:
            self._stalled_at_s = self._now.time_s
        worth_rad = (
            self._rate.step(step_s, turn_rad / step_s) / self._models[0].rate_per_rudder_per_s
        )
        mean_rad = self._rudder.step(step_s, rudder_rad)
        if abs(worth_rad) < _STRAIGHT_RAD:
            self.trim_rad += (
                (mean_rad + worth_rad - self.trim_rad) * step_s / (self._span_s + step_s)
            )

    def judge(self, step_s: float, error_rad: float, stated_share: float) -> None:
        """While we steer. `error_rad` is the heading less the reference."""
        self._note_swing(step_s, error_rad)
        side = math.copysign(1, error_rad)
        early, late = self._turns(2, 1, side), self._turns(1, 0, side)
        # In a hard turn she is far behind and then far ahead, but is turning back or about to.
        is_off = late.ship > max(_CHECKED_SHARE * early.ship, 0.0) - _CLOSING_RAD
        is_off |= self.off_course  # a ship that circles is turning back half of the time
        self._off_s = max(self._off_s + (step_s if is_off else -step_s), 0.0)
        self._off_s *= abs(error_rad) > _OFF_COURSE_RAD
        least_rad = max(_RUNAWAY_RAD, _USUAL_FACTOR * self._usual_rad)
        if abs(error_rad) > least_rad and self._runs_away(side, early, late):
            swung_rad = max(side * (self._now.ship - each.ship) for each in self._points)
            self.reversed |= swung_rad > least_rad
        self._check_speed(stated_share)

    def _note_swing(self, step_s: float, error_rad: float) -> None:
        self._usual_rad *= 1 - step_s / (_USUAL_SPANS * self._span_s)
        has_come_back = error_rad * self._peak_rad < self._peak_rad**2 / 2
        if has_come_back:
            self._usual_rad = max(self._usual_rad, abs(self._peak_rad))
        if has_come_back or abs(error_rad) > abs(self._peak_rad):
            self._peak_rad = error_rad

    def _runs_away(self, side: float, early: _Point, late: _Point) -> bool:
        """A swing that gathers pace, and that a reversed rudder explains from its start.

        A sea that throws the ship off comes first, and the rudder only follows. So the share of the
        turn that the rudder could have caused is then far smaller early than late.
        """
        latest, before = self._turns(1 / 3, 0, side), self._turns(_JUDGED_SPANS, 2, side)
        is_unchecked = latest.ship * late.time_s > 0.9 * late.ship * latest.time_s
        has_stalled = self._now.time_s - self._stalled_at_s < _JUDGED_SPANS * self._span_s
        if has_stalled or not (is_unchecked and late.ship > max(early.ship, 0.0)):
            return False
        late_share = -late.at_service_speed / late.ship
        explains_late = _REVERSED_SHARES[0] < late_share < _REVERSED_SHARES[1]
        explains_early = -early.at_service_speed > _EARLY_SHARE * late_share * max(early.ship, 0.0)
        if not (explains_late and explains_early):
            return False
        missed_before_rad = abs(before.ship + before.at_service_speed / late_share)
        return missed_before_rad < _MISSED_SHARE * late.ship

    def _check_speed(self, stated_share: float) -> None:
        """She turns as the rudder would turn her at speed, and far more than at the stated one."""
        if self._slow_share is not None and abs(stated_share - self._slow_share) > 0.3:
            self._slow_share = None
        _, ship, at_service, at_stated = self._turns(2, 0, 1)
        is_telling = abs(ship) > max(_TELLING_RAD, self._usual_rad)
        is_rudders = 0.35 * ship**2 < ship * at_service < 2.5 * ship**2
        is_slow = stated_share < _SLOW_SHARE
        is_slow &= abs(at_stated) < min(abs(ship), abs(at_service)) / 5
        if is_telling and is_rudders and is_slow:
            self._slow_share = stated_share

    def _turns(self, from_spans: float, to_spans: float, side: float) -> _Point:
        """Between those two times ago, counted towards `side`."""
        before, after = self._ago(from_spans), self._ago(to_spans) if to_spans else self._now
        time_s, *turns = (b - a for a, b in zip(before, after, strict=True))
        return _Point(time_s, *(side * each for each in turns))

    def _ago(self, spans: float) -> _Point:
        at_s = self._now.time_s - spans * self._span_s
        return next((p for p in reversed(self._points) if p.time_s <= at_s), self._points[0])
