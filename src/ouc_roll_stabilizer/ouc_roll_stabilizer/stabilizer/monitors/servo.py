"""Finds an actuator that is stuck, or much slower than the vessel file says."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, JOINT_NAMES, RUDDER, Array
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.blocks.signals import ANGLES, COLUMN
from ouc_roll_stabilizer.blocks.steering import ORDERED
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from vessel_model import Vessel

SLACK_RAD = math.radians(2)  # dead band and sensor offset
# A lag of 30 degrees at resonance is tolerated; a slow ship's servo is still judged in seconds.
_EXTRA_LAG_PERIODS, _MAX_EXTRA_LAG_S = 0.08, 1.0
_WORN_RATE_SHARE = 0.6  # of the limit; a pump that gives less is failing
_AVERAGE_PERIODS = 0.4  # most of one swing, so that a stuck servo shows across its zero


@Kernel
def _compare(states: Array, commanded: Array, signals: Array, step_s: float, limits: Array) -> None:
    lags_s, worn_rates, (extra_lag_s, average_s) = limits[:2], limits[2:4], limits[4:]
    take, smooth = -math.expm1(-step_s / average_s), -math.expm1(-step_s / extra_lag_s)
    for j in range(2):
        approach = -math.expm1(-step_s / lags_s[j])
        for lane in range(len(states)):
            model, later, excess = states[lane, j]
            model += approach * (commanded[lane, j] - model)
            # `later` is where a servo with the tolerated lag and rate would be.
            reach = worn_rates[j] * step_s if worn_rates[j] else math.inf
            later += min(max(smooth * (model - later), -reach), reach)
            off = abs(signals[lane, COLUMN.rudder + j] - model)
            excess += take * (off - abs(later - model) - excess)
            states[lane, j] = model, later, excess


class ServoCheck:
    """How much further each angle is from its command than a worn servo's would be."""

    def __init__(self, vessel: Vessel, lanes: int) -> None:
        lags_s, period_s = np.maximum(vessel.time_constants_s, 1e-9), vessel.roll_period_s
        extra_lag_s = min(_EXTRA_LAG_PERIODS * period_s, _MAX_EXTRA_LAG_S)
        worn_rates = _WORN_RATE_SHARE * vessel.max_rates_radps
        self._limits = np.array([*lags_s, *worn_rates, extra_lag_s, _AVERAGE_PERIODS * period_s])
        self._states = np.zeros((lanes, 2, 3))
        self.excess_rad = self._states[:, :, 2]

    def restart(self, signals: Array) -> None:
        self._states[:, :, :2], self.excess_rad[:] = signals[:, ANGLES, None], 0.0

    def step(self, step_s: float, commanded: Array, signals: Array) -> None:
        _compare.run(self._states, commanded, signals, step_s, self._limits)


class ServoMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        self._check, self._dropped = ServoCheck(vessel, lanes), np.zeros((lanes, 2), bool)
        self._silent: set[str] = set()
        self._lift_share, self._by_mean = 1.0, True

    def restart(self, seen: Seen) -> None:
        self._check.restart(seen.signals)

    def forgive(self) -> None:
        self._dropped[:] = False

    def before_law(self, step_s: float, seen: Seen) -> None:
        inputs = seen.inputs
        if inputs.commanded_rad is None or inputs.silent != self._silent:
            self._silent = inputs.silent
            self.restart(seen)
        else:
            self._check.step(step_s, inputs.commanded_rad, seen.signals)

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        excess_rad = self._check.excess_rad
        if seen.inputs.helm == ORDERED:  # the rudder follows the wheel, and owes us nothing
            excess_rad[:, RUDDER], self._dropped[:, RUDDER] = 0.0, False
        if seen.lift_share != self._lift_share:  # the fin that is now named was in the mean
            self._lift_share, excess_rad[:, FIN] = seen.lift_share, 0.0
        # The mean cannot tell which fin has failed, so its verdict falls once each is heard.
        if not (seen.fins and seen.fins.are_heard):
            self._by_mean |= not self._dropped[:, FIN].any()
        elif self._by_mean:
            self._by_mean, self._dropped[:, FIN], excess_rad[:, FIN] = False, False, 0.0
        self._dropped |= excess_rad > SLACK_RAD
        for j in np.flatnonzero(self._dropped.any(axis=0)).tolist():
            verdict.report(self._dropped[:, j], Alarm.DROPPED(actuator=JOINT_NAMES[j]), without=j)
