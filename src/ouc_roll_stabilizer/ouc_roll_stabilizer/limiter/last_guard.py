"""The limiter with its watchdogs: what the `actuator_limiter` node does, on a steady clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.alarms import STANDBY, Alarm, Status, status_of
from ouc_roll_stabilizer.blocks.pairing import ABSENT, TIMED_OUT, USED, Pairing, Topic, Use
from ouc_roll_stabilizer.blocks.sample_clock import MAX_STEP_S, NOMINAL_PERIOD_S, SampleClock
from ouc_roll_stabilizer.blocks.signals import Report
from ouc_roll_stabilizer.blocks.steering import ALONE, FAILED, ORDERED, SHARED
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.settings import MAX_STOP_S, LimiterSettings
from vessel_model import Vessel

IMU = "imu/data"
# Steering is never held up longer than this by a late stabilizer, while samples keep coming.
_OVERTAKEN_S = 0.06
# How long a start waits for measured angles: with no sample, for discovery too.
_FIND_ANGLES_S, _DISCOVERY_S = 0.5, 3.0
# Angles that came until a restart are surely still there, and DDS retries by the second.
_REDISCOVERY_S = 7.0
_LONGEST_TICK_S = 0.1  # after a stall of our own, the next command is still a small step
# At a stop, a ship may stop sending too, or run slower than the clock.
_STOP_SILENCE_S, _STOP_SLACK_S = MAX_STEP_S, 2.0
# In place of a stabilizer's command that keeps step but must not be obeyed.
REFUSED = ()
_GAINS = ("rudder_gain", "rudder_reason", "fin_gain", "fin_reason")


@dataclass(slots=True)
class Command:
    stamp_ns: int
    step_s: float
    uses: list[Use]
    report: Report
    gains: dict[str, object]  # and their reasons, under the names in `LimiterStatus`

    @property
    def angles_rad(self) -> list[float]:
        return [self.report.rudder_rad, self.report.fin_rad]


def limit(limiter: Limiter, settings: LimiterSettings, step_s: float, uses: list[Use]) -> None:
    """One step from what the IMU, the autopilot and the stabilizer had to say."""
    imu, steering, request = uses
    rudder_rad, fin_rad = request.value if request.value and imu.state == USED else (0.0, 0.0)
    wanted_rad, helm = steering.value or (math.nan, ALONE)
    if helm != SHARED:
        rudder_rad = 0.0
    if steering.state == TIMED_OUT or helm == FAILED:
        wanted_rad = 0.0 if settings.without_autopilot == "midships" else math.nan
    limiter.step(step_s, np.array([wanted_rad]), np.array([[rudder_rad, fin_rad]]))


class Before(NamedTuple):
    """What a limiter leaves for its successor."""

    angles_rad: Sequence[float]  # the last command
    stamp_ns: int
    heard: bool  # angles were being measured
    listeners: int = 0  # to the commands
    by_hand: bool = False  # the operator had the wheel


class LastGuard:
    def __init__(
        self, vessel: Vessel, settings: LimiterSettings, now_s: float, before: Before | None = None
    ) -> None:
        self._settings, self._limiter = settings, Limiter(vessel, settings)
        self._clock, self._fitted = SampleClock(), np.array(vessel.fitted)
        self.autopilot = Topic("autopilot/command", settings.autopilot_timeout_s, since_s=now_s)
        self.stabilizer = Topic("stabilizer/command", settings.stabilizer_timeout_s, answers=True)
        self._pairing = Pairing(
            [self.autopilot, self.stabilizer],
            patience_s=settings.stabilizer_timeout_s,
            overtaken_s=_OVERTAKEN_S,
        )
        self.angles_expected = before is not None
        before = before or Before((0.0, 0.0), 0, heard=False, by_hand=not settings.steer_at_start)
        self._last_rad, self._last_ns = np.array(before.angles_rad), before.stamp_ns
        self._start_rad: Array | None = self._last_rad
        self._unmeasured = self._fitted.copy()
        self._max_rates_radps, self._gap_s = vessel.max_rates_radps, math.inf
        self._angles_were_heard, self.by_hand = before.heard, before.by_hand
        self._start_by_s = now_s + (_REDISCOVERY_S if before.heard else _DISCOVERY_S)
        self._heard_s = self._commanded_s = self._polled_s = now_s
        self._was_silent = False
        self._stop_by_s: float | None = None

    @property
    def started(self) -> bool:
        return self._start_rad is None

    @property
    def _holds(self) -> bool:
        return self.by_hand or self._settings.without_autopilot == "hold"

    def add_measured(
        self, angles_rad: Sequence[float], stamp_ns: int, now_s: float, *, listened_to: bool = True
    ) -> None:
        """Until `listened_to` it waits on: unheard commands would ramp away, and leave a step."""
        if self._start_rad is not None:
            self._note_gap(stamp_ns)
            self._start_rad = np.where(np.isnan(angles_rad), self._start_rad, angles_rad)
            self._unmeasured &= np.isnan(angles_rad)
            if listened_to:  # the other joint may have a publisher of its own
                wait_s = _FIND_ANGLES_S if self._unmeasured.any() else 0.0
                self._start_by_s = min(self._start_by_s, now_s + wait_s)

    def add_sample(self, stamp_ns: int, motion: Sequence[float], now_s: float) -> None:
        self._note_gap(stamp_ns)
        if not self._angles_were_heard:
            self._start_by_s = min(self._start_by_s, now_s + _FIND_ANGLES_S * self.angles_expected)
        elif not self.started:
            self._pairing.drop_waiting()  # answered all at once, they would add up to a step
        self._pairing.add_sample(stamp_ns, motion, now_s)
        self._heard_s = now_s

    def miss_samples(self) -> None:
        """The ship has gone on unheard, so a sample that still waits is out of date."""
        self._pairing.drop_waiting()

    def wind_down(self, now_s: float) -> bool:
        """From the first call on, it obeys nobody and centres. Gives whether it is still at it."""
        if self._stop_by_s is None:
            needed_s = np.abs(self._limiter.command_rad[0]) / np.maximum(
                self._max_rates_radps, 1e-9
            )
            self._stop_by_s = now_s + min(2 * needed_s.max() + _STOP_SLACK_S, MAX_STOP_S)
            self._pairing.stop_waiting()
        report = Report(*self._limiter.report[0])
        is_out = report.fin_rad or report.rudder_rad != report.steering_rad * self._holds
        return self.started and bool(is_out) and now_s < self._stop_by_s

    def imu_silent(self, now_s: float) -> bool:
        timeout_s = self._settings.imu_timeout_s if self._stop_by_s is None else _STOP_SILENCE_S
        return not self._pairing.waiting and now_s - self._heard_s > timeout_s

    def status(self, now_s: float) -> Status:
        if self._stop_by_s is not None:
            return Status(STANDBY, (Alarm.STOPPING(),))
        unheard = self._clock.stamp_ns is None and not self._pairing.waiting
        raised = [Alarm.LIMITER_WITHOUT_IMU()] if unheard or self.imu_silent(now_s) else []
        if self._fitted[RUDDER] and self.autopilot.timed_out(now_s):
            raised.append(Alarm.AUTOPILOT_SILENT(where="held" if self._holds else "midships"))
        if self.stabilizer.timed_out(now_s):
            raised.append(Alarm.STABILIZER_SILENT())
        return status_of(*raised, *self._clock.trouble)

    def poll(self, now_s: float) -> list[Command]:
        stalled_s, self._polled_s = now_s - self._polled_s, now_s
        if self._start_rad is not None:
            if now_s < self._start_by_s:
                return []
            self._limiter.start_from(self._within_reach(self._start_rad))
            self._start_rad, self._commanded_s = None, now_s
        if stalled_s > MAX_STEP_S:
            self._pairing.drop_waiting(keep=1)  # a ship in lock-step still waits for that one
        commands = []
        while paired := self._pairing.pop(now_s):
            sample, uses = paired
            uses = [Use(use.topic, ABSENT) if use.value is REFUSED else use for use in uses]
            step_s = self._clock.advance(sample.stamp_ns, sample.arrived_s, sample.value)
            if self._was_silent:  # the commands in between have used up the stamps' gap
                step_s, self._was_silent = min(step_s, now_s - self._commanded_s), False
            # A ship in lock-step is silent only once it has its answer.
            self._heard_s = now_s
            imu = Use(IMU, USED, sample.stamp_ns)
            commands.append(self._command(sample.stamp_ns, step_s, [imu, *uses], now_s))
        if self.imu_silent(now_s) and now_s - self._commanded_s >= NOMINAL_PERIOD_S:
            commands.append(self._tick(now_s))
        return commands

    def _note_gap(self, stamp_ns: int) -> None:
        """How far the ship's time went on during a restart, by the first stamp heard."""
        if self._last_ns and stamp_ns:
            self._gap_s, self._last_ns = (stamp_ns - self._last_ns) * 1e-9, 0

    def _within_reach(self, angles_rad: Array) -> Array:
        """A ship in lock-step waits out a restart, with its servos still behind the last command.

        The rate limits hold between stamps even then.
        """
        if not 0 <= self._gap_s <= MAX_STEP_S:
            return angles_rad
        reach_rad = self._max_rates_radps * self._gap_s
        return np.clip(angles_rad, self._last_rad - reach_rad, self._last_rad + reach_rad)

    def _tick(self, now_s: float) -> Command:
        """Its stamp goes on from the last sample's by the steady clock; it is zero with none."""
        step_s = min(now_s - self._commanded_s, _LONGEST_TICK_S)
        step_s, self._was_silent = step_s if self._was_silent else NOMINAL_PERIOD_S, True
        last_ns = self._clock.stamp_ns
        stamp_ns = 0 if last_ns is None else last_ns + round((now_s - self._heard_s) * 1e9)
        imu = Use(IMU, ABSENT if last_ns is None else TIMED_OUT)
        uses = [imu, self.autopilot.use([], now_s), Use(self.stabilizer.name, TIMED_OUT)]
        return self._command(stamp_ns, step_s, uses, now_s)

    def _command(self, stamp_ns: int, step_s: float, uses: list[Use], now_s: float) -> Command:
        limiter, self._commanded_s = self._limiter, now_s
        imu, steering, request = uses
        if steering.value:
            self.by_hand = steering.value.helm == ORDERED
        if self._stop_by_s is not None:
            steering, request = Use(steering.topic, TIMED_OUT), Use(request.topic, TIMED_OUT)
        if self.by_hand and steering.state == TIMED_OUT:  # midships would fight the helmsman
            steering = Use(steering.topic, ABSENT)
        uses = [imu, steering, request]
        limit(limiter, self._settings, step_s, uses)
        gains = dict(zip(_GAINS, (*limiter.explain(RUDDER), *limiter.explain(FIN)), strict=True))
        return Command(stamp_ns, step_s, uses, Report(*limiter.report[0].tolist()), gains)
