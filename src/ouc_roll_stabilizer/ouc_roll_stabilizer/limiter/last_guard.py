"""The limiter with its watchdogs: what the `actuator_limiter` node does, on a steady clock."""

import math
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status, status_of
from ouc_roll_stabilizer.blocks.pairing import ABSENT, TIMED_OUT, USED, Pairing, Topic, Use
from ouc_roll_stabilizer.blocks.sample_clock import MAX_STEP_S, NOMINAL_PERIOD_S, SampleClock
from ouc_roll_stabilizer.blocks.signals import Report
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.settings import LimiterSettings
from vessel_model import Vessel

IMU = "imu/data"
# Steering is never held up longer than this by a late stabilizer, while samples keep coming.
_OVERTAKEN_S = 0.06
# How long a start waits for measured angles: with no sample, for discovery too.
_FIND_ANGLES_S, _DISCOVERY_S = 0.5, 3.0
# Angles that came until a restart are surely still there, and DDS retries by the second.
_REDISCOVERY_S = 7.0
_LONGEST_TICK_S = 0.1  # after a stall of our own, the next command is still a small step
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
    wanted_rad = steering.value
    if wanted_rad is None:
        lost = steering.state == TIMED_OUT and settings.without_autopilot == "midships"
        wanted_rad, rudder_rad = 0.0 if lost else math.nan, 0.0
    limiter.step(step_s, np.array([wanted_rad]), np.array([[rudder_rad, fin_rad]]))


class LastGuard:
    def __init__(
        self,
        vessel: Vessel,
        settings: LimiterSettings,
        now_s: float,
        last_rad: Array | None = None,
        last_ns: int | None = None,
        angles_were_heard: bool = False,
    ) -> None:
        """The last three are from before a restart: the command, its stamp, and what was heard."""
        self._settings, self._limiter = settings, Limiter(vessel, settings)
        self._clock, self._has_rudder = SampleClock(), vessel.rudder.fitted
        self.autopilot = Topic("autopilot/command", settings.autopilot_timeout_s, since_s=now_s)
        self.stabilizer = Topic("stabilizer/command", settings.stabilizer_timeout_s, answers=True)
        self._pairing = Pairing(
            [self.autopilot, self.stabilizer],
            patience_s=settings.stabilizer_timeout_s,
            overtaken_s=_OVERTAKEN_S,
        )
        self.angles_expected = last_rad is not None
        self._start_rad: Array | None = np.zeros(2) if last_rad is None else last_rad
        self._last_rad, self._last_ns = self._start_rad, last_ns
        self._max_rates_radps, self._gap_s = vessel.max_rates_radps, math.inf
        self._angles_were_heard = angles_were_heard
        self._start_by_s = now_s + (_REDISCOVERY_S if angles_were_heard else _DISCOVERY_S)
        self._heard_s = self._commanded_s = now_s
        self._was_silent = False

    @property
    def started(self) -> bool:
        return self._start_rad is None

    def add_measured(
        self, angles_rad: tuple[float, float], stamp_ns: int = 0, *, listened_to: bool = True
    ) -> None:
        """Until `listened_to` it waits on: unheard commands would ramp away, and leave a step."""
        if self._start_rad is not None:
            self._note_gap(stamp_ns)
            self._start_rad = np.where(np.isnan(angles_rad), self._start_rad, angles_rad)
            if listened_to:
                self._start_by_s = -math.inf

    def add_sample(self, stamp_ns: int, now_s: float) -> None:
        self._note_gap(stamp_ns)
        if not self._angles_were_heard:
            self._start_by_s = min(self._start_by_s, now_s + _FIND_ANGLES_S * self.angles_expected)
        elif not self.started:
            self._pairing.drop_waiting()  # answered all at once, they would add up to a step
        self._pairing.add_sample(stamp_ns, None, now_s)
        self._heard_s = now_s

    def imu_silent(self, now_s: float) -> bool:
        return not self._pairing.waiting and now_s - self._heard_s > self._settings.imu_timeout_s

    def status(self, now_s: float) -> Status:
        unheard = self._clock.stamp_ns is None and not self._pairing.waiting
        raised = [Alarm.LIMITER_WITHOUT_IMU()] if unheard or self.imu_silent(now_s) else []
        if self._has_rudder and self.autopilot.timed_out(now_s):
            where = "held" if self._settings.without_autopilot == "hold" else "midships"
            raised.append(Alarm.AUTOPILOT_SILENT(where=where))
        if self.stabilizer.timed_out(now_s):
            raised.append(Alarm.STABILIZER_SILENT())
        if self._clock.stuck:
            raised.append(Alarm.STAMPS_STUCK())
        return status_of(*raised)

    def poll(self, now_s: float) -> list[Command]:
        if self._start_rad is not None:
            if now_s < self._start_by_s:
                return []
            self._limiter.start_from(self._within_reach(self._start_rad))
            self._start_rad, self._commanded_s = None, now_s
        commands = []
        while paired := self._pairing.pop(now_s):
            sample, uses = paired
            uses = [Use(use.topic, ABSENT) if use.value is REFUSED else use for use in uses]
            step_s = self._clock.advance(sample.stamp_ns, sample.arrived_s)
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
            self._gap_s, self._last_ns = (stamp_ns - self._last_ns) * 1e-9, None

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
        limit(limiter, self._settings, step_s, uses)
        gains = dict(zip(_GAINS, (*limiter.explain(RUDDER), *limiter.explain(FIN)), strict=True))
        return Command(stamp_ns, step_s, uses, Report(*limiter.report[0].tolist()), gains)
