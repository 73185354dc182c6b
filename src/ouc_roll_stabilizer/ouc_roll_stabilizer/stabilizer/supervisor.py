"""Asks the monitors, decides how much of the law's command goes out, and says why."""

import math
from collections.abc import Sequence

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.alarms import FAULT, STANDBY, WARN, Alarm, Raised, Status, status_of
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.engagement.authority import Authority
from ouc_roll_stabilizer.stabilizer.monitors import MONITORS
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Seen, Verdict
from vessel_model import Vessel

# In roll periods. Travel closes at once, but opens gently, as a step would set the ship swinging.
_OPENING_PERIODS = 0.75
_SMOOTHING_PERIODS = 0.06  # of each of two lags, which take the answer to noise out of the command
_SHARE, _OPENED, _SMOOTH, _ASKED, _FIN_CUT = range(5)


@Kernel
def _shape(
    command: Array,
    states: Array,
    wanted: Array,
    shares: Array,
    has_travel: Array,
    travels_rad: Array,
    dithers_rad: Array,
    step_s: float,
    constants: Array,
) -> None:
    fade_s, opening_s, smoothing_s = constants
    for lane in range(len(command)):
        share, opened, smooth, smoother, _ = states[lane]
        share = min(max(share + (step_s if wanted[lane] else -step_s) / fade_s, 0.0), 1.0)
        opened = min(opened + step_s / opening_s, 1.0) if has_travel[lane] else 0.0
        gain = share * share * (3 - 2 * share)
        command[lane, RUDDER] *= gain * shares[lane, RUDDER]
        asked = command[lane, FIN] * gain * shares[lane, FIN]
        allowed = asked * opened * opened * (3 - 2 * opened)
        smooth += (allowed - smooth) * -math.expm1(-step_s / smoothing_s)
        smoother += (smooth - smoother) * -math.expm1(-step_s / smoothing_s)
        allowed = min(max(allowed, -travels_rad[lane]), travels_rad[lane])
        command[lane, FIN] = allowed + dithers_rad[lane]
        states[lane] = share, opened, smooth, smoother, allowed - asked


class Supervisor:
    def __init__(self, vessel: Vessel, settings: Sequence[StabilizerSettings]) -> None:
        shared, lanes = settings[0], len(settings)
        self.monitors = [kind(vessel, shared, lanes) for kind in MONITORS]
        self.latched: dict[int, Raised] = {}
        self.enabled = np.full(lanes, shared.engage or shared.shadow)
        self.usable = np.ones((lanes, 2), dtype=bool)
        self.chosen = np.ones((lanes, 2), dtype=bool)  # by the settings in force
        self._shares = np.ones((lanes, 2))
        self.is_blind = False  # the IMU is of no use in any lane
        self.statuses = [Status(STANDBY, (Alarm.AWAITING_SAMPLE(),))] * lanes
        self._wanted = np.zeros(lanes, dtype=bool)
        self._states = np.zeros((lanes, _FIN_CUT + 1))
        self.engagement, self.fin_cuts_rad = self._states[:, _SHARE], self._states[:, _FIN_CUT]
        self.authority = Authority(vessel, settings, asked_rad=self._states[:, _ASKED])
        opening_periods = _OPENING_PERIODS if self.authority.is_on else 1e-9
        periods = [shared.fade_periods, opening_periods, _SMOOTHING_PERIODS]
        self._constants = vessel.roll_period_s * np.array(periods)

    def enable(self, on: bool, seen: Seen) -> None:
        """Enabling also clears a latched fault, and gives dropped actuators another chance."""
        self.enabled[:] = on
        self.latched = {} if on else self.latched
        for monitor in self.monitors:
            monitor.restart(seen)
            if on:
                monitor.forgive()
        if on:
            self.authority.forgive()

    def start_afresh(self, seen: Seen, *, gap_s: float) -> None:
        self._states[:] = 0.0
        self.authority.restart(gap_s=gap_s)
        for monitor in self.monitors:
            monitor.restart(seen)

    def shape(self, step_s: float, command: Array) -> None:
        _shape.run(
            command=command,
            states=self._states,
            wanted=self._wanted,
            shares=self._shares,
            has_travel=self.authority.has_travel,
            travels_rad=self.authority.travels_rad,
            dithers_rad=self.authority.dither.step(step_s),
            step_s=step_s,
            constants=self._constants,
        )

    def review(self, elapsed_s: float, seen: Seen) -> list[int]:
        """Gives the lanes whose status has changed."""
        verdict, changed = Verdict(len(self.enabled), self.latched), []
        seen.tests_gyro = self.authority.is_on & self.enabled & seen.with_fins & self.chosen[:, FIN]
        seen.dither_sizes = self.authority.dither.sizes
        for monitor in self.monitors:
            monitor.review(elapsed_s, seen, verdict)
        uses = self._is_wanted(seen, verdict)[:, None] & self.chosen & ~verdict.withheld
        self.authority.review(elapsed_s, seen, verdict, uses=uses)
        self.is_blind = len(verdict.halted) == len(self.enabled)
        self.usable = ~verdict.withheld
        self._shares = verdict.shares * self.usable
        verdict.report((self.usable & self.chosen).sum(axis=1) == 0, Alarm.NO_ACTUATOR())
        self._wanted = self._is_wanted(seen, verdict)
        # What is dangerous stops at once; the limiter then centres the fins at their rate limit.
        for lane in verdict.halted | verdict.latched:
            self._states[lane] = 0.0
            self.authority.dither.stop(lane)
            self.enabled[lane] &= lane not in verdict.latched
        for lane, status in enumerate(self.statuses):
            if self._wanted[lane] and not status.raised and not verdict.alarms.get(lane):
                continue
            self.statuses[lane] = self._status(lane, seen, verdict)
            if self.statuses[lane] != status:
                changed.append(lane)
        return changed

    def _is_wanted(self, seen: Seen, verdict: Verdict) -> Array:
        is_wanted = self.enabled & ~verdict.paused & (seen.inputs.speed_mps is not None)
        is_wanted[[*verdict.halted, *verdict.latched]] = False
        return is_wanted

    def _status(self, lane: int, seen: Seen, verdict: Verdict) -> Status:
        """What has stopped it hides what follows from that."""
        halt, latch = verdict.halted.get(lane), verdict.latched.get(lane)
        if halt and halt.level <= WARN:
            return Status(STANDBY, (halt,))
        if latch:
            return Status(FAULT, (latch, Alarm.LATCHED()))
        status = status_of(*filter(None, [halt, *verdict.alarms[lane]]))
        if not self.enabled[lane] and status.mode != FAULT:
            return Status(STANDBY, (Alarm.NOT_ENABLED(), *status.raised))
        if seen.inputs.speed_mps is None and not status.level:
            return Status(STANDBY, (Alarm.AWAITING_SPEED(),))
        return status
