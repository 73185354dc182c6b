"""Where rudder and fins are, between and without measurements."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.signals import REPORT
from vessel_model import Vessel


@Kernel
def _follow(angles: Array, lags_s: Array, step_s: float, commanded: Array, measured: Array) -> None:
    for j in range(len(lags_s)):
        approach = -math.expm1(-step_s / lags_s[j])
        for lane in range(len(angles)):
            if j != REPORT.steering_rad and math.isfinite(measured[lane, j]):
                angles[lane, j] = measured[lane, j]
            else:
                angles[lane, j] += approach * (commanded[lane, j] - angles[lane, j])


class ServoTracker:
    """Follows the limiter's commands with the servos' lag, and takes any measurement instead.

    Its columns are the first of the limiter's report: rudder, fin and steering.
    """

    def __init__(self, vessel: Vessel, lanes: int) -> None:
        self._lags_s = np.maximum(vessel.time_constants_s[[RUDDER, FIN, RUDDER]], 1e-9)
        self._unmeasured = np.full((lanes, 2), np.nan)
        self.angles_rad = np.zeros((lanes, 3))

    def step(self, step_s: float, commanded_rad: Array | None, measured_rad: Array | None) -> Array:
        """`measured_rad` is a new measurement, with NaN for a joint that it lacks."""
        commanded_rad = self.angles_rad if commanded_rad is None else commanded_rad
        measured_rad = self._unmeasured if measured_rad is None else measured_rad
        _follow.run(self.angles_rad, self._lags_s, step_s, commanded_rad, measured_rad)
        return self.angles_rad
