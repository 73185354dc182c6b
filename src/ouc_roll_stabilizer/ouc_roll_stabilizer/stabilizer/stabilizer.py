"""The roll stabilizer: one law per lane, fed with what the actuators really did."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import FIN, HEADING, ROLL, RUDDER, Array, clamp
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.alarms import ACTIVE, Alarm, Raised, Status
from ouc_roll_stabilizer.blocks.heading import HeadingReference
from ouc_roll_stabilizer.blocks.imu_guard import ImuGuard
from ouc_roll_stabilizer.blocks.sample_clock import SampleClock
from ouc_roll_stabilizer.blocks.signals import ANGLES, COLUMN, CUTS, MOTION, PICK, REPORT, Signals
from ouc_roll_stabilizer.blocks.steering import BY_COMPASS
from ouc_roll_stabilizer.controllers.law import Request
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.backstop import Backstop
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Seen
from ouc_roll_stabilizer.stabilizer.monitors.speed import MAX_SPEED_SHARE
from ouc_roll_stabilizer.stabilizer.observers import disturbance
from ouc_roll_stabilizer.stabilizer.observers.fins import Fins
from ouc_roll_stabilizer.stabilizer.observers.heel import Heel
from ouc_roll_stabilizer.stabilizer.observers.scheduled import ScheduledFilter
from ouc_roll_stabilizer.stabilizer.observers.sea_state import SeaWatcher
from ouc_roll_stabilizer.stabilizer.observers.servo_fit import ServoFit
from ouc_roll_stabilizer.stabilizer.observers.servo_tracker import ServoTracker
from ouc_roll_stabilizer.stabilizer.redesign.crossfade import Crossfade
from ouc_roll_stabilizer.stabilizer.redesign.schedule import DesignSchedule, Due
from ouc_roll_stabilizer.stabilizer.shadow import Shadow
from ouc_roll_stabilizer.stabilizer.stall_guard import StallGuard
from ouc_roll_stabilizer.stabilizer.supervisor import Supervisor
from ouc_roll_stabilizer.stabilizer.trial import Trial
from vessel_model import Vessel

_REVIEWS_PER_ROLL_PERIOD = 10  # the monitors and the heel average over 0.3 periods or more
Send = Callable[[Array, list[int]], None]  # is given `command_rad` and `begun`
_TRACKED = slice(COLUMN.rudder, COLUMN.steering + 1)


@dataclass(slots=True)
class Outputs:
    command_rad: Array
    observed: Array | None  # see `disturbance`; None while the IMU is unsound in every lane
    begun: list[int]  # lanes whose design changed with this sample
    due: Due
    changed: list[int]  # lanes with a new status


class Stabilizer:
    def __init__(self, vessel: Vessel, settings: Sequence[StabilizerSettings]) -> None:
        lanes, shared = len(settings), settings[0]
        self._fins = Fins(vessel)
        vessel = vessel.within_stall if shared.avoid_stall else vessel
        self._vessel, self.clock = vessel, SampleClock()
        self._stall, self._avoids_stall = StallGuard(vessel, lanes), shared.avoid_stall
        self._backstop = Backstop(vessel, lanes)
        self.reference = HeadingReference(vessel, shared, lanes)
        self.supervisor = Supervisor(vessel, settings)
        self.speed_mps = np.full(lanes, vessel.service_speed_mps)
        self._servos = ServoTracker(vessel, lanes)
        delays_s = np.array([each.loop_delay_s for each in settings])
        model = disturbance.disturbance_model
        self._observer = ScheduledFilter(model, vessel, delays_s, on_grid=True)
        self._heel = Heel(vessel, lanes)
        self.servo_fit = ServoFit(vessel, lanes, are_known=shared.shadow)
        self._seas = SeaWatcher(vessel.roll_period_s, lanes)
        self.shadow = Shadow(vessel, delays_s) if shared.shadow else None
        self.trial = Trial(vessel, shared)
        self._trial_pending = shared.start_with_trial and not shared.shadow
        signals = np.zeros((lanes, len(COLUMN)))
        observed = np.zeros((lanes, disturbance.FREE_ROLL + 1))
        self._now = Signals(*signals.T)  # its columns
        no_input = Inputs(0, signals[:, MOTION], None, None, None)
        imu = ImuGuard(vessel, lanes)
        speed_mps, period_s = vessel.service_speed_mps, self.clock.period_s
        first = [controllers.design(Request(vessel, s, speed_mps, period_s)) for s in settings]
        self._delays_s, self._lifts = delays_s, np.ones((lanes, len(COLUMN)))
        self._seen = Seen(
            inputs=no_input,
            signals=signals,
            observed=observed,
            imu=imu,
            requests=[each.request for each in first],
            with_fins=np.zeros(lanes, dtype=bool),
            plans=np.zeros(lanes, dtype=bool),
            fins=self._fins,
        )
        self._review_every_s = vessel.roll_period_s / _REVIEWS_PER_ROLL_PERIOD
        self._unreviewed_s, self.review_now = 0.0, True
        self._some_unusable = self._speed_known = False
        self.laws = Crossfade(first, shared.fade_periods * vessel.roll_period_s)
        self.designs, self._schedule = self.laws.designs, DesignSchedule(speed_mps, self.laws)
        self._follow_designs(range(lanes))

    def request(self, lane: int, settings: StabilizerSettings, cause: str) -> Request:
        """All that a synthesis needs, so that it can run on another thread."""
        speed_mps, stamp_ns = float(self.speed_mps[lane]), self.clock.stamp_ns or 0
        self._schedule.speeds_mps[lane] = speed_mps
        return Request(
            vessel=self._vessel,
            settings=settings,
            speed_mps=speed_mps,
            sample_period_s=self.clock.period_s,
            cause=cause,
            stamp_ns=stamp_ns,
            sea=self._seas.sea(lane),
            usable=tuple(self.supervisor.usable[lane].tolist()),
            extra_fin_lag_s=self.servo_fit.extra_fin_lag_s(lane),
            servos=self.servo_fit.servos(lane),
            may_plan=lane not in self._seen.unplanned,
            lift_share=self._fins.lift_share,
            measured=self.supervisor.authority.measured(lane),
        )

    @property
    def status(self) -> Status:
        """Of the first lane, as an operator reads it."""
        if self.trial.running:
            return self.lane_status(0)
        mode, raised = self.supervisor.statuses[0]
        return Status(mode, raised + self.trial.outcome + self.servo_fit.notes)

    def lane_status(self, lane: int) -> Status:
        """For the logbook of a run without nodes."""
        if self.trial.running:
            return Status(ACTIVE, (Alarm.TRIAL_RUNNING(),))
        return self.supervisor.statuses[lane].after(*[Alarm.SHADOW_MODE()] * bool(self.shadow))

    def start_trial(self) -> None:
        """From standby, to which it returns. Raises InputError with the reason if it cannot."""
        if self.shadow:
            raise InputError("no trial in shadow mode, which commands nothing")
        if not self._speed_known:
            raise InputError("no trial before imu/data and odom have been heard")
        if alarms := [status for status in self.supervisor.statuses if status.level]:
            raise InputError(f"no trial while there is an alarm: {alarms[0].reason}")
        self.enable(False)
        self.trial.start(float(self.speed_mps[0]))

    def enable(self, on: bool) -> None:
        self.trial.stop("on command")
        if on:
            self.trial.outcome = ()
            self._seen.unplanned.clear()
        self.supervisor.enable(on, self._seen)
        self.review_now = True

    def stop_planning(self, lane: int, why: Raised) -> None:
        """Until it is enabled again. Only a new design follows, which is all that replay needs."""
        if self.designs[lane].plans:
            self._seen.unplanned.setdefault(lane, why)

    def step(self, inputs: Inputs, send: Send | None = None) -> Outputs:
        """`send` is called as soon as the command is known, before the observers run."""
        supervisor, seen = self.supervisor, self._seen
        motion = inputs.motion[0].tolist() if inputs.arrived_s else ()
        step_s = self.clock.advance(inputs.stamp_ns, inputs.arrived_s, motion)
        self.review_now |= inputs.silent != seen.inputs.silent
        self.review_now |= inputs.helm != seen.inputs.helm
        if (by_compass := inputs.helm in BY_COMPASS) != (seen.inputs.helm in BY_COMPASS):
            self.reference.turn_from(inputs.motion[:, HEADING])  # the error so far means nothing
            self.reference.turning = by_compass
        seen.inputs = inputs
        measured = self._sense(step_s, inputs)
        for monitor in supervisor.monitors:
            monitor.before_law(step_s, seen)
        self._unreviewed_s += step_s
        due: Due = []
        changed: list[int] = []
        if self.review_now or self._unreviewed_s >= self._review_every_s:
            changed = self._review(inputs)
            seas, period_s = self._seas.moved(), self.clock.period_s
            servos, usable = self.servo_fit.moved(supervisor.usable), supervisor.usable
            due = self._schedule.due(
                seas=seas,
                servos=servos,
                speeds_mps=self.speed_mps,
                period_s=period_s,
                usable=usable,
                lift_share=seen.lift_share,
                measured=list(map(supervisor.authority.measured, range(len(usable)))),
                unplanned=set(seen.unplanned),
            )
        if begun := self.laws.begin_waiting():
            self._follow_designs(begun)
            self._reschedule()
        command = self.laws.step(step_s, seen.signals)
        self._backstop.step(step_s, command, seen.signals, seen.observed, self.speed_mps)
        supervisor.shape(step_s, command)
        if self._avoids_stall and self._vessel.fins.fitted:
            self._stall.step(step_s, command, supervisor.fin_cuts_rad, seen.signals, self.speed_mps)
        if self.trial.moving:
            command += self.trial.step(step_s, float(np.abs(self._now.roll).max()))
        if send:
            send(command, begun)
        seen.observed = self._observer.step(step_s, seen.with_whole_lift() * self._lifts)
        if step_s > 0 and (commanded := inputs.commanded_rad) is not None:
            self.servo_fit.add(step_s, self.clock.period_s, commanded, measured)
        if step_s and not supervisor.is_blind:
            self._seas.add(step_s, seen.observed[:, disturbance.INNOVATION])
            supervisor.authority.record(step_s, seen)
            for monitor in supervisor.monitors:
                monitor.after_law(step_s, seen)
        observed = None if supervisor.is_blind else seen.observed
        return Outputs(command, observed, begun, due, changed)

    def _sense(self, step_s: float, inputs: Inputs) -> Array | None:
        """Fills in the signals, all but the heel. Gives the angles to fit the servos to."""
        now, signals, imu = self._now, self._seen.signals, self._seen.imu
        commanded, interrupted = inputs.commanded_rad, self.clock.jumped
        if interrupted:
            imu.restart()
        measured = None if self.shadow else inputs.measured_rad
        if inputs.fins and not self.shadow and self._vessel.fins.fitted:
            measured = self._fins.track(step_s, commanded, measured, inputs.fins, self._servos)
        else:
            self._servos.step(step_s, commanded, measured)
        signals[:, _TRACKED] = angles_rad = self._servos.angles_rad
        motion = imu.step(step_s, inputs.motion, inputs.pitch_rate_radps).copy()
        motion[:, ROLL] -= imu.lean.lean_rad
        if self.shadow:
            motion = self.shadow.step(step_s, motion, angles_rad, inputs.measured_rad)
        signals[:, MOTION] = motion
        now.heading_error[:] = self.reference.error(step_s, motion[:, HEADING])
        if self._some_unusable:  # a rudder that is not ours to use is all steering
            now.steering[:] = np.where(self.supervisor.usable[:, RUDDER], now.steering, now.rudder)
        signals[:, CUTS] = 0.0 if commanded is None else commanded[:, REPORT.rudder_cut_rad :]
        now.fin_cut[:] += self.supervisor.fin_cuts_rad + self._backstop.cuts_rad
        self.review_now |= imu.changed
        if interrupted:
            self._start_afresh()
        return measured

    def _start_afresh(self) -> None:
        """At the first sample and after a gap: from rest, and fading in."""
        roll_rad = self._seen.observed[:, disturbance.FREE_ROLL] = self._now.roll
        self._heel.restart(roll_rad)
        heel = np.outer(roll_rad, PICK.roll + PICK.heel)
        self.laws.settle(heel)
        self._observer.settle(heel)
        self.trial.stop("imu/data had a gap", at_once=True)
        self._seas.spectrum.skip_gap()
        self.servo_fit.restart(self._seen.signals)
        self.supervisor.start_afresh(self._seen, gap_s=self.clock.gap_s * self.clock.jumped)
        self.review_now = True

    def _review(self, inputs: Inputs) -> list[int]:
        """What changes slowly is looked at a few times in a roll period."""
        elapsed_s, self._unreviewed_s = self._unreviewed_s, 0.0
        for lane in self.laws.failed.nonzero()[0].tolist():
            self.laws.failed[lane] = False
            self.stop_planning(lane, Alarm.PLAN_FAILED())
        self._seen.sample_period_s = self.clock.period_s
        was_blind = self.supervisor.is_blind
        changed = self.supervisor.review(elapsed_s, self._seen)
        turned_rad = self.reference.follow(self._now.heading_error)
        turned_rad += self.reference.rate_radps * elapsed_s
        held_rad = self._fins.heel_rad(float(self.speed_mps[0]))
        free_roll_rad = self._seen.observed[:, disturbance.FREE_ROLL] - held_rad
        self._now.heel[:] = self._heel.update(elapsed_s, free_roll_rad, turned_rad) + held_rad
        self._backstop.allow_for(self._seen.lift_share * self._lifts[:, COLUMN.fin])
        self._some_unusable = not self.supervisor.usable.all()
        self._speed_known = inputs.speed_mps is not None
        self.review_now = not self._speed_known and not inputs.silent  # it is still to come
        if inputs.speed_mps is not None:
            most_mps = MAX_SPEED_SHARE * self._vessel.service_speed_mps
            self.speed_mps = clamp(inputs.speed_mps, 0.0, most_mps)
            self._reschedule()
        if any(status.raised and status.level for status in self.supervisor.statuses):
            self.trial.stop("a fault", at_once=True)
        elif self._trial_pending and self._speed_known:
            self._trial_pending = False
            self.start_trial()
        if was_blind and not self.supervisor.is_blind:
            self._start_afresh()
        return changed

    def _follow_designs(self, lanes: Iterable[int]) -> None:
        for lane in lanes:
            design = self.designs[lane]
            request, settings = design.request, design.request.settings
            self._seen.requests[lane], effect = request, request.effect
            self._delays_s[lane], self._lifts[lane, ANGLES] = effect.delay_s, effect.gains
            self._lifts[lane, COLUMN.steering] = effect.gains[RUDDER]
            self._stall.scales[lane] = controllers.CONTROLLERS[design.controller].scaled_at_stall
            self._seen.with_fins[lane] = uses_fins = request.actuators[FIN]
            self._seen.plans[lane] = design.plans
            self.supervisor.chosen[lane] = design.controller != "none" and request.chosen_actuators
            backstop = design.backstop if uses_fins and settings.spare_fins else None
            self._backstop.stand_behind(lane, backstop, delay_s=effect.delay_s)

    def _reschedule(self) -> None:
        self._observer.schedule(self.speed_mps, self._delays_s)
        if self.shadow:
            self.shadow.model.schedule(self.speed_mps, self._delays_s)
