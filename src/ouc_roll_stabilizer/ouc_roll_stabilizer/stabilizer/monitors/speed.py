"""Centres the fins while the speed is unknown, implausible, or too low for lift."""

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.controllers.law import NO_LIFT_SHARE
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict

# Of the service speed.
MAX_SPEED_SHARE = 3.0  # nine times the lift: no hull does that, so the log or its unit is wrong
_AT_REST_SHARE, _HYSTERESIS = 0.02, 0.02  # allowances for the log's noise


class SpeedMonitor(Monitor):
    _slow: Array | bool = False

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        speeds_mps = seen.inputs.speed_mps
        if speeds_mps is None:
            self._slow = np.ones(self.lanes, dtype=bool)
            overdue = self._slow & ("odom" in seen.inputs.silent)
            verdict.report(overdue, Alarm.SPEED_UNKNOWN(), pause=True)
        else:
            shares = speeds_mps / self.vessel.service_speed_mps
            least = NO_LIFT_SHARE if self.settings.centre_when_slow else _AT_REST_SHARE
            slow, fast = shares < least + _HYSTERESIS * self._slow, shares > MAX_SPEED_SHARE
            self._slow = slow | fast
            verdict.report(fast, Alarm.SPEED_IMPLAUSIBLE(), pause=True)
            verdict.report(slow, Alarm.SPEED_TOO_LOW(), pause=True)
