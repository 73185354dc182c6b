"""Keeps the fins' angle of attack within their stall angle, whatever the law asks for."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, Array
from ouc_roll_stabilizer.blocks.signals import COLUMN
from vessel_model import Vessel

_LEAST_ROOM_SHARE = 0.5  # of the travel; a moment with less room does not set the gain


@Kernel
def _keep_within(
    command: Array,
    cuts: Array,
    divisors: Array,
    scales: Array,
    signals: Array,
    speeds_mps: Array,
    step_s: float,
    constants: Array,
) -> None:
    stall, travel, arm_m, recovery_s = constants
    for lane in range(len(command)):
        asked = command[lane, FIN]
        # Fins that oppose the roll are already met at an angle, by the flow from that roll.
        flow = -math.atan2(arm_m * signals[lane, COLUMN.roll_rate], speeds_mps[lane])
        room = min(max(stall - (flow if asked > 0 else -flow), 0.0), travel)
        demand = abs(asked) / max(room, _LEAST_ROOM_SHARE * travel)
        recovered = divisors[lane] * math.exp(-step_s / recovery_s)
        divisors[lane] = max(1.0, demand, recovered) if scales[lane] and demand < math.inf else 1.0
        command[lane, FIN] = min(max(asked / divisors[lane], -room), room)
        cuts[lane] += command[lane, FIN] - asked


class StallGuard:
    def __init__(self, vessel: Vessel, lanes: int) -> None:
        fins = vessel.within_stall.fins
        self._constants = np.array(
            [fins.stall_angle_rad, fins.max_angle_rad, fins.arm_m, vessel.roll_period_s]
        )
        self.scales = np.zeros(lanes, dtype=bool)  # the others are cut off
        self._divisors = np.ones(lanes)

    def step(
        self, step_s: float, command: Array, cuts_rad: Array, signals: Array, speeds_mps: Array
    ) -> None:
        """Changes `command`, and adds the change to `cuts_rad`."""
        _keep_within.run(
            *(command, cuts_rad, self._divisors, self.scales, signals, speeds_mps),
            *(step_s, self._constants),
        )
