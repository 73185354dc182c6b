"""Solves for the weights, and retreats until they pass the check."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import Array
from ouc_roll_stabilizer.controllers import law
from ouc_roll_stabilizer.controllers.adaptive import optimiser, structure
from ouc_roll_stabilizer.controllers.adaptive.check import is_robust, peak_sensitivity
from ouc_roll_stabilizer.controllers.adaptive.settings import AdaptiveSettings
from ouc_roll_stabilizer.controllers.sensitivity import MAX_SENSITIVITY

_SPEED_STEP = 0.04  # in logs: 8% of lift, well within the uncertainty, and models are reused
_UNUSED_WEIGHT = 1e15  # published for an actuator that is left out; JSON has no infinity
_RETREATS = 9  # by the last, the prices have risen about a hundredfold
_GOAL_STEP, _LEAST_GOAL = 0.97, 1.5  # of the goal for the sensitivity


def operating_point(request: law.Request) -> tuple[float, float, float]:
    """The speed, the sample period and the delay to design for."""
    service_mps, settings = request.vessel.service_speed_mps, request.own(AdaptiveSettings)
    steps = round(math.log(max(request.speed_mps / service_mps, law.NO_LIFT_SHARE)) / _SPEED_STEP)
    speed_mps = service_mps * math.exp(steps * _SPEED_STEP * ("scheduling" not in settings.without))
    return speed_mps, float(f"{request.sample_period_s:.2g}"), request.effect.delay_s


@dataclass(frozen=True, eq=False)
class Found:
    task: optimiser.Task  # after any retreat
    solution: optimiser.Solution
    outputs: Array  # from the generator's to the command
    peak_sensitivity: float

    def figures(self, off_rad: float) -> dict[str, float]:
        solution, used = self.solution, self.task.model.used
        figures = {"peak_sensitivity": self.peak_sensitivity}
        figures["roll_off_std_deg"] = math.degrees(off_rad)
        figures["roll_std_deg"] = math.degrees(solution.roll_rad)
        costs = np.where([*used, *used, True], solution.costs, _UNUSED_WEIGHT)
        for name, use, cost in zip(optimiser.USES, solution.uses, costs, strict=True):
            figures[f"{name}_rms_degps" if "rate" in name else f"{name}_std_deg"] = math.degrees(
                use
            )
            figures[f"{name}_weight_s2" if "rate" in name else f"{name}_weight"] = float(cost)
        return figures | {f"roll_weight_{i}": float(w) for i, w in enumerate(solution.tone_weights)}


def checked(task: optimiser.Task, prepare: Callable[[optimiser.Task], optimiser.Task]) -> Found:
    """`prepare` gives a task the model that suits its prices. Raises InputError with the reason."""
    for _ in range(_RETREATS):
        task = prepare(task)
        solution = optimiser.solve(task)
        outputs = structure.output_matrix(solution.weights)
        peak = peak_sensitivity(task.model, outputs)
        robust = is_robust(task.model, outputs, task.delay_margin_s, misloaded=task.misloaded)
        if robust and peak <= MAX_SENSITIVITY:
            return Found(task, solution, outputs, peak)
        task = _more_careful(task, solution, robust=robust, peak=peak)
    raise InputError(
        "it would not be stable over the stated uncertainty"
        if peak <= MAX_SENSITIVITY
        else f"its peak sensitivity would be {peak:.2f}, past {MAX_SENSITIVITY:g}"
    )


def _more_careful(
    task: optimiser.Task, failed: optimiser.Solution, *, robust: bool, peak: float
) -> optimiser.Task:
    """Dearer actuators and a broader sea both lead towards plain damping."""
    if not task.cautious and not robust:
        return replace(task, cautious=True)
    # The optimiser takes the observer's delay to be exact, so a late loop's peak comes out higher.
    if robust and (goal := _GOAL_STEP * task.goal * MAX_SENSITIVITY / peak) > _LEAST_GOAL:
        return replace(task, goal=goal)
    prices = 2.5 * np.maximum(failed.costs * task.budgets**2, task.least_prices)
    variance = np.sum(task.waves / task.model.grid.frequencies_radps**2)
    waves = task.waves + 0.2 * variance * task.model.broad_sea
    return replace(task, waves=waves, least_prices=prices, first_prices=prices)
