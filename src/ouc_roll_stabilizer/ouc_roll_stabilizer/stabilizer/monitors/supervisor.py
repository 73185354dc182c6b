"""Asks the monitors, decides how much of the law's command goes out, and says why."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.alarms import FAULT, STANDBY, WARN, Alarm, Raised, Status, status_of
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors import MONITORS
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Seen, Verdict
from vessel_model import Vessel

# After engaging, the fins' travel opens over this many periods of use, from this share: the time
# in which reversed fins must be found. Meanwhile a small, fast tone shows which way they work.
_OPENING_PERIODS, _FIRST_OPENING = 3.0, 0.05
_PROBED = 0.7  # of the opening, by when half of the travel is open
# Of the roll frequency, within the response monitor's band, and of the rate limit, to leave room.
_PROBE_FREQUENCY, _PROBE_RATE_SHARE = 6.0, 0.35
_MAX_PROBE_RAD = math.radians(2)  # so that a slow ship's fins do not swing visibly
_IN_USE_RAD = math.radians(0.5)  # fins that rest in calm water have proved nothing yet
_SHARE, _USED_S, _READY_S, _CLOSING, _FIN_CUT = range(5)


@Kernel
def _shape(
    command: Array,
    states: Array,
    wanted: Array,
    shares: Array,
    plans: Array,
    step_s: float,
    constants: Array,
) -> None:
    fade_s, period_s, travel_rad, probe_rad, probe_radps = constants
    for lane in range(len(command)):
        share, used_s, ready_s, closing, _ = states[lane]
        share = min(max(share + (step_s if wanted[lane] else -step_s) / fade_s, 0.0), 1.0)
        gain = share * share * (3 - 2 * share)
        command[lane, RUDDER] *= gain * shares[lane, RUDDER]
        asked = command[lane, FIN] * gain * shares[lane, FIN]
        if share == 0:
            used_s = 0.0
        elif used_s > 0 or abs(asked) > _IN_USE_RAD:
            used_s += step_s
        probed = used_s / (_OPENING_PERIODS * period_s) if probe_rad else 1.0
        # A law that is to meet a wake must find the travel open, so for it a rest counts too.
        ready_s = ready_s + step_s if plans[lane] and share > 0 else used_s
        opened = ready_s / (_OPENING_PERIODS * period_s) if probe_rad else 1.0
        closing = max(closing - step_s / period_s, 0.0)  # a ramp of one period sets off no swing
        opening = max(_FIRST_OPENING + opened * opened, closing)
        most = opening * travel_rad if opened < 1 else math.inf
        # Scaled down too, or the law's answer to a chop or to vibration would drown the probe.
        scale = min(most / (_PROBED**2 * travel_rad), 1.0)
        command[lane, FIN] = min(max(scale * asked, -most), most)
        cut = command[lane, FIN] - asked
        if probed < _PROBED:
            window = min(4 * math.sin(math.pi * probed / _PROBED), 1.0) * shares[lane, FIN]
            command[lane, FIN] += window * probe_rad * math.sin(probe_radps * used_s)
        states[lane] = share, used_s, ready_s, closing, cut


class Supervisor:
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        self.monitors = [kind(vessel, settings, lanes) for kind in MONITORS]
        self.latched: dict[int, Raised] = {}
        self.enabled = np.full(lanes, settings.engage or settings.shadow)
        self.usable = np.ones((lanes, 2), dtype=bool)
        self.chosen = np.ones((lanes, 2), dtype=bool)  # by the settings in force
        self._shares = np.ones((lanes, 2))
        self.statuses = [Status(STANDBY, (Alarm.AWAITING_SAMPLE(),))] * lanes
        self._wanted, self.plans = np.zeros((2, lanes), dtype=bool)
        self._states = np.zeros((lanes, _FIN_CUT + 1))
        self.engagement, self.fin_cuts_rad = self._states[:, _SHARE], self._states[:, _FIN_CUT]
        self.used_s = self._states[:, _USED_S]
        period_s, probe_radps = vessel.roll_period_s, _PROBE_FREQUENCY * vessel.roll_frequency_radps
        probe_rad = _PROBE_RATE_SHARE * vessel.fins.max_rate_radps / probe_radps
        probe_rad = min(probe_rad, _MAX_PROBE_RAD) * settings.disengage_if_worse
        fade_s, travel_rad = settings.fade_periods * period_s, vessel.fins.max_angle_rad
        self._constants = np.array([fade_s, period_s, travel_rad, probe_rad, probe_radps])

    def enable(self, on: bool, seen: Seen) -> None:
        """Enabling also clears a latched fault, and gives dropped actuators another chance."""
        self.enabled[:] = on
        self.latched = {} if on else self.latched
        for monitor in self.monitors:
            monitor.restart(seen)
            if on:
                monitor.forgive()

    def start_afresh(self, seen: Seen) -> None:
        self._states[:] = 0.0
        for monitor in self.monitors:
            monitor.restart(seen)

    def shape(self, step_s: float, command: Array) -> None:
        _shape.run(
            command, self._states, self._wanted, self._shares, self.plans, step_s, self._constants
        )

    def review(self, elapsed_s: float, seen: Seen) -> list[int]:
        """Gives the lanes whose status has changed."""
        verdict, changed = Verdict(len(self.enabled), self.latched), []
        for monitor in self.monitors:
            monitor.review(elapsed_s, seen, verdict)
        self.usable = ~verdict.withheld
        self._shares = verdict.shares * self.usable
        verdict.report((self.usable & self.chosen).sum(axis=1) == 0, Alarm.NO_ACTUATOR())
        self._states[verdict.doubted, _USED_S : _READY_S + 1] = 0.0
        self._states[verdict.gently, _CLOSING] = 1.0
        self._wanted = self.enabled & ~verdict.paused & (seen.inputs.speed_mps is not None)
        # What is dangerous stops at once; the limiter then centres the fins at their rate limit.
        for lane in verdict.halted | verdict.latched:
            self._states[lane], self._wanted[lane] = 0.0, False
            self.enabled[lane] &= lane not in verdict.latched
        for lane, status in enumerate(self.statuses):
            if self._wanted[lane] and not status.raised and lane not in verdict.alarms:
                continue
            self.statuses[lane] = self._status(lane, seen, verdict)
            if self.statuses[lane] != status:
                changed.append(lane)
        return changed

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
