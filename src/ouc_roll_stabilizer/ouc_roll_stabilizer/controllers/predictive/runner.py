"""Runs the unsaturated law, and a plan in its place whenever that law is heading for a limit."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ouc_common.kernels import Kernel, multiply
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.signals import SIGNAL_COUNT
from ouc_roll_stabilizer.controllers.law import Design, LinearRunner
from ouc_roll_stabilizer.controllers.predictive.horizon import FIRST_FIN_ROW, ROWS
from ouc_roll_stabilizer.controllers.predictive.model import Model

_ITERATIONS = 10  # with each sample, from the last sample's plan


@dataclass(frozen=True, eq=False)
class Plan(Design):
    model: Model = field(kw_only=True)
    forecast: Array = field(kw_only=True)  # from the law's (states, signals) to the unlimited rows


@Kernel
def _steer(
    commands: Array,
    stacked: Array,
    runs: Array,
    held: Array,
    limits: Array,
    forecasts: Array,
    iterations: Array,
    solvers: Array,
    moved: Array,
    order: int,
    first_fin_row: int,
    step_s: float,
) -> None:
    """The law's last two states add to its commands, so they can make it go on from any."""
    rows = len(moved)
    for lane in range(len(commands)):
        if not runs[lane]:
            continue
        vector, solver, iteration = stacked[lane], solvers[lane], iterations[lane]
        iterate, within, unlimited = solver[:rows], solver[rows : 2 * rows], solver[2 * rows :]
        for j in range(2):
            vector[order - 2 + j] += held[lane, j] - commands[lane, j]
        multiply(vector, forecasts[lane], unlimited)
        is_free = True
        for value in unlimited:
            if not -1 <= value <= 1:
                is_free = False
                break
        if is_free:
            np.positive(unlimited, iterate)
        for _ in range(0 if is_free else _ITERATIONS):
            np.maximum(iterate, -1.0, within)
            np.minimum(within, 1.0, within)
            multiply(solver, iteration, moved)
            np.positive(moved, iterate)
        for j in range(2):
            before, reach, most = held[lane, j], limits[lane, 0, j] * step_s, limits[lane, 1, j]
            move = commands[lane, j] - before if is_free else iterate[j * first_fin_row] * reach
            command = min(max(before + min(max(move, -reach), reach), -most), most)
            vector[order - 2 + j] += command - before
            held[lane, j] = commands[lane, j] = command if math.isfinite(move) else math.nan


class PlanRunner(LinearRunner):
    def __init__(self, lanes: int) -> None:
        super().__init__(lanes)
        self._held, self._limits = np.zeros((lanes, 2)), np.zeros((lanes, 2, 2))
        self._forecasts, self._iterations = (
            np.zeros((lanes, 0, ROWS)),
            np.zeros((lanes, 3 * ROWS, ROWS)),
        )
        self._solvers, self._moved = np.zeros((lanes, 3 * ROWS)), np.zeros(ROWS)

    def begin(self, lane: int, design: Design, signals: Array, state: Any) -> None:
        assert isinstance(design, Plan)
        super().begin(lane, design, signals, state)
        if state is None:
            self._held[lane] = self._solvers[lane] = 0.0
        if not self._forecasts.size:
            self._forecasts = np.zeros((*self._stacked.shape, ROWS))
        self._states[lane, -2:] += self._held[lane] - design.law.c @ self._states[lane]
        horizon = design.model.horizon
        self._limits[lane], self._iterations[lane] = horizon.limits, horizon.iteration
        self._forecasts[lane, : self._order] = design.forecast.T[:-SIGNAL_COUNT]
        self._forecasts[lane, -SIGNAL_COUNT:] = design.forecast.T[-SIGNAL_COUNT:]

    def step(self, step_s: float, signals: Array) -> Array:
        commands = super().step(step_s, signals)
        _steer.run(
            *(commands, self._stacked, self.runs, self._held, self._limits, self._forecasts),
            *(self._iterations, self._solvers, self._moved, self._order, FIRST_FIN_ROW, step_s),
        )
        return commands
