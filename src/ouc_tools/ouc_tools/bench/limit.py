"""The least roll that any controller could leave: one sparse QP, with the future known.

The ship is the linear model of the scenario's true ship. Rudder and fins move in straight
lines between time steps, within their angle and rate limits, and the fins short of their stall.
They have no lag, since foresight undoes a lag. The cost is the mean of
roll^2 + HEADING_WEIGHT x heading error^2.
"""

import math
from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import linalg, sparse

from ouc_common.errors import InputError, RunError
from ouc_common.signals import HEADING, ROLL, ROLL_RATE, Array
from vessel_model import Vessel
from vessel_model.vessel import ACCELERATED
from vessel_sim.plant import WAVE_ROLL, WAVE_YAW
from vessel_sim.scenario import Scenario
from vessel_sim.sea.seaway import Seaway
from vessel_sim.simulator import STRETCH_S
from vessel_sim.true_ship import true_vessel

# Enough to hold the course, too little to cost roll: 3 degrees off weigh as 0.1 degree of roll.
HEADING_WEIGHT = 1e-3
STEPS_PER_ROLL_PERIOD = 20
MAX_STEPS = 50_000
_SIMPSON = np.array([1, 4, 2, 4, 1]) / 12
_STATES, _ACTUATORS = 5, 2
_WIDTH = _STATES + _ACTUATORS


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best possible run, at the end of each time step."""

    times_s: Array
    roll_deg: Array
    heading_error_deg: Array
    angles_deg: Array  # (steps, 2): rudder and fin


def least_roll_std_deg(vessel: Vessel, scenario: Scenario, from_s: float = 0.0) -> float:
    best = best_run(vessel, scenario, from_s)
    return float(best.roll_deg[best.times_s > from_s].std())


def best_run(vessel: Vessel, scenario: Scenario, from_s: float = 0.0) -> Optimum:
    """Roll before `from_s` is free. All is in degrees, which scales the problem well."""
    if len(scenario.speeds_mps) > 1 or len(scenario.headings_rad) > 1:
        raise InputError(f"{scenario.name}: changes: the limit needs a steady speed and heading")
    ship = true_vessel(vessel.within_stall if scenario.ship.stall else vessel, scenario.ship)
    step_s = STRETCH_S / math.ceil(STRETCH_S * STEPS_PER_ROLL_PERIOD / ship.roll_period_s)
    steps = round(scenario.duration_s / step_s)
    times_s = step_s * np.arange(1, steps + 1)
    if not 2 <= np.count_nonzero(times_s > from_s) <= steps <= MAX_STEPS:
        raise InputError(
            f"{scenario.name}: duration_s: the limit needs more than {from_s + 2 * step_s:.0f} s "
            f"and at most {MAX_STEPS * step_s:.0f} s"
        )
    a, b = ship.linear_model(scenario.speeds_mps[0].value)
    waves = np.degrees(_waves(ship, scenario, step_s, steps))
    pushes, offsets = np.zeros((steps, _STATES)), np.zeros((steps, _WIDTH))
    if scenario.waves.as_forces:
        for node, share in enumerate(_SIMPSON):
            left_s = step_s * (1 - node / (len(_SIMPSON) - 1))
            pushes += share * step_s * waves[:, node] @ linalg.expm(a * left_s)[:, ACCELERATED].T
    else:
        offsets[:, [ROLL, HEADING]] = waves[:, -1, [WAVE_ROLL, WAVE_YAW]]
    weights = np.zeros((steps, _WIDTH))
    weights[:, ROLL], weights[:, HEADING] = times_s > from_s, HEADING_WEIGHT
    limits, bounds = _limits(ship, step_s, steps)
    if scenario.ship.stall and ship.fins.fitted:
        attack = np.zeros((1, _WIDTH))  # the roll's own flow meets the fins at an angle too
        attack[0, [ROLL_RATE, -1]] = -ship.fins.arm_m / scenario.speeds_mps[0].value, 1.0
        attacks = sparse.kron(sparse.eye(steps), attack)
        limits = sparse.vstack([limits, attacks, -attacks])
        bounds = np.append(bounds, np.full(2 * steps, math.degrees(ship.fins.stall_angle_rad)))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(
        sparse.diags(weights.ravel(), format="csc"),
        (weights * offsets).ravel(),
        sparse.vstack([_dynamics(a, b, step_s, steps), limits], format="csc"),
        np.concatenate([pushes.ravel(), bounds]),
        [clarabel.ZeroConeT(pushes.size), clarabel.NonnegativeConeT(len(bounds))],
        settings,
    ).solve()
    if str(solution.status) not in ("Solved", "AlmostSolved"):
        raise RunError(f"{scenario.name}: the limit's QP was not solved ({solution.status})")
    run = np.reshape(solution.x, (steps, _WIDTH)) + offsets
    return Optimum(times_s, run[:, ROLL], run[:, HEADING], run[:, _STATES:])


def _waves(ship: Vessel, scenario: Scenario, step_s: float, steps: int) -> Array:
    """(steps, Simpson nodes, 3), drawn in the simulator's stretches so as to be its waves."""
    seaway = Seaway(scenario, scenario.waves.response_of(ship))
    parts = len(_SIMPSON) - 1
    knots_s = np.linspace(0, STRETCH_S, parts * round(STRETCH_S / step_s) + 1)
    speeds = np.full_like(knots_s, scenario.speeds_mps[0].value)
    headings = np.full_like(knots_s, scenario.headings_rad[0].value)
    starts_s = np.arange(0, (steps + 1) * step_s, STRETCH_S)
    waves = np.vstack([seaway.advance(s + knots_s, speeds, headings)[:-1, :3] for s in starts_s])
    return waves[parts * np.arange(steps)[:, None] + np.arange(parts + 1)]


def _dynamics(a: Array, b: Array, step_s: float, steps: int) -> sparse.spmatrix:
    """Rows that give each step's push by the waves, from a start at rest."""
    joint = np.zeros((_WIDTH + _ACTUATORS, _WIDTH + _ACTUATORS))
    joint[:_STATES, :_WIDTH] = np.hstack([a, b]) * step_s
    joint[_STATES:_WIDTH, _WIDTH:] = np.eye(_ACTUATORS)
    own, held, ramp = np.hsplit(linalg.expm(joint)[:_STATES], [_STATES, _WIDTH])
    now, before = np.hstack([np.eye(_STATES), -ramp]), np.hstack([own, held - ramp])
    return sparse.kron(sparse.eye(steps), now, "csr") - sparse.kron(
        sparse.eye(steps, k=-1), before, "csr"
    )


def _limits(ship: Vessel, step_s: float, steps: int) -> tuple[sparse.spmatrix, Array]:
    pick = np.eye(_WIDTH)[_STATES:]
    angles = sparse.kron(sparse.eye(steps), pick, "csr")
    moves = angles - sparse.kron(sparse.eye(steps, k=-1), pick, "csr")
    most = [np.tile(each, 2 * steps) for each in (ship.max_angles_rad, ship.max_rates_radps)]
    bounds = np.degrees(np.concatenate([most[0], most[1] * step_s]))
    return sparse.vstack([angles, -angles, moves, -moves]), bounds
