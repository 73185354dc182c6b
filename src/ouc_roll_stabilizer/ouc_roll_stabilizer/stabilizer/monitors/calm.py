"""Keeps the actuators at rest until the ship first rolls.

A law starts out for a heavy sea, and the fins start with a probe. In calm water either would
cause more roll than there is.
"""

import math

import numpy as np

from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from vessel_model import Vessel

_FELT_RAD = math.radians(0.6)  # from one side to the other


class CalmMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        self._least_rad, self._most_rad = np.full(lanes, math.inf), np.full(lanes, -math.inf)
        self._is_over = not settings.spare_fins

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        if not self._is_over:
            np.minimum(self._least_rad, seen.signals[:, COLUMN.roll], out=self._least_rad)
            np.maximum(self._most_rad, seen.signals[:, COLUMN.roll], out=self._most_rad)
            calm = self._most_rad - self._least_rad < _FELT_RAD
            verdict.shares[calm], self._is_over = 0.0, not calm.any()
