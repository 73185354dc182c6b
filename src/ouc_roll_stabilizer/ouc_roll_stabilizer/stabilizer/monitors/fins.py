"""Names a fin that does not follow its command while another does.

What all the fins do alike, or the last one does, is left to `servo`, which drops them.
"""

import math

import numpy as np

from ouc_common.signals import FIN, Array
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.blocks.pairing import ABSENT, TIMED_OUT
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.inputs import FINS, STATE
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from ouc_roll_stabilizer.stabilizer.monitors.servo import SLACK_RAD, ServoCheck
from ouc_roll_stabilizer.stabilizer.observers.fins import Fins
from vessel_model import Vessel

_WORSE_RAD = SLACK_RAD / 2  # than the best fin, or they fail together
# In a light sea a stuck fin is never far off, but it stands still while the others swing.
# The swing is the mean distance from the mean, and this much is more than a valve's deadband.
_LEAST_SWING_RAD, _STILL_SHARE = math.radians(1.5), 0.2
_SWING_PERIODS, _STILL_PERIODS = 0.4, 0.5  # the latter outlasts a late start


class FinsMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        self._fins: Fins | None = None
        self._watched_s = 0.0  # fins that come in a message each are not all there at once
        self._make_room(0)

    def restart(self, seen: Seen) -> None:
        self._is_fresh = True

    def forgive(self) -> None:
        if self._fins:
            for fin in self._fins.each.values():
                if fin.lost:  # it may have been stuck while its offset was learned
                    fin.lost, fin.offset_rad, fin.offset_age_s = False, 0.0, 0.0
            self._fins.count()

    def before_law(self, step_s: float, seen: Seen) -> None:
        if not (fins := seen.fins) or not fins.each:
            return
        if len(fins.each) != len(self._signals):
            self._fins = fins
            self._make_room(len(fins.each))
        self._signals[:, COLUMN.fin] = [fins.model_rad + f.error_rad for f in fins.each.values()]
        if self._is_fresh or (commanded := seen.inputs.commanded_rad) is None:
            self._check.restart(self._signals)
            self._means[:], self._is_fresh = self._angles_rad(fins), False
            self._swings[:] = self._still_for[:] = 0.0
        else:
            self._check.step(step_s, commanded.repeat(len(self._signals), axis=0), self._signals)

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        if not (fins := self._fins):
            return
        left = np.array([not fin.lost for fin in fins.each.values()])
        excess_rad = self._check.excess_rad[:, FIN]
        angles_rad = self._signals[:, COLUMN.fin]
        best = np.where(left, excess_rad, math.inf).argmin()
        # Each is set against the best fin, so one is always left.
        worse_rad, apart_rad = excess_rad - excess_rad[best], np.abs(angles_rad - angles_rad[best])
        failing = (excess_rad > SLACK_RAD) & ((worse_rad > _WORSE_RAD) | (apart_rad > SLACK_RAD))
        failing |= self._still(fins, left, elapsed_s / self.vessel.roll_period_s) & (worse_rad > 0)
        self._watched_s += elapsed_s
        everywhere = np.ones(self.lanes)
        for (name, fin), fails in zip(fins.each.items(), failing.tolist(), strict=True):
            fin.lost |= fails
            if fin.lost:
                verdict.report(everywhere, Alarm.FIN_LOST(joint=name))
            elif fin.state == ABSENT and self._watched_s > self.settings.input_timeout_s:
                verdict.report(everywhere, Alarm.JOINT_UNMEASURED(joint=name))
            elif fin.state == TIMED_OUT and STATE not in seen.inputs.silent:
                verdict.report(everywhere, Alarm.JOINTS_MISSING(topic=FINS, joints=name))
        fins.count()

    def _make_room(self, count: int) -> None:
        """Each fin takes a lane of the check. The last of the swings is the command's."""
        self._check = ServoCheck(self.vessel, count)
        self._signals, self._is_fresh = np.zeros((count, len(COLUMN))), True
        self._means, self._swings = np.zeros((2, count + 1))
        self._still_for = np.zeros(count)

    def _angles_rad(self, fins: Fins) -> Array:
        return np.append(self._signals[:, COLUMN.fin], fins.model_rad)

    def _still(self, fins: Fins, left: Array, periods: float) -> Array:
        share, apart_rad = min(periods / _SWING_PERIODS, 1.0), self._angles_rad(fins) - self._means
        self._means += share * apart_rad
        self._swings += share * (np.abs(apart_rad) - self._swings)
        usual_rad = min(self._swings[:-1][left].max(), self._swings[-1])
        still = (self._swings[:-1] < _STILL_SHARE * usual_rad) & (usual_rad > _LEAST_SWING_RAD)
        self._still_for = (self._still_for + periods) * still
        return self._still_for > _STILL_PERIODS
