"""The plan as a quadratic programme: its cost, its limits, and its solver's one matrix.

The regulator's cost is least along the unsaturated law's own commands, and grows with the square
of any departure from them. So the plan is the cheapest departure that keeps within the limits.
"""

import numpy as np
from scipy.linalg import block_diag

from ouc_common.signals import Array
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel
from ouc_roll_stabilizer.controllers.adaptive.structure import Regulator
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, discretise

STEPS = 28  # of the horizon, which is one roll period; twice that buys under 1%
# The steps at which the rudder's and the fins' rates may change. Those rates are the unknowns.
_KNOTS = (3, 7, 13, 20, 28), (1, 2, 3, 5, 7, 10, 13, 16, 20, 24, 28)
FIRST_FIN_ROW = len(_KNOTS[0])
ROWS = 2 * sum(map(len, _KNOTS))  # the rates and then the angles, each as a share of its limit
_PENALTY, _RELAXATION = 0.1, 0.8  # of the solver; the roll is much the same from 0.03 to 0.3


def _cost(regulator: Regulator, step_s: float) -> Array:
    """Of a departure in each step's rates, the rudder's first, and of all that follows from it."""
    order = len(regulator.plant)
    inputs = np.eye(order)[:, -2:]
    flow, before, now = discretise(
        StateSpace(regulator.plant, inputs, inputs.T, inputs[:2]), step_s
    )
    states = np.zeros((STEPS, order, 2 * STEPS))
    for step in range(STEPS):
        states[step] = flow @ states[step - 1]
        states[step, :, step::STEPS] = before + now
    weighted = (np.sqrt(np.diag(regulator.costs))[:, None] * states).reshape(-1, 2 * STEPS)
    running = weighted.T @ weighted + np.diag(np.repeat(regulator.rate_costs, STEPS))
    return step_s * running + states[-1].T @ regulator.value @ states[-1]


class Horizon:
    def __init__(
        self, model: LoopModel, rates_radps: Array, angles_rad: Array, reserve: float
    ) -> None:
        """`reserve` is the share of the fins' rate that later steps keep for the unforeseen."""
        self.limits = np.array([rates_radps, angles_rad]) * model.used
        step_s, lengths = (
            model.vessel.roll_period_s / STEPS,
            [np.diff(k, prepend=0) for k in _KNOTS],
        )
        blocks = [np.repeat(np.eye(len(each)), each, axis=0) for each in lengths]
        held = block_diag(*(rate * each for rate, each in zip(self.limits[0], blocks, strict=True)))
        pulled = held.T @ _cost(model.regulator, step_s)
        hessian = pulled @ held
        scale = np.linalg.eigvalsh(hessian)[-1]
        hessian = hessian / scale + 1e-12 * np.eye(len(hessian))  # an unused rudder has no cost
        # From the unknowns to the rows.
        begins = np.cumsum(lengths[1]) - lengths[1]
        room = np.append(np.ones(FIRST_FIN_ROW), 1 - reserve * np.minimum(2 * begins / STEPS, 1))
        per_rad = model.used / np.where(model.used, angles_rad, 1.0)
        started = block_diag(
            *(np.full((len(k), 1), s) for k, s in zip(_KNOTS, per_rad, strict=True))
        )
        summed = block_diag(*(np.tri(STEPS)[np.array(each) - 1] for each in _KNOTS))
        angles = started.sum(axis=1)[:, None] * step_s * summed @ held
        rows = np.vstack([np.diag(1 / room), angles])
        # From both commands, now and at each step, to the rows of the plan that has no limits.
        commands = np.eye(2 * STEPS + 2).reshape(STEPS + 1, 2, -1)
        rates = np.diff(commands, axis=0).swapaxes(0, 1).reshape(2 * STEPS, -1) / step_s
        self.unlimited = rows @ np.linalg.solve(hessian, pulled @ rates / scale)
        self.unlimited[len(room) :] += started @ commands[0]
        # Douglas and Rachford's splitting, which is ADMM with one iterate.
        weighted = rows.T * np.tile(np.concatenate(lengths), 2) * _PENALTY / STEPS
        projection = rows @ np.linalg.solve(hessian + weighted @ rows, weighted)
        whole, reflection = np.eye(ROWS), 2 * projection - np.eye(ROWS)
        # The next iterate, from this one, this one within the limits, and the unlimited rows.
        self.iteration = _RELAXATION * np.vstack(
            [(1 / _RELAXATION - 1) * whole - reflection.T, 2 * reflection.T, whole - reflection.T]
        )
