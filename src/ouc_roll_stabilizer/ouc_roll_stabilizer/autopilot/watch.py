"""Runs the checks of compass, gear, ship and speed, and names what they find. It steers nothing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ouc_common.axes import UPSIDE_DOWN_RAD
from ouc_common.signals import wrap
from ouc_roll_stabilizer.autopilot.answer import Answer
from ouc_roll_stabilizer.autopilot.compass import Compass
from ouc_roll_stabilizer.autopilot.gear import HELD, MIRRORED, Gear
from ouc_roll_stabilizer.autopilot.rudder_effect import RudderEffect
from ouc_roll_stabilizer.autopilot.turns import Turns
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.findings import FAR_OFF, factor_off, gain_finding
from ouc_roll_stabilizer.blocks.steering import ALONE, BY_GYRO, SHARED
from vessel_model import Vessel

# Of the service speed.
_ASTERN_SHARE = 0.03  # more than a log's noise at rest
_STEERAGE_SHARE = 0.1  # below it the rudder does little, or else the log is wrong
_SIDEWAYS_SHARE = 0.3  # more than leeway and tide
_UPSIDE_DOWN_S = 0.3  # longer than a spike
_LOOSE_TURN_LENGTHS = 3.0  # the radius of the tightest turn that a ship left alone may be in
_RUDDER = "the rudder is reversed (joint_signals)"
_NED = "the IMU is in NED (imu_frame)"


class Velocity(NamedTuple):
    ahead_mps: float
    sideways_mps: float = 0.0


class Watch:
    def __init__(self, vessel: Vessel) -> None:
        self.compass, self.gear, self.answer = Compass(), Gear(vessel), Answer(vessel)
        self.rudder_effect = RudderEffect(vessel)
        self.velocity: Velocity | None = None
        self.z_is_down = False  # by the accelerometer, where there is one
        self._service_mps, self._upside_down_s = vessel.service_speed_mps, 0.0
        self.unreviewed_s = self._unreviewed_rad = 0.0
        self._was_astern = False
        self._roll_rad: float | None = None
        self._most_turn_radps = vessel.service_speed_mps / (_LOOSE_TURN_LENGTHS * vessel.length_m)

    @property
    def astern(self) -> bool:
        is_negative = self._stated_share < -_ASTERN_SHARE
        return is_negative and not self._sideways and not self.answer.speed_contradicted

    @property
    def speed_mps(self) -> float:
        """To steer by: that at which the file's rudder would act as the ship's was seen to."""
        return self._believed_mps * math.sqrt(self.rudder_effect.gain)

    @property
    def _believed_mps(self) -> float:
        """In doubt it is the service speed, since low gains cannot go unstable."""
        if self.velocity and self._sideways:
            return math.hypot(*self.velocity)
        is_doubtful = self.answer.speed_contradicted or self._stated_share < _STEERAGE_SHARE
        return self._service_mps * (1.0 if is_doubtful else self._stated_share)

    @property
    def helm(self) -> str:
        """The stabilizer reads the same sensors, so it shares the rudder only while all is well."""
        if not self.compass.trusted:
            return BY_GYRO
        is_speed_wrong = self._sideways or self.answer.speed_contradicted
        is_speed_wrong |= factor_off(self.rudder_effect.gain) > FAR_OFF
        return ALONE if is_speed_wrong or self.gear.verdict == HELD else SHARED

    def forgive(self, command_rad: float) -> None:
        if self.compass.gyro.fault or not self.compass.trusted:
            self.compass = Compass()
        self.gear.restart(command_rad)
        self.answer.restart()

    def note_gap(self, gap_s: float) -> None:
        self.compass.note_gap(gap_s * self._most_turn_radps)
        self.rudder_effect.restart()

    def sense(self, step_s: float, motion: Sequence[float], error_rad: float) -> float | None:
        """With each sample. When the compass is taken back, gives how far the heading moves.

        The rates in `motion` are the step's means, and the last is the heading's.
        """
        roll_rad, roll_rate_radps, heading_rad, rate_radps = motion
        rolled_rad = 0.0 if self._roll_rad is None else wrap(roll_rad - self._roll_rad)
        self._roll_rad = roll_rad
        self.unreviewed_s += step_s
        self._unreviewed_rad += (rate_radps - self.compass.bias_radps) * step_s
        self.gear.age(step_s)
        by_gyro, by_rudder = rate_radps * step_s, self.answer.expected_radps * step_s
        step = Turns(step_s, 0.0, by_gyro, by_rudder, roll_rate_radps * step_s - rolled_rad)
        return self.compass.step(heading_rad, step, error_rad)

    def review(self, command_rad: float, error_rad: float | None) -> None:
        """A few times a second. `error_rad` is None while the rudder is not ours to answer for."""
        step_s, turn_rad = self.unreviewed_s, self._unreviewed_rad
        self.unreviewed_s = self._unreviewed_rad = 0.0
        command_rad = 0.0 if math.isnan(command_rad) else command_rad
        is_upside_down = abs(self._roll_rad or 0.0) > UPSIDE_DOWN_RAD
        self._upside_down_s = self._upside_down_s + step_s if is_upside_down else 0.0
        if error_rad is None:
            self.gear.restart(command_rad)
        self.gear.review(step_s, command_rad, turn_rad, self.speed_mps / self._service_mps)
        rudder_rad = self.gear.angle_rad(command_rad)
        self.answer.follow(step_s, turn_rad, rudder_rad, self._stated_share)
        if error_rad is None or self.compass.gyro.fault:
            self.rudder_effect.restart()
        else:
            self.rudder_effect.add(
                step_s,
                rate_radps=turn_rad / step_s,
                rudder_rad=rudder_rad,
                speed_mps=self._believed_mps,
            )
        was_astern, self._was_astern = self._was_astern, self.astern
        if error_rad is None or self.gear.verdict == HELD or (was_astern and not self.astern):
            self.answer.restart()
        else:
            self.answer.judge(step_s, error_rad, self._stated_share)

    def failure(self) -> Raised | None:
        """What the autopilot cannot steer with."""
        if self._upside_down_s > _UPSIDE_DOWN_S:
            return Alarm.IMU_UPSIDE_DOWN()
        gyro = self.compass.gyro
        if how := gyro.likely_fault() if self.answer.reversed else gyro.fault:
            return Alarm.YAW_RATE_WRONG(how=how)
        if self.gear.verdict == MIRRORED:
            return Alarm.STEERING_REVERSED(cause=_RUDDER)
        if self.answer.reversed and not self.astern:
            causes = (_NED, _RUDDER) if self.z_is_down else (_RUDDER, _NED)
            return Alarm.STEERING_REVERSED(cause=", or ".join(causes))
        return Alarm.COMPASS_LOST() if self.compass.lost else None

    def alarms(self) -> list[Raised]:
        """What it steers on with."""
        raised = []
        if self.gear.verdict == HELD:
            raised.append(Alarm.RUDDER_NOT_FOLLOWING())
        if not self.compass.trusted:
            raised.append(Alarm.COMPASS_DOUBTED())
        elif self.compass.bias_in_doubt:
            raised.append(Alarm.GYRO_BIASED())
        if why := self.gear.unused_because:
            raised.append(Alarm.RUDDER_FEEDBACK(why=why))
        if self._sideways:
            raised.append(Alarm.SPEED_CONTRADICTED(sign="the ship would be sailing sideways"))
        elif self.answer.speed_contradicted:
            raised.append(
                Alarm.SPEED_CONTRADICTED(sign="the ship turns as if well under way ahead")
            )
        elif self.astern:
            action = "the rudder is midships" if self.answer.reversed else "it steers as if ahead"
            raised.append(Alarm.SPEED_ASTERN(action=action))
        if self.rudder_effect.gain != 1:
            raised.append(gain_finding("the rudder turns the ship", self.rudder_effect.gain))
        return raised + [Alarm.OFF_COURSE()] * self.answer.off_course

    @property
    def _stated_share(self) -> float:
        return self.velocity.ahead_mps / self._service_mps if self.velocity else 1.0

    @property
    def _sideways(self) -> bool:
        ahead_mps, sideways_mps = self.velocity or (0.0, 0.0)
        return abs(sideways_mps) > max(_SIDEWAYS_SHARE * self._service_mps, abs(ahead_mps) / 2)
