"""Where rudder and fins are, between and without measurements."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.signals import REPORT
from vessel_model import Vessel

MOST_OFFSET_RAD = math.radians(2.5)  # more is a servo that does not follow
OFFSET_PERIODS = 20  # over which a servo's lateness, to one side and the other, cancels


@Kernel
def _follow(
    angles: Array,
    offsets: Array,
    step_s: float,
    commanded: Array,
    measured: Array,
    constants: Array,
) -> None:
    lags_s, memory_s = constants[:3], constants[3]
    for j in range(len(lags_s)):
        approach = -math.expm1(-step_s / lags_s[j])
        for lane in range(len(angles)):
            if j != REPORT.steering_rad and math.isfinite(measured[lane, j]):
                model, offset, age_s = offsets[lane, j]
                model += approach * (commanded[lane, j] - model)
                age_s = min(age_s + step_s, memory_s)
                apart = min(max(measured[lane, j] - model, -MOST_OFFSET_RAD), MOST_OFFSET_RAD)
                offset += (apart - offset) * step_s / (age_s + 1e-9)
                offsets[lane, j] = model, offset, age_s
                angles[lane, j] = measured[lane, j] - offset
            else:
                angles[lane, j] += approach * (commanded[lane, j] - angles[lane, j])


class ServoTracker:
    """Follows the limiter's commands with the servos' lag, and takes any measurement instead.

    A measurement's steady offset from the command is learned, and taken out.
    Its columns are the first of the limiter's report: rudder, fin and steering.
    """

    def __init__(self, vessel: Vessel, lanes: int) -> None:
        lags_s = np.maximum(vessel.time_constants_s[[RUDDER, FIN, RUDDER]], 1e-9)
        memory_s = OFFSET_PERIODS * vessel.roll_period_s
        self._constants = np.array([*lags_s, memory_s])
        self._offsets = np.zeros((lanes, 2, 3))
        self._unmeasured = np.full((lanes, 2), np.nan)
        self.angles_rad = np.zeros((lanes, 3))

    def step(self, step_s: float, commanded_rad: Array | None, measured_rad: Array | None) -> Array:
        """`measured_rad` is a new measurement, with NaN for a joint that it lacks."""
        commanded_rad = self.angles_rad if commanded_rad is None else commanded_rad
        measured_rad = self._unmeasured if measured_rad is None else measured_rad
        _follow.run(
            self.angles_rad, self._offsets, step_s, commanded_rad, measured_rad, self._constants
        )
        return self.angles_rad
