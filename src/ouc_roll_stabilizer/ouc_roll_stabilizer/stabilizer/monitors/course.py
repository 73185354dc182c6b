"""Backs the rudder off while its use against roll costs the heading too much.

A model of the steered ship gives the yaw that our part of the rudder caused. The measured error
less that yaw is what the error would have been, and the two are compared.
"""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import RUDDER, Array
from ouc_roll_stabilizer.blocks.signals import COLUMN, REPORT
from ouc_roll_stabilizer.blocks.steerage import crossover_radps, swing_per_rudder
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from ouc_roll_stabilizer.stabilizer.monitors.speed import MAX_SPEED_SHARE
from vessel_model import Vessel

# The error may grow by this share or this angle: half of what the benches allow, as it acts late.
_GROWTH, _EXTRA_RAD = 1.05, math.radians(0.1)
_EXTRA_ALONE_RAD = math.radians(1)  # with no fins, some yaw is the price of any roll reduction
_AVERAGE_PERIODS, _BACKING_PERIODS, _RETURN_PERIODS = 6.0, 2.0, 40.0
_YAW, _YAW_RATE, _WITH, _WITHOUT, _SHARE = range(5)


@Kernel
def _weigh(
    states: Array,
    signals: Array,
    commanded: Array,
    speed_shares: Array,
    extras: Array,
    step_s: float,
    constants: Array,
) -> None:
    crossover, gain, period_s = constants
    periods = step_s / period_s
    for lane in range(len(states)):
        yaw, yaw_rate, with_us, without_us, share = states[lane]
        ours = commanded[lane, REPORT.rudder_rad] - commanded[lane, REPORT.steering_rad]
        pushed = gain * speed_shares[lane] ** 2 * ours
        yaw_rate -= step_s * (pushed + crossover * yaw_rate + crossover**2 * yaw)
        yaw += step_s * yaw_rate
        error = signals[lane, COLUMN.heading_error]
        with_us += periods / _AVERAGE_PERIODS * (error**2 - with_us)
        without_us += periods / _AVERAGE_PERIODS * ((error - yaw) ** 2 - without_us)
        usual = math.sqrt(without_us)
        if math.sqrt(with_us) > max(_GROWTH * usual, usual + extras[lane]):
            share -= share * periods / _BACKING_PERIODS
        else:
            share = min(share + periods / _RETURN_PERIODS, 1.0)
        states[lane] = yaw, yaw_rate, with_us, without_us, share


class CourseMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        crossover = crossover_radps(vessel, vessel.service_speed_mps)
        gain = swing_per_rudder(vessel) * crossover**2
        self._constants = np.array([crossover, gain, vessel.roll_period_s])
        self._states = np.zeros((lanes, _SHARE + 1))
        self.forgive()

    def forgive(self) -> None:
        self._states[:, :_SHARE], self._states[:, _SHARE] = 0.0, 1.0

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        commanded, speeds_mps = seen.inputs.commanded_rad, seen.inputs.speed_mps
        if self.settings.course_first and commanded is not None and speeds_mps is not None:
            _weigh.run(
                *(self._states, seen.signals, commanded),
                np.clip(speeds_mps / self.vessel.service_speed_mps, 0.0, MAX_SPEED_SHARE),
                np.where(seen.with_fins, _EXTRA_RAD, _EXTRA_ALONE_RAD),
                *(min(elapsed_s, self.vessel.roll_period_s / 4), self._constants),
            )
        verdict.shares[:, RUDDER] *= self._states[:, _SHARE]
