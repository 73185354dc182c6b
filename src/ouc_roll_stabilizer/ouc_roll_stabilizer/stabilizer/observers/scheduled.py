"""A linear model that follows each lane's speed and loop delay, and keeps its state."""

from collections.abc import Callable

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.lane_filter import LaneFilter
from ouc_roll_stabilizer.synthesis import StateSpace
from vessel_model import Vessel

Model = Callable[[Vessel, float, float], StateSpace]  # of the speed and the delay
_STEP_SHARE = 0.02  # of the service speed, where that is 4% of the lift


class ScheduledFilter(LaneFilter):
    def __init__(self, model: Model, vessel: Vessel, delays_s: Array, *, on_grid: bool) -> None:
        """`on_grid` rounds the speeds, so that lanes can share a cached model."""
        outputs, inputs = model(vessel, vessel.service_speed_mps, delays_s[0]).d.shape
        super().__init__(len(delays_s), inputs, outputs)
        self._model, self._vessel, self._on_grid = model, vessel, on_grid
        self._speeds_mps, self._delays_s = np.full((2, len(delays_s)), np.inf)
        self.schedule(np.full(len(delays_s), vessel.service_speed_mps), delays_s)

    def schedule(self, speeds_mps: Array, delays_s: Array) -> None:
        step_mps = _STEP_SHARE * self._vessel.service_speed_mps
        moved = (np.abs(speeds_mps - self._speeds_mps) > step_mps) | (delays_s != self._delays_s)
        for lane in moved.nonzero()[0].tolist():
            speed_mps, delay_s = speeds_mps[lane], delays_s[lane]
            speed_mps = round(speed_mps / step_mps) * step_mps if self._on_grid else speed_mps
            self._speeds_mps[lane], self._delays_s[lane] = speed_mps, delay_s
            state = self.state(lane) if self.systems[lane] else None
            self.install(lane, self._model(self._vessel, speed_mps, delay_s), state)
