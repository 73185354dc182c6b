"""Decides how much of the law's command goes out, and says why."""

import math
from collections import deque

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, JOINT_NAMES, RUDDER, Array
from ouc_roll_stabilizer.blocks import imu_guard
from ouc_roll_stabilizer.blocks.modes import ACTIVE, FAULT, STANDBY, Status, status_of
from ouc_roll_stabilizer.controllers.law import NO_LIFT_SHARE
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.response import ResponseMonitor
from ouc_roll_stabilizer.stabilizer.monitors.servo import ServoMonitor
from vessel_model import Vessel

# After engaging, the fins' travel opens over this many periods of use, from this share.
# Meanwhile a small, fast tone shows the response monitor which way they work.
_OPENING_PERIODS, _FIRST_OPENING = 3.0, 0.05
_PROBED = 0.7  # of the opening
_PROBE_FREQUENCY, _PROBE_RATE_SHARE = 6.0, 0.35  # of the roll frequency, and of the rate limit
_MAX_PROBE_RAD = math.radians(2)
_IN_USE_RAD = math.radians(0.5)
_SETTLED = 0.3  # of the fade, by when a gap has left the monitors' filters
MAX_SPEED_SHARE = 3.0
_AT_REST_SHARE, _SPEED_HYSTERESIS = 0.02, 0.02  # of the service speed


@Kernel
def _shape(
    command: Array,
    states: Array,
    wanted: Array,
    usable: Array,
    cuts: Array,
    step_s: float,
    constants: Array,
) -> None:
    fade_s, period_s, travel_rad, probe_rad, probe_radps = constants
    for lane in range(len(command)):
        share, used_s, doubts = states[lane]
        share = min(max(share + (step_s if wanted[lane] else -step_s) / fade_s, 0.0), 1.0)
        gain = share * share * (3 - 2 * share)
        command[lane, RUDDER] *= gain * usable[lane, RUDDER]
        asked = command[lane, FIN] * gain * usable[lane, FIN]
        if share == 0:
            used_s = 0.0
        elif used_s > 0 or abs(asked) > _IN_USE_RAD:
            used_s += step_s
        opened = used_s / (_OPENING_PERIODS * period_s) if probe_rad else 1.0
        most = (_FIRST_OPENING + opened * opened) * travel_rad if opened < 1 else math.inf
        command[lane, FIN] = min(max(asked, -most), most)
        cuts[lane] = command[lane, FIN] - asked
        if opened < _PROBED:
            # A delay of one whole cycle would pass for none, so each doubt brings another tone.
            tone_radps = probe_radps * (1.0, 1.4, 0.75)[int(doubts) % 3]
            window = min(4 * math.sin(math.pi * opened / _PROBED), 1.0) * usable[lane, FIN]
            command[lane, FIN] += window * probe_rad * math.sin(tone_radps * used_s)
        states[lane] = share, used_s, doubts


class Supervisor:
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        self._vessel, self._settings = vessel, settings
        self.imu = imu_guard.ImuGuard(vessel, lanes)
        self.servos = ServoMonitor(vessel, lanes)
        self.response = ResponseMonitor(vessel, lanes, settings.loop_delay_s)
        self.enabled = np.full(lanes, settings.engage or settings.shadow)
        self.latched: dict[int, str] = {}
        self.usable = np.ones((lanes, 2), dtype=bool)
        self.statuses = [Status(STANDBY, "waiting for the first sample")] * lanes
        self.alarms: list[deque[tuple[int, Status]]] = [deque(maxlen=100) for _ in range(lanes)]
        self.fin_cuts_rad = np.zeros(lanes)
        self._dropped = np.zeros((lanes, 2), dtype=bool)
        self._slow = np.zeros(lanes, dtype=bool)
        self._wanted = np.zeros(lanes, dtype=bool)
        self._states = np.zeros((lanes, 3))
        period_s, probe_radps = vessel.roll_period_s, _PROBE_FREQUENCY * vessel.roll_frequency_radps
        probe_rad = _PROBE_RATE_SHARE * vessel.fins.max_rate_radps / probe_radps
        probe_rad = min(probe_rad, _MAX_PROBE_RAD) * settings.disengage_if_worse
        self._constants = np.array(
            [
                settings.fade_periods * period_s,
                period_s,
                vessel.fins.max_angle_rad,
                probe_rad,
                probe_radps,
            ]
        )

    @property
    def engagement(self) -> Array:
        return self._states[:, 0]

    def enable(self, on: bool) -> None:
        """Enabling also clears a latched fault, and gives dropped actuators another chance."""
        self.enabled[:] = on
        if on:
            self.latched.clear()
            self._dropped[:] = False

    def start_afresh(self) -> None:
        self._states[:] = 0.0

    def shape(self, step_s: float, command: Array) -> None:
        _shape.run(
            *(command, self._states, self._wanted, self.usable, self.fin_cuts_rad),
            *(step_s, self._constants),
        )

    def review(
        self, stamp_ns: int, elapsed_s: float, speeds_mps: Array | None, silent: set[str]
    ) -> None:
        """`silent` names the topics that have timed out."""
        silent = silent if self._vessel.rudder.fitted else silent - {"autopilot/command"}
        vessel, sound = self._vessel, self.imu.verdicts == imu_guard.SOUND
        shares = (
            np.zeros(len(sound)) if speeds_mps is None else speeds_mps / vessel.service_speed_mps
        )
        least_share = NO_LIFT_SHARE if self._settings.centre_when_slow else _AT_REST_SHARE
        self._slow = shares < least_share + _SPEED_HYSTERESIS * self._slow
        self._slow |= shares > MAX_SPEED_SHARE
        self._dropped |= self.servos.failing()
        self.usable = ~self._dropped
        self.usable[:, RUDDER] &= "autopilot/command" not in silent
        self.response.forget(
            (self.engagement < _SETTLED) | self.imu.suspect() | self._dropped[:, FIN]
        )
        if speeds_mps is not None and self._settings.disengage_if_worse:
            found, doubted = self.response.judge(speeds_mps, elapsed_s / vessel.roll_period_s)
            self.response.forget(doubted)
            self._states[doubted, 1] = 0.0
            self._states[doubted, 2] += 1
            self.latched |= found
            self.enabled[list(found)] = False
        self._wanted = self.enabled & sound & ~self._slow & ("limiter/status" not in silent)
        # What is dangerous stops at once; the limiter then centres the fins at their rate limit.
        self._states[~sound] = self._states[list(self.latched)] = 0.0
        well = self._wanted & self.usable.all(axis=1) & (not silent)
        for lane, status in enumerate(self.statuses):
            if well[lane] and status.mode == ACTIVE:
                continue
            new = self._status(lane, None if speeds_mps is None else speeds_mps[lane], silent)
            if new.alarm and new != status:
                self.alarms[lane].append((stamp_ns, new))
            self.statuses[lane] = new

    def _status(self, lane: int, speed_mps: float | None, silent: set[str]) -> Status:
        if self.imu.verdicts[lane] == imu_guard.CONTRADICTORY:
            cause = self.imu.likely_cause(lane)
            return Status(STANDBY, f"imu/data: roll rate disagrees with roll; likely {cause}", True)
        if lane in self.latched:
            return Status(FAULT, f"{self.latched[lane]}; enable again once it is mended", True)
        faults = ["imu/data is frozen"] * int(self.imu.verdicts[lane] == imu_guard.FROZEN)
        troubles = [f"{topic} is silent" for topic in sorted(silent)]
        troubles += [
            f"the {name} does not follow its command, and is dropped until enabled again"
            for name, dropped in zip(JOINT_NAMES, self._dropped[lane], strict=True)
            if dropped
        ]
        if speed_mps is not None and speed_mps > MAX_SPEED_SHARE * self._vessel.service_speed_mps:
            troubles.append("odom: the speed is not plausible, so the fins are centred")
        elif speed_mps is not None and self._slow[lane]:
            troubles.append("the speed is too low for lift, or astern, so the fins are centred")
        elif "odom" in silent and speed_mps is None:
            troubles.append("with no speed, the fins are centred")
        status = status_of(faults, troubles)
        if not self.enabled[lane] and not faults:
            return Status(STANDBY, "; ".join(["not enabled", *troubles]), status.alarm)
        if speed_mps is None and not status.alarm:
            return Status(STANDBY, "waiting for the speed on odom")
        return status
