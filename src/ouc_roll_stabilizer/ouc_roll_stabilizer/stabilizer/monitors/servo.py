"""Finds an actuator that is stuck, or much slower than the vessel file says."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from vessel_model import Vessel

_SLACK_RAD = math.radians(2)  # dead band and sensor offset
_EXTRA_LAG_PERIODS = 0.08
_MAX_EXTRA_LAG_S = 1.0
_AVERAGE_PERIODS = 0.4


@Kernel
def _compare(
    states: Array,
    lags_s: Array,
    commanded: Array,
    angles: Array,
    step_s: float,
    extra_lag_s: float,
    average_s: float,
) -> None:
    take, smooth = -math.expm1(-step_s / average_s), -math.expm1(-step_s / extra_lag_s)
    for j in range(2):
        approach = -math.expm1(-step_s / lags_s[j])
        for lane in range(len(states)):
            model, later, excess = states[lane, j]
            model += approach * (commanded[lane, j] - model)
            later += smooth * (model - later)
            # `later` is where a servo with the tolerated extra lag would be.
            excess += take * (abs(angles[lane, j] - model) - abs(later - model) - excess)
            states[lane, j] = model, later, excess


class ServoMonitor:
    def __init__(self, vessel: Vessel, lanes: int) -> None:
        self._lags_s = np.maximum(vessel.time_constants_s, 1e-9)
        self._extra_lag_s = min(_EXTRA_LAG_PERIODS * vessel.roll_period_s, _MAX_EXTRA_LAG_S)
        self._average_s = _AVERAGE_PERIODS * vessel.roll_period_s
        self._states = np.zeros((lanes, 2, 3))

    def restart(self, angles_rad: Array) -> None:
        self._states[:, :, :2], self._states[:, :, 2] = angles_rad[:, :2, None], 0.0

    def step(self, step_s: float, commanded_rad: Array, angles_rad: Array) -> None:
        _compare.run(
            *(self._states, self._lags_s, commanded_rad, angles_rad),
            *(step_s, self._extra_lag_s, self._average_s),
        )

    def failing(self) -> Array:
        """(lanes, 2)."""
        return self._states[:, :, 2] > _SLACK_RAD
