"""The part of an IMU's roll angle that its gyro has not felt.

A cheap sensor levels itself by apparent gravity, so sway and turns make its angle lean. Fins that
held such an angle level would heel the ship. A complementary filter of second order takes all
motion that is faster than its corner k from the gyro, and learns the gyro's bias:

    d(lean)/dt = d(angle)/dt - (rate - bias) - 2 k lean,    d(bias)/dt = -k^2 lean.
"""

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import ROLL, ROLL_RATE, Array

_MEMORY_S = 60.0  # 1 / k: longer than a turn, and shorter than a gyro's drift with temperature
_LEAN, _BIAS, _AGE_S, _ANGLE, _RATE = range(5)


@Kernel
def _filter_lean(states: Array, motion: Array, trusted: Array, step_s: float) -> None:
    for lane in range(len(states)):
        lean, bias, age_s, angle_before, rate_before = states[lane]
        angle, rate = motion[lane, ROLL], motion[lane, ROLL_RATE]
        if not trusted[lane]:
            lean = bias = age_s = 0.0
        elif age_s > 0:
            # The bias is unknown at first, so the memory grows with the data.
            corner = 1 / min(_MEMORY_S, age_s / 2 + 2 * step_s)
            lean += angle - angle_before - ((rate + rate_before) / 2 - bias) * step_s
            bias -= corner**2 * lean * step_s
            lean -= 2 * corner * lean * step_s
        states[lane] = lean, bias, age_s + step_s, angle, rate


class LeanFilter:
    def __init__(self, lanes: int) -> None:
        self._states = np.zeros((lanes, _RATE + 1))
        self.lean_rad = self._states[:, _LEAN]
        # Nothing is learned from a faulty IMU, or its jump as it recovers would pass for a lean.
        self.imu_is_trusted = np.ones(lanes, dtype=bool)

    def restart(self) -> None:
        """After a gap, the angle is believed as it is."""
        self._states[:] = 0.0

    def step(self, step_s: float, motion: Array) -> None:
        _filter_lean.run(self._states, motion, self.imu_is_trusted, step_s)
