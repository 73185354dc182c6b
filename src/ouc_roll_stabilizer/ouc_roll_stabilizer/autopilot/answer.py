"""Compares the ship's turning with her rudder: its direction, and the speed that it implies."""

import math
from collections import deque
from typing import NamedTuple

from ouc_roll_stabilizer.autopilot.yaw import Lag, YawModel, steering_time_s
from vessel_model import Vessel

_DEG = math.radians(1)
_KEPT_SPANS, _POINTS_PER_SPAN = 9, 10  # a span is one steering time
_RUNAWAY_RAD = 11 * _DEG  # leaves time to say so before 20 degrees
_USUAL_SHARE, _USUAL_SPANS = 3.0, 40  # times the usual error, over this many spans, is no runaway
_OFF_COURSE_RAD, _OFF_COURSE_SPANS = 15 * _DEG, 2.0
_CLOSING_RAD = 0.5 * _DEG  # in a span; a turn on six lengths is ten times faster
_CHECKED_SHARE = 0.8  # of the turn in the span before, under which the rudder is checking it
_TELLING_RAD = 10 * _DEG  # a turn in two spans that waves alone seldom give
_STRAIGHT_RAD = 2 * _DEG  # of rudder that the present rate of turn is worth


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
        self._usual_power = 0.0
        self._slow_share: float | None = None  # the stated speed that the ship contradicted
        self._now = _Point()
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
        self.reversed, self._off_s = False, 0.0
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
        before, middle, now = self._ago(2), self._ago(1), self._now
        side = math.copysign(1, error_rad)
        early, late = side * (middle.ship - before.ship), side * (now.ship - middle.ship)
        # In a hard turn she is far behind and then far ahead, but is turning back or about to.
        is_off = late > -_CLOSING_RAD and late > _CHECKED_SHARE * early - _CLOSING_RAD
        self._off_s = max(self._off_s + (step_s if is_off else -step_s), 0.0)
        self._off_s = min(self._off_s, 2 * _OFF_COURSE_SPANS * self._span_s)
        self._off_s *= abs(error_rad) > _OFF_COURSE_RAD
        least_rad = max(_RUNAWAY_RAD, _USUAL_SHARE * math.sqrt(self._usual_power))
        if abs(error_rad) > least_rad:
            self.reversed |= self._runs_away(side, least_rad)
        usual_rad = min(abs(error_rad), least_rad)
        self._usual_power += (
            (usual_rad**2 - self._usual_power) * step_s / (_USUAL_SPANS * self._span_s)
        )
        if self._slow_share is not None and abs(stated_share - self._slow_share) > 0.3:
            self._slow_share = None
        _, ship, at_service, at_stated = (b - a for a, b in zip(before, now, strict=True))
        is_rudders = abs(ship) > _TELLING_RAD and 0.25 * ship**2 < ship * at_service < 4 * ship**2
        if is_rudders and stated_share < 0.5 and abs(at_stated) < abs(ship) / 5:
            self._slow_share = stated_share

    def _runs_away(self, side: float, least_rad: float) -> bool:
        """A sea that throws the ship off is slowed by the rudder. Here the swing gathers pace."""
        before, middle, now = self._ago(2), self._ago(1), self._now
        swung_rad = max(side * (now.ship - each.ship) for each in self._points)
        early, late = side * (middle.ship - before.ship), side * (now.ship - middle.ship)
        opposed_rad = side * (middle.at_service_speed - now.at_service_speed)
        return swung_rad > least_rad and late > max(early, 0.0) and opposed_rad > 0.3 * late

    def _ago(self, spans: int) -> _Point:
        at_s = self._now.time_s - spans * self._span_s
        return next((p for p in reversed(self._points) if p.time_s <= at_s), self._points[0])
