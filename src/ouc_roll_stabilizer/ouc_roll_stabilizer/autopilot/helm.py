"""Who steers, and to where: what the `autopilot` node does with its orders and its sensors."""

import math
from typing import NamedTuple

import numpy as np

from ouc_common.axes import Motion
from ouc_common.errors import InputError
from ouc_common.signals import HEADING, YAW_RATE, Array
from ouc_roll_stabilizer.autopilot.autopilot import Autopilot
from ouc_roll_stabilizer.autopilot.course import Course
from ouc_roll_stabilizer.autopilot.gear import HELD
from ouc_roll_stabilizer.autopilot.watch import Watch
from ouc_roll_stabilizer.blocks.alarms import STANDBY, Alarm, Raised, Status, status_of
from ouc_roll_stabilizer.blocks.heading import checked_order_deg
from ouc_roll_stabilizer.blocks.imu_guard import FROZEN, ImuGuard
from ouc_roll_stabilizer.blocks.sample_clock import MAX_STEP_S, SampleClock
from ouc_roll_stabilizer.blocks.steering import FAILED, ORDERED, Steering
from ouc_roll_stabilizer.settings import AutopilotSettings
from vessel_model import Vessel

REVIEW_EVERY_S = 0.1  # a fast boat turns two degrees in that time


class Kept(NamedTuple):
    """What outlives a restart."""

    engaged: bool
    setpoint_deg: float | None
    failure: Raised | None


class Helm:
    """For one ship, whose sensors and gear may fail."""

    def __init__(self, vessel: Vessel, settings: AutopilotSettings) -> None:
        self._autopilot, self._rudder = Autopilot(vessel, settings), vessel.rudder
        self._clock, self._imu, self.watch = SampleClock(), ImuGuard(vessel, 1), Watch(vessel)
        self.course = Course(self._autopilot.reference)
        self._is_answered = settings.watch_steering and not settings.shadow
        self.engaged = settings.steer_at_start
        self._failure: Raised | None = None
        self._commanded_rad = math.nan  # by the limiter, with the stabilizer's part
        self._unheard_s = math.inf
        self._rudder_rad, self._catching_up = math.nan, False

    @property
    def status(self) -> Status:
        if self._failure:
            return Status(STANDBY, (self._failure,))
        if not self.engaged:
            return Status(STANDBY, (Alarm.NOT_STEERING(),))
        if self._imu.verdicts[0] == FROZEN:
            return status_of(Alarm.IMU_FROZEN())
        found = self.watch.alarms() if self._rudder.fitted else []
        return status_of(*found, *self._clock.trouble, *self.course.notes)

    @property
    def kept(self) -> Kept:
        """The gyro's reckoning dies with the node, and a successor must not trust the compass."""
        compass = self.watch.compass
        if self.engaged and compass.proven and not compass.trusted and self._rudder.fitted:
            return Kept(False, None, Alarm.COMPASS_LOST())
        return Kept(self.engaged, self.course.setpoint_deg, self._failure)

    def resume(self, kept: Kept) -> None:
        self.engaged, self._failure = kept.engaged, kept.failure
        if kept.engaged and kept.setpoint_deg is not None:
            self.course.order(kept.setpoint_deg)

    def order(self, heading_deg: float, *, repeated: bool = False) -> None:
        """Raises InputError with the reason, if it will not be obeyed."""
        heading_deg = checked_order_deg(heading_deg)
        if not self.engaged:
            raise InputError("the autopilot is in standby; call autopilot/engage first")
        self.course.order(heading_deg, repeated=repeated)

    def engage(self, on: bool) -> None:
        """Either way, the operator has seen the failure, and the watch starts afresh."""
        if not on and self.engaged and not math.isnan(self._commanded_rad):
            self._rudder_rad = self._commanded_rad
        self.engaged, self._failure, self._catching_up = on, None, on
        self.course.forget()
        self.watch.forgive(self._sent_rad)
        self._autopilot.law.set_trim(self.watch.answer.trim_rad, settle=True)

    def hear_limiter(self, rudder_rad: float) -> None:
        self._commanded_rad, self._unheard_s = rudder_rad, 0.0

    def step(
        self, stamp_ns: int, motion: Motion, heading_rate_radps: float, at_s: float
    ) -> Steering | None:
        """None while the IMU is frozen, which is a silence."""
        trouble, step_s = self._clock.trouble, self._clock.advance(stamp_ns, at_s, motion)
        if self._clock.jumped and self._clock.trouble != trouble:  # it judged by the wrong time
            self.watch.forgive(self._sent_rad)
        if self._clock.jumped:
            self._imu.restart()
            self.watch.note_gap(self._clock.gap_s)
        clean = self._imu.step(step_s, np.array([motion])).copy()
        if self._imu.verdicts[0] == FROZEN:
            self.watch.note_gap(step_s)
            return None if self.engaged else self.stand_by()
        # The guard has mended the yaw rate, which is nearly all of the heading's.
        self._observe(step_s, clean[0], heading_rate_radps - motion[YAW_RATE])
        if not self.engaged:
            return self.stand_by()
        clean[0, HEADING] = self.watch.compass.heading_rad
        self._rudder_rad = self._steer(step_s, clean)
        return Steering(self._rudder_rad, self.watch.helm)

    def stand_by(self) -> Steering:
        """The command moves only when the wheel drags it: a copy would run away on an offset."""
        if self._failure:
            self._rudder_rad = self._commanded_rad
            return Steering(math.nan, FAILED)
        if math.isnan(self._rudder_rad):
            is_unmeasured = math.isnan(self._commanded_rad)
            self._rudder_rad = (
                self.watch.gear.measured_rad if is_unmeasured else self._commanded_rad
            )
        self._rudder_rad = self.watch.gear.near_wheel(self._rudder_rad)
        return Steering(self._rudder_rad, ORDERED)

    @property
    def _sent_rad(self) -> float:
        return self._rudder_rad if math.isnan(self._commanded_rad) else self._commanded_rad

    def _observe(self, step_s: float, motion: Array, tilt_rate_radps: float) -> None:
        watch, (*others, yaw_rate_radps) = self.watch, motion.tolist()
        sensed = *others, yaw_rate_radps + tilt_rate_radps
        self._unheard_s += step_s
        error_rad = float(self._autopilot.error_rad[0]) * self.engaged
        if (shift_rad := watch.sense(step_s, sensed, error_rad)) is not None:
            self.course.take_back(shift_rad, watch.compass)
        if watch.unreviewed_s >= REVIEW_EVERY_S:
            # With no word from the limiter, nothing says that the rudder was told anything.
            is_ours = self.engaged and self._is_answered and self._unheard_s < MAX_STEP_S
            watch.review(self._sent_rad, error_rad if is_ours else None)
            if self.engaged and self._rudder.fitted and (failure := watch.failure()):
                self.engaged, self._failure = False, failure
                self.course.forget()

    def _steer(self, step_s: float, motion: Array) -> float:
        autopilot, watch = self._autopilot, self.watch
        self.course.follow(watch.compass)
        if watch.astern and watch.answer.reversed:  # truly astern, where the rudder works backwards
            autopilot.reference.turn_from(motion[:, HEADING])
            autopilot.law.set_trim(0.0, settle=True)
            return 0.0
        wanted_rad = float(autopilot.step(step_s, motion, np.array([watch.speed_mps]))[0])
        if watch.gear.verdict == HELD:  # nothing winds up, and the way back is a gentle turn
            autopilot.reference.follow(autopilot.error_rad)
            autopilot.reference.turning = True
            autopilot.law.set_trim(watch.answer.trim_rad)
            return watch.gear.near_wheel(wanted_rad)
        reach_rad = self._rudder.max_rate_radps * step_s
        self._catching_up &= abs(wanted_rad - self._rudder_rad) > reach_rad
        if self._catching_up:
            return self._rudder_rad + math.copysign(reach_rad, wanted_rad - self._rudder_rad)
        return wanted_rad
