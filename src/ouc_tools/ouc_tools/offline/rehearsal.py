"""One ship with faults, without ROS: the nodes' own objects and watchdogs, on simulated time."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ouc_common.axes import Motion, heading_rate_radps
from ouc_common.errors import InputError
from ouc_common.signals import RUDDER, Array
from ouc_roll_stabilizer.autopilot.helm import Helm
from ouc_roll_stabilizer.autopilot.watch import Velocity
from ouc_roll_stabilizer.limiter.last_guard import LastGuard
from ouc_roll_stabilizer.stabilizer.inputs import StabilizerTopics
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.offline.track import Track
from vessel_sim.faults import FaultInjector, Sensed
from vessel_sim.limit_watch import LimitWatch

_STEERING = {"steer_at_start": True}  # nobody is there to engage it


class Rehearsal(ClosedLoop):
    """It puts the topics, their pairing and their time-outs between the blocks."""

    def run(self) -> list[Track]:
        return [replace(each, counted_violations=self._watch.violations) for each in super().run()]

    def _wire(self, lanes: Sequence[Lane], configuration: Configuration) -> None:
        vessel, ((scenario, settings, *_),) = self._vessel, lanes
        ship = self.simulator.ships, self.simulator.read_fins
        self._faults = FaultInjector(scenario.faults, scenario.seed, *ship)
        self.helm = Helm(vessel, configuration.autopilot.updated(_STEERING))
        self._ordered_rad, self._setpoint_deg = float(self.simulator.setpoints_rad[0]), math.nan
        self._topics = StabilizerTopics(settings)
        self._guard = LastGuard(vessel, configuration.actuator_limiter.updated(_STEERING), 0.0)
        self._watch = LimitWatch(vessel, self.simulator.step_s)
        self._angles_rad = np.zeros((1, 2))

    def _pass_orders(self) -> None:
        if (ordered_rad := float(self.simulator.setpoints_rad[0])) != self._ordered_rad:
            self._ordered_rad = ordered_rad
            with suppress(InputError):  # in standby
                self.helm.order(math.degrees(ordered_rad) % 360)
        if (setpoint_deg := self.helm.course.setpoint_deg) not in (None, self._setpoint_deg):
            self._setpoint_deg = setpoint_deg
            self.stabilizer.reference.steer_to(np.radians([setpoint_deg]))

    def _command(self, stamp_ns: int, reading: Array) -> Array:
        now_s = stamp_ns * 1e-9
        self._deliver(self._faults.sense(stamp_ns, reading[0]), now_s)
        for command in self._guard.poll(now_s):
            self._topics.limiter.add(command.stamp_ns, np.array([command.report]), now_s)
            self.helm.hear_limiter(command.report.rudder_rad)
            self._angles_rad = np.array([command.angles_rad])
            self._watch.add(command.stamp_ns, now_s, self._angles_rad[0])
        self._note(0, "autopilot", self.helm.status)
        self._note(0, "actuator_limiter", self._guard.status(now_s))
        return self._angles_rad

    def _deliver(self, sensed: Sensed, now_s: float) -> None:
        topics, stamp_ns = self._topics, sensed.stamp_ns
        if sensed.speed_mps is not None:
            topics.speed.add(stamp_ns, np.array([sensed.speed_mps]), now_s)
        if sensed.fins_rad is not None:
            topics.add_fins(stamp_ns, sensed.fins_rad, now_s)
        if sensed.angles_rad is not None:
            topics.add_state(stamp_ns, sensed.angles_rad, now_s)
            self._guard.add_measured(sensed.angles_rad, 0, now_s)
            self.helm.watch.gear.hear(sensed.angles_rad[RUDDER])
        if sensed.imu and (motion := sensed.motion) is not None:
            self._guard.add_sample(stamp_ns, motion, now_s)
            _, (_, pitch_rate_radps, _) = sensed.imu
            topics.pairing.add_sample(stamp_ns, (*motion, pitch_rate_radps), now_s)
            self._steer(stamp_ns, motion, heading_rate_radps(*sensed.imu), now_s)
        while paired := topics.pairing.pop(now_s):
            sample, uses = paired
            outputs = self._stabilize(topics.inputs(sample, uses))
            self._guard.stabilizer.add(sample.stamp_ns, tuple(outputs.command_rad[0]), now_s)

    def _steer(self, stamp_ns: int, motion: Motion, turning_radps: float, now_s: float) -> None:
        speed_mps = self._topics.speed.use([stamp_ns], now_s).value
        self.helm.watch.velocity = None if speed_mps is None else Velocity(float(speed_mps[0]))
        if steering := self.helm.step(stamp_ns, motion, turning_radps, now_s):
            self._guard.autopilot.add(stamp_ns, steering, now_s)
            self._topics.autopilot.add(stamp_ns, steering, now_s)
