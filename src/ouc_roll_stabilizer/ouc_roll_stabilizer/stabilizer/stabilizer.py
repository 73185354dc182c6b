"""The roll stabilizer: one law per lane, fed with what the actuators really did."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import HEADING, ROLL, RUDDER, Array, clamp
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.heading import HeadingReference
from ouc_roll_stabilizer.blocks.modes import ACTIVE, Status
from ouc_roll_stabilizer.blocks.sample_clock import SampleClock
from ouc_roll_stabilizer.controllers import law
from ouc_roll_stabilizer.controllers.law import SIGNAL_COUNT, Design, Request
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.monitors.supervisor import MAX_SPEED_SHARE, Supervisor
from ouc_roll_stabilizer.stabilizer.observers.disturbance import (
    FREE_ROLL,
    INNOVATION,
    DisturbanceObserver,
)
from ouc_roll_stabilizer.stabilizer.observers.heel import Heel
from ouc_roll_stabilizer.stabilizer.observers.sea_state import SeaWatcher
from ouc_roll_stabilizer.stabilizer.observers.servo_tracker import ServoTracker
from ouc_roll_stabilizer.stabilizer.redesign.crossfade import Crossfade
from ouc_roll_stabilizer.stabilizer.redesign.schedule import DesignSchedule
from ouc_roll_stabilizer.stabilizer.shadow import Shadow
from ouc_roll_stabilizer.stabilizer.trial import Trial
from vessel_model import Vessel

TRIAL_REASON = "a forced-roll trial is running"
_REVIEWS_PER_ROLL_PERIOD = 10


@dataclass(slots=True)
class Outputs:
    command_rad: Array
    disturbance: Array  # roll and roll rate
    begun: list[int]  # lanes whose design changed with this sample
    due: list[tuple[int, str]]  # lanes that want a new design, and the cause


class Stabilizer:
    def __init__(self, vessel: Vessel, settings: Sequence[StabilizerSettings]) -> None:
        lanes, shared = len(settings), settings[0]
        self._vessel = vessel
        self._clock = SampleClock()
        self.reference = HeadingReference(vessel, shared, lanes)
        self.supervisor = Supervisor(vessel, shared, lanes)
        self.speed_mps = np.full(lanes, vessel.service_speed_mps)
        self._servos = ServoTracker(vessel, lanes)
        self._observer = DisturbanceObserver(vessel, lanes, shared.loop_delay_s)
        self._free_roll_rad = np.zeros(lanes)
        self._heel = Heel(vessel, lanes)
        self._seas = SeaWatcher(vessel.roll_period_s, lanes)
        self.shadow = Shadow(vessel, lanes, shared.loop_delay_s) if shared.shadow else None
        self.trial = Trial(vessel, shared)
        self._trial_pending = shared.start_with_trial and not shared.shadow
        self._signals = np.zeros((lanes, SIGNAL_COUNT))
        self._review_every_s = vessel.roll_period_s / _REVIEWS_PER_ROLL_PERIOD
        self._unreviewed_s, self._review_now = 0.0, True
        self._silent: set[str] = set()
        self._blind = self._some_unusable = self._speed_known = False
        self._schedule = DesignSchedule(vessel.service_speed_mps, lanes)
        first = [controllers.design(self.request(i, s, "start")) for i, s in enumerate(settings)]
        self._laws = Crossfade(first, shared.fade_periods * vessel.roll_period_s)

    @property
    def designs(self) -> list[Design]:
        return self._laws.designs

    def newest_design(self, lane: int) -> Design:
        """The one in force, unless another is waiting to begin."""
        return self._laws.newest(lane)

    def request(self, lane: int, settings: StabilizerSettings, cause: str) -> Request:
        """All that a synthesis needs, so that it can run on another thread."""
        speed_mps, stamp_ns = float(self.speed_mps[lane]), self._clock.stamp_ns or 0
        self._schedule.speeds_mps[lane] = speed_mps
        rudder, fins = self.supervisor.usable[lane].tolist()
        chosen = settings.actuators
        if chosen == "auto":
            chosen = "both" if settings.own_autopilot or not self._vessel.fins.fitted else "fins"
        return Request(
            *(self._vessel, settings, speed_mps, self._clock.period_s, cause, stamp_ns),
            sea=self._seas.sea(lane),
            actuators=(rudder and chosen != "fins", fins and chosen != "rudder"),
        )

    def offer(self, lane: int, design: Design) -> None:
        self._laws.offer(lane, design)

    @property
    def status(self) -> Status:
        """Of the first lane, as an operator reads it."""
        status = self.supervisor.statuses[0]
        if self.trial.running:
            return Status(ACTIVE, TRIAL_REASON)
        return status._replace(reason="; ".join(filter(None, [status.reason, self.trial.outcome])))

    def start_trial(self) -> None:
        """From standby, to which it returns. Raises InputError with the reason if it cannot."""
        if self.shadow:
            raise InputError("no trial in shadow mode, which commands nothing")
        if not self._speed_known:
            raise InputError("no trial before imu/data and odom have been heard")
        if alarms := [status for status in self.supervisor.statuses if status.alarm]:
            raise InputError(f"no trial while there is an alarm: {alarms[0].reason}")
        self.enable(False)
        self.trial.start(float(self.speed_mps[0]))

    def enable(self, on: bool) -> None:
        self.trial.stop("on command")
        if on:
            self.trial.outcome = ""
        self.supervisor.enable(on)
        self.supervisor.servos.restart(self._servos.angles_rad)
        self._review_now = True

    def review_with_next_sample(self) -> None:
        self._review_now = True

    def step(self, inputs: Inputs) -> Outputs:
        supervisor, signals, commanded = self.supervisor, self._signals, inputs.commanded_rad
        step_s = self._clock.advance(inputs.stamp_ns, inputs.arrived_s)
        interrupted = self._clock.jumped
        if interrupted:
            supervisor.imu.restart()
        measured = None if self.shadow else inputs.measured_rad
        signals[:, 4:7] = angles_rad = self._servos.step(step_s, commanded, measured)
        signals[:, :4] = motion = supervisor.imu.step(step_s, inputs.motion)
        if self.shadow:
            signals[:, :4] = self.shadow.step(step_s, motion, angles_rad, inputs.measured_rad)
        signals[:, HEADING] = self.reference.error(step_s, signals[:, HEADING])
        if self._some_unusable:  # a rudder that is not ours to use is all steering
            signals[:, 6] = np.where(supervisor.usable[:, RUDDER], signals[:, 6], signals[:, 4])
        signals[:, 7:9] = 0.0 if commanded is None else commanded[:, 3:]
        signals[:, 8] += supervisor.fin_cuts_rad
        if supervisor.imu.changed:
            self._blind, self._review_now = bool(supervisor.imu.verdicts.all()), True
            interrupted |= len(signals) == 1  # lanes share the filters' restart
        if interrupted:
            self._start_afresh()
        if commanded is None or self._silent != inputs.silent:
            supervisor.servos.restart(angles_rad)
        else:
            supervisor.servos.step(step_s, commanded, angles_rad)
        self._unreviewed_s += step_s
        due: list[tuple[int, str]] = []
        overdue = self._unreviewed_s >= self._review_every_s
        if overdue or self._review_now or self._silent != inputs.silent:
            self._review(inputs)
            due = self._schedule.due(
                *(self.newest_design, self._seas.moved(), self.speed_mps),
                *(self._clock.period_s, supervisor.usable),
            )
        begun = self._laws.begin_waiting()
        command = self._laws.step(step_s, signals)
        supervisor.shape(step_s, command)
        if self.trial.moving:
            command += self.trial.step(step_s, float(np.abs(signals[:, ROLL]).max()))
        observed = self._observer.step(step_s, signals)
        self._free_roll_rad = observed[:, FREE_ROLL]
        if step_s and not self._blind:
            self._seas.add(step_s, observed[:, INNOVATION])
            supervisor.response.step(step_s, signals, observed)
        return Outputs(command, observed[:, :2], begun, due)

    def _start_afresh(self) -> None:
        """At the first sample and after a gap: from rest, and fading in."""
        roll_rad = self._signals[:, ROLL]
        self._heel.restart(roll_rad)
        self._free_roll_rad = roll_rad.copy()
        heel = np.outer(roll_rad, law.ROLL + law.HEEL)
        self._laws.settle(heel)
        self._observer.settle(heel)
        self.trial.stop("imu/data had a gap", at_once=True)
        self._seas.skip_gap()
        self.supervisor.start_afresh()
        self.supervisor.servos.restart(self._servos.angles_rad)
        self._review_now = True

    def _review(self, inputs: Inputs) -> None:
        """What changes slowly is looked at a few times in a roll period."""
        self.supervisor.review(inputs.stamp_ns, self._unreviewed_s, inputs.speed_mps, inputs.silent)
        self._follow_turn(self._unreviewed_s)
        self._some_unusable = not self.supervisor.usable.all()
        self._unreviewed_s, self._silent = 0.0, inputs.silent
        self._review_now = inputs.speed_mps is None and not inputs.silent  # it is still to come
        if inputs.speed_mps is not None:
            self.speed_mps = clamp(
                inputs.speed_mps, 0.0, MAX_SPEED_SHARE * self._vessel.service_speed_mps
            )
            self._observer.schedule(self.speed_mps)
            if self.shadow:
                self.shadow.schedule(self.speed_mps)
        self._speed_known = inputs.speed_mps is not None
        alarm = next((status for status in self.supervisor.statuses if status.alarm), None)
        if alarm:
            self.trial.stop("a fault", at_once=True)
        elif self._trial_pending and self._speed_known:
            self._trial_pending = False
            self.start_trial()

    def _follow_turn(self, elapsed_s: float) -> None:
        turned_rad = self.reference.follow(self._signals[:, HEADING])
        turned_rad += self.reference.rate_radps * elapsed_s
        self._signals[:, 9] = self._heel.update(elapsed_s, self._free_roll_rad, turned_rad)
