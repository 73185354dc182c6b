"""Least roll within the budgets, subject to the interpolation conditions of Theorem 1."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg.lapack import dgesv

from ouc_common.signals import Array, clamp
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel, Responses
from vessel_model.vessel import Uncertainty

# What is budgeted, in the order of every array of budgets, prices and uses.
USES = ("rudder_rate", "fin_rate", "rudder", "fin", "heading")
SENSITIVITY_GOAL = 1.88  # with _WITHIN over it, still under MAX_SENSITIVITY
_MISMATCH_GOAL = 0.75  # the loop through model errors is stable under 1; a quarter is spare
_DISC_CENTRE, _DISC_RADIUS = 2.0, 1.8  # a disc in the right half-plane that holds 1
_MISMATCH_FROM = 1.8  # times the roll frequency; below, the error is mostly GM's
_ROUNDS = 14  # bounds the time of a synthesis; the check judges what comes of it
_CANCELLED = (0.05, 0.999)  # share of a tone; at 0 or 1 its weight would be zero or infinite
_WITHIN = 0.05  # finer than the spectrum is known
_DAMPING, _MAX_STEP = 0.1, 1.2  # of the prices' steps; tuned on the seaway bench to converge
_PEAK_STEP, _PEAK_STEPS = 0.3, 6.0  # of the penalties' steps, likewise


@dataclass(frozen=True, eq=False)
class Task:
    model: LoopModel
    waves: Array  # variance on the gyro at each frequency of the model's grid
    noise: Array  # the same, for all that the actuators should not answer
    budgets: Array  # standard deviations, SI
    least_prices: Array  # roll variance that one budget's variance must at least buy
    first_prices: Array
    tones: Responses | None
    delay_margin_s: float
    cautious: bool = False  # also bound the loop at the corners of the uncertainty
    misloaded: bool = False  # it must also be stable with the GM a factor of two off
    slow_goal: float = SENSITIVITY_GOAL  # for the sensitivity below the resonance
    goal: float = SENSITIVITY_GOAL  # and above it


@dataclass(frozen=True, eq=False)
class Solution:
    weights: Array  # (2, basis)
    costs: Array  # the quadratic form's weight on each of USES, beside 1 on roll
    tone_weights: Array  # the weight on roll at each interpolation frequency
    uses: Array
    roll_rad: float


def cheapest_commands(at: Responses, costs: Array, used: Array) -> tuple[Array, Array]:
    """The cheapest (rudder, fin) amplitudes that cancel a unit of roll, and their cost.

    With the weight a on roll, the paper's R is these times a / (a + cost).
    """
    (by_rudder, by_fin), (yaw_rudder, yaw_fin) = (at.roll * used).T.conj(), (at.heading * used).T
    squared_rates = at.command_rate**2
    # The 2 x 2 form, solved by hand: this runs many times, and a general solver costs tenfold.
    rudder = costs[0] * squared_rates + costs[2] + costs[4] * np.abs(yaw_rudder) ** 2
    fin = costs[1] * squared_rates + costs[3] + costs[4] * np.abs(yaw_fin) ** 2
    cross = costs[4] * yaw_rudder.conj() * yaw_fin
    commands = np.array(
        [fin * by_rudder - cross * by_fin, rudder * by_fin - cross.conj() * by_rudder]
    )
    moved = (by_rudder.conj() * commands[0] + by_fin.conj() * commands[1]).real
    return (-commands / moved).T, (rudder * fin - np.abs(cross) ** 2) / moved


def _conditions(model: LoopModel, tones: Responses, best: Array) -> Array:
    """Rows c with c (weights..., 1) = 0: the exact loop answers each tone with R."""
    gyro = tones.gyro_per_roll + np.sum(tones.gyro * best, axis=1)
    signals = tones.from_gyro * gyro[:, None] + (tones.from_command @ best[:, :, None])[:, :, 0]
    generated = np.concatenate([signals.real, signals.imag])
    wanted = np.concatenate([best.real, best.imag])
    basis, rest = generated[:, 3:], (generated[:, :2] - wanted)[:, model.used]
    count, (rows, size) = rest.shape[1], basis.shape
    matrix = np.zeros((count, rows, count * size + 1))
    for index in range(count):
        matrix[index, :, index * size : (index + 1) * size] = basis
    matrix[:, :, -1] = rest.T
    return matrix.reshape(count * rows, -1)


def _gram(responses: Array, variances: Array) -> Array:
    return np.dot(responses.conj().T * variances, responses).real


def _bounded(task: Task, left: Array) -> Array:
    """Responses that must stay within 1: the sensitivity, and the loop through model errors."""
    model, grid = task.model, task.model.grid
    fast = grid.frequencies_radps > _MISMATCH_FROM * model.vessel.roll_frequency_radps
    late = np.exp(-1j * grid.frequencies_radps * task.delay_margin_s)
    error = np.abs((1 + model.vessel.uncertainty.lift_share) * late - 1)
    through = (grid.gyro[:, None] @ model.commands)[:, 0] * error[:, None]
    slow = grid.frequencies_radps < model.vessel.roll_frequency_radps
    goals = np.where(slow, min(task.slow_goal, task.goal), task.goal)
    rows = [left / goals[:, None], through[fast] / _MISMATCH_GOAL]
    for gyro, polynomial in model.hulls if task.cautious else ():
        for lift in Uncertainty.factors(model.vessel.uncertainty.lift_share)[::2]:
            # That ship's characteristic function over the model's: in the right half, it is stable.
            ratio = -((lift * gyro - grid.gyro)[:, None] @ model.commands)[:, 0]
            ratio[:, -1] += 1
            ratio *= (polynomial / model.hulls[1][1])[:, None]
            ratio[:, -1] -= _DISC_CENTRE
            rows.append(ratio / _DISC_RADIUS)
    return np.vstack(rows)


def solve(task: Task) -> Solution:
    """Each round is one KKT solve; between rounds, whatever is over its bound gets dearer."""
    model, grid = task.model, task.model.grid
    commands, moved = model.commands, task.waves + task.noise
    caused = (grid.roll[:, None] @ commands)[:, 0]
    left = caused * grid.gyro_per_roll[:, None]
    left[:, -1] += 1
    roll = _gram(left, task.waves / grid.frequencies_radps**2) + _gram(caused, task.noise)
    rates = [_gram(commands[:, j], moved * grid.command_rate**2) for j in range(2)]
    angles = [_gram(commands[:, j], moved) for j in range(2)]
    heading = _gram((grid.heading[:, None] @ commands)[:, 0], moved)
    shares = np.array([*rates, *angles, heading]) / task.budgets[:, None, None] ** 2
    flat_shares, bounded = shares.reshape(len(shares), -1), _bounded(task, left)
    prices, penalties = task.first_prices, np.zeros(len(bounded))

    def attempt(conditions: Array | None) -> tuple[Array, Array, bool]:
        """Also adjusts the penalties, and says whether the peaks were within their bounds."""
        cost = roll + (prices @ flat_shares).reshape(roll.shape)
        if len(active := penalties.nonzero()[0]):
            cost += _gram(bounded[active], penalties[active])
        x, compliance = _least(cost, conditions)
        peaks = np.abs(bounded @ x)
        penalties[active] *= np.minimum(peaks[active], 1.0) ** 2
        if not len(over := (peaks > 1).nonzero()[0]):
            return x, compliance, True
        rows, excess = bounded[over, :-1], peaks[over] - 1
        give = ((rows.conj() @ compliance) * rows).real.sum(axis=1)
        # Part of what would bring each peak down alone, since its neighbours push too.
        step = min(_PEAK_STEP, _PEAK_STEPS / len(over)) if task.cautious else _PEAK_STEP
        penalties[over] += step * excess / np.maximum(give, 1e-30)
        return x, compliance, bool(excess.max() < _WITHIN)

    for _ in range(_ROUNDS):
        x, compliance, within = attempt(None)
        slopes = shares @ x
        used = np.maximum(slopes @ x, 1e-9)
        free = (used > 1) | (prices > np.maximum(task.least_prices, 0.01 * prices.max()))
        if within and np.abs(np.log(used[free])).max(initial=0) < 3 * _WITHIN:
            break
        steps = _price_steps(prices, used, slopes[:, :-1], compliance, free)
        prices = np.maximum(prices * np.exp(steps), task.least_prices)
    costs, tone_weights = prices / task.budgets**2, np.zeros(0)
    if task.tones:
        # Each tone's roll is weighted so that R is as near as can be to what x does there.
        kept = np.interp(task.tones.frequencies_radps, grid.frequencies_radps, (left @ x).real)
        cancelled = np.clip(1 - kept, *_CANCELLED)
        cheapest, tone_costs = cheapest_commands(task.tones, costs, model.used)
        tone_weights = tone_costs * cancelled / (1 - cancelled)
        conditions = _conditions(model, task.tones, cheapest * cancelled[:, None])
        for _ in range(_ROUNDS):
            x, _, within = attempt(conditions)
            if within:
                break
    weights = np.zeros((2, (len(x) - 1) // model.used.sum()))
    weights[model.used] = x[:-1].reshape(model.used.sum(), -1)
    uses = np.sqrt(np.abs(shares @ x @ x)) * task.budgets
    return Solution(weights, costs, tone_weights, uses, abs(float(x @ roll @ x)) ** 0.5)


def _solved(matrix: Array, right: Array) -> Array:
    """`np.linalg.solve`, without its overhead."""
    *_, solution, failed = dgesv(matrix, right)
    if failed:
        raise np.linalg.LinAlgError("the conditions are singular")
    return solution


@cache
def _identity(size: int) -> Array:
    return np.eye(size)


def _least(cost: Array, conditions: Array | None) -> tuple[Array, Array]:
    """The x = (weights..., 1) of least x' cost x with conditions x = 0, and its compliance."""
    size = len(cost) - 1
    scale = cost[:size, :size].trace()
    kkt, right = cost[:size, :size] / scale + 1e-12 * _identity(size), cost[:size, -1] / scale
    if conditions is not None:
        hessian, kkt = kkt, np.zeros((size + len(conditions),) * 2)
        kkt[:size, :size] = hessian
        kkt[size:, :size], kkt[:size, size:] = conditions[:, :size], conditions[:, :size].T
        right = np.concatenate([right, conditions[:, -1]])
    inverse = _solved(kkt, _identity(len(kkt)))[:size]
    x = np.ones(size + 1)
    x[:size] = -(inverse @ right)
    return x, inverse[:, :size] / scale


def _price_steps(
    prices: Array, used: Array, slopes: Array, compliance: Array, free: Array
) -> Array:
    """A damped Newton step, in logs, that brings each free budget's use to 1."""
    response = (slopes @ compliance @ slopes.T) * (2 * prices * free) * (free / used)[:, None]
    steps = _solved(response + _DAMPING * _identity(len(prices)), np.log(used) * free)
    return clamp(steps, -_MAX_STEP, _MAX_STEP)
