"""Runs the closed loop in every cell of a grid, stabilizer off and on."""

import math
from dataclasses import dataclass

import numpy as np

from ouc_common.errors import RunError
from ouc_common.signals import FIN, ROLL_RATE, RUDDER, Array
from ouc_tools.configuration import Configuration
from ouc_tools.history.events import AlarmEvent
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import sweep
from ouc_tools.offline.track import Track
from ouc_tools.operability.grid import SETTLE_PERIODS, Grid
from vessel_sim.plant import SPEED
from vessel_sim.simulator import FIN_COMMAND, RUDDER_COMMAND

# Of the time at an angle or rate limit. An OUC touches the rate limit in light seas too.
SATURATED_SHARE = 0.2
_AT_LIMIT, _AT_STALL = 0.999, 0.95  # the stall is judged from a late and noisy roll rate


@dataclass(frozen=True, eq=False)
class Study:
    """Arrays are (seas, speeds, headings). A capsize is an infinite roll."""

    grid: Grid
    controller: str
    criterion_deg: float
    roll_off_deg: Array
    roll_on_deg: Array
    limited_shares: Array  # with a last axis of (rudder, fin)
    alarms: dict[tuple[int, ...], list[AlarmEvent]]  # for each cell that had any

    @property
    def actuator(self) -> str:
        return "fins" if self.grid.vessel.fins.fitted else "rudder"

    @property
    def limited_share(self) -> Array:
        return self.limited_shares[..., FIN if self.actuator == "fins" else RUDDER]

    @property
    def alarmed(self) -> Array:
        cells = np.ndindex(*self.grid.shape)
        return np.reshape([cell in self.alarms for cell in cells], self.grid.shape)

    @property
    def saturated(self) -> Array:
        return self.limited_share > SATURATED_SHARE


def run_study(grid: Grid, configuration: Configuration, criterion_deg: float) -> Study:
    configuration = configuration.updated({"shadow": False, "start_with_trial": False})
    on = configuration.roll_stabilizer
    lanes = [Lane(each, on) for each in grid.scenarios()]
    # Under one progress bar; `sweep` deals lanes out in turn, so batches cost alike.
    lanes = [lane.unstabilized() for lane in lanes] + lanes
    runs = sweep(grid.vessel, lanes, configuration, _run, "operability")
    without, with_it = np.reshape([figures for figures, _ in runs], (2, *grid.shape, -1))
    cells = zip(np.ndindex(*grid.shape), runs[len(runs) // 2 :], strict=True)
    alarms = {cell: own for cell, (_, own) in cells if own}
    return Study(
        *(grid, configuration.controller_on(grid.vessel), criterion_deg),
        *(without[..., 0], with_it[..., 0], with_it[..., 1:]),
        alarms=alarms,
    )


def _run(track: Track) -> tuple[list[float], list[AlarmEvent]]:
    """Roll and the shares of time that rudder and fins spend at a limit, and the alarms."""
    vessel = track.vessel
    settle_s = SETTLE_PERIODS * vessel.roll_period_s
    try:
        roll_deg = track.figures(settle_s)["roll_std_deg"]
    except RunError:
        return [math.inf, 0.0, 0.0], []
    records = track.records[round(settle_s / track.step_s) :]
    commands = records[:, RUDDER_COMMAND : FIN_COMMAND + 1]
    limited = np.abs(commands[1:]) > _AT_LIMIT * vessel.within_stall.max_angles_rad
    flow = np.arctan2(vessel.fins.arm_m * records[1:, ROLL_RATE], records[1:, SPEED])
    at_stall = np.abs(commands[1:, FIN] - flow) > _AT_STALL * vessel.fins.stall_angle_rad
    limited[:, FIN] |= at_stall & (commands[1:, FIN] != 0)
    limited |= np.abs(np.diff(commands, axis=0)) > _AT_LIMIT * vessel.max_rates_radps * track.step_s
    return [roll_deg, *limited.mean(axis=0)], track.alarms
