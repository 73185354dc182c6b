"""Decides when the stabilizer needs a new design, other than for new frequencies."""

import math

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.sample_clock import NOMINAL_PERIOD_S
from ouc_roll_stabilizer.controllers import CONTROLLERS
from ouc_roll_stabilizer.controllers.law import Effect
from ouc_roll_stabilizer.stabilizer.redesign.crossfade import Crossfade

Due = list[tuple[int, str]]  # lanes that want a new design, and the cause
_NEW_PERIOD = 0.2  # change of the sample period, in logs; more than jitter makes of its mean
_NEW_SPEED_SHARE = 0.025  # of the service speed, where that is 5% of the lift


class DesignSchedule:
    """Remembers what each lane's last design was asked for."""

    def __init__(self, service_speed_mps: float, laws: Crossfade) -> None:
        self._laws, lanes = laws, len(laws.designs)
        self.speeds_mps = np.full(lanes, service_speed_mps)
        self._tolerance_mps = _NEW_SPEED_SHARE * service_speed_mps
        self._usable = np.ones((lanes, 2), dtype=bool)
        self._period_s, self._lift_share = NOMINAL_PERIOD_S, 1.0
        self._measured: list[Effect | None] = [None] * lanes
        self._unplanned: set[int] = set()

    def due(
        self,
        *,
        seas: list[int],
        servos: list[int],
        speeds_mps: Array,
        period_s: float,
        usable: Array,
        lift_share: float,
        measured: list[Effect | None],
        unplanned: set[int],
    ) -> Due:
        """Lanes and causes, each once. Of several causes, the last below is given."""
        newest = self._laws.newest
        due = {lane: "sea" for lane in seas if CONTROLLERS[newest(lane).controller].follows_sea}
        due |= {lane: "servos" for lane in servos if newest(lane).plans}
        moved = np.abs(speeds_mps - self.speeds_mps) > self._tolerance_mps
        for lane in moved.nonzero()[0].tolist():
            self.speeds_mps[lane] = speeds_mps[lane]
            if newest(lane).scheduled:
                due[lane] = "speed"
        if abs(math.log(period_s / self._period_s)) > _NEW_PERIOD:
            self._period_s = period_s
            due |= {lane: "rate" for lane in range(len(moved)) if newest(lane).scheduled}
        if (switched := usable != self._usable).any():
            self._usable = usable.copy()
            due |= dict.fromkeys(switched.any(axis=1).nonzero()[0].tolist(), "actuators")
        if lift_share != self._lift_share:
            self._lift_share = lift_share
            due |= dict.fromkeys(range(len(moved)), "actuators")
        due |= {lane: "effect" for lane, e in enumerate(measured) if e != self._measured[lane]}
        self._measured = measured
        replanned = {lane for lane in unplanned if newest(lane).plans} | self._unplanned - unplanned
        due |= dict.fromkeys(replanned, "planning")
        self._unplanned = unplanned
        return list(due.items())
