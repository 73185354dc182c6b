"""From a request to a checked design: the actuators to use, and their budgets."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import FIN, Array, clamp, smoothstep
from ouc_roll_stabilizer.blocks.signals import PICK
from ouc_roll_stabilizer.blocks.steerage import TWITCHY, swing_per_rudder
from ouc_roll_stabilizer.controllers import law
from ouc_roll_stabilizer.controllers.adaptive import optimiser, search, structure
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel, loop_model
from ouc_roll_stabilizer.controllers.adaptive.settings import AdaptiveSettings
from ouc_roll_stabilizer.controllers.adaptive.spectra import CALM_RAD, spectra
from ouc_roll_stabilizer.synthesis.state_space import StateSpace
from vessel_model import Vessel

_LAG_STEP_PERIODS = 0.015  # five degrees of phase, likewise
_RESTFUL_RAD = math.radians(0.25)  # less is what the play in a real fin would give back
# The rudder joins the fins only for this share of the roll, and for this angle too.
_RUDDER_LEAVES, _RUDDER_BUYS_DEG = 0.95, 0.05
# In the lightest sea a whole budget must be worth this roll. That fades out by the second angle.
_LIGHT_WORTH_RAD, _LIGHT_SEA_RAD = math.radians(0.8), math.radians(3)
# The rest were tuned on the seaway bench.
# Standard deviations at full comfort, as shares of the limits: (rudder, fin).
_RATE_SHARES, _ANGLE_SHARES = np.array([0.7, 0.72]), np.array([0.2, 0.55])
_WITHIN_STALL_SHARES = np.array([0.2, 0.7])  # of a travel that ends at the stall
# Yaw that it may cause: two actuators can cancel each other's, and one cannot.
_HEADING_RAD, _HEADING_ALONE_RAD = math.radians(0.28), math.radians(0.8)
# Roll that spending a whole budget must at least be worth, as a share of the authority.
_WORTH = np.array([0.002, 0.01, 0.001, 0.003, 0.001])
_OVERDRIVE, _OVERWHELMED = 0.45, 0.2  # the latter is a share of the roll
_EFFORT_PER_PRICE, _EFFORT_RANGE = 16.0, (0.5, 256.0)  # of the recovery regulator


def design(request: law.Request) -> law.Design:
    used = request.actuators if any(request.actuators) else request.vessel.fitted
    if not (all(used) and request.settings.course_first and request.settings.actuators == "auto"):
        return _design_with(request, used)
    try:
        fins = _design_with(request, (False, True))
    except InputError:
        return _design_with(request, used)
    roll_deg = fins.figures.get("roll_std_deg", 0.0)
    wanted_deg = min(_RUDDER_LEAVES * roll_deg, roll_deg - _RUDDER_BUYS_DEG)
    has_lasted = request.sea is not None and request.sea.has_lasted
    if has_lasted and wanted_deg > _RUDDER_BUYS_DEG and swing_per_rudder(request.vessel) < TWITCHY:
        with suppress(InputError):
            both = _design_with(request, used)
            return both if both.figures["roll_std_deg"] < wanted_deg else fins
    return fins


def _design_with(request: law.Request, used: tuple[bool, bool]) -> law.Design:
    settings = request.own(AdaptiveSettings)
    lag_steps = int(request.extra_fin_lag_s / request.vessel.roll_period_s / _LAG_STEP_PERIODS)
    vessel = _with_later_fins(request.vessel, lag_steps) if lag_steps else request.vessel
    share = request.speed_mps / vessel.service_speed_mps
    lift = float(
        smoothstep((share - law.NO_LIFT_SHARE) / (law.FULL_LIFT_SHARE - law.NO_LIFT_SHARE))
    )

    def model_at(effort: float) -> LoopModel:
        shape = structure.Shape(effort)
        return loop_model(vessel, *search.operating_point(request), used, shape)

    def with_its_model(task: optimiser.Task) -> optimiser.Task:
        model = model_at(_EFFORT_RANGE[1] if "recovery" in settings.without else _effort(task))
        tones = () if "interpolation" in settings.without else request.frequencies_radps
        return replace(task, model=model, tones=model.tones(tones))

    try:
        model = model_at(_EFFORT_RANGE[0])
        waves, noise, off_rad = spectra(model, request)
        calm_rad = _RESTFUL_RAD if settings.spare_fins else CALM_RAD
        if lift < 0.01 or off_rad < calm_rad or not any(request.actuators):
            return _as_design(request, model, np.zeros((2, len(model.generator.c))), {})
        task = _task(model, request, waves, noise, lift, off_rad)
        found = search.checked(task, with_its_model)
    except (np.linalg.LinAlgError, ValueError) as error:
        raise InputError(f"adaptive: no design at {request.speed_mps:.3g} m/s: {error}") from None
    return _as_design(request, found.task.model, found.outputs, found.figures(off_rad))


@lru_cache(maxsize=16)  # models are kept by their vessel's identity
def _with_later_fins(vessel: Vessel, steps: int) -> Vessel:
    lag_s = vessel.fins.time_constant_s + steps * _LAG_STEP_PERIODS * vessel.roll_period_s
    return replace(vessel, fins=replace(vessel.fins, time_constant_s=lag_s))


def _as_design(
    request: law.Request, model: LoopModel, outputs: Array, figures: dict[str, float]
) -> law.Design:
    system = model.generator
    b = system.b
    if "anti_windup" in request.own(AdaptiveSettings).without:
        b = b * (1 - PICK.rudder_cut - PICK.fin_cut)
    chosen = StateSpace(system.a, b, outputs @ system.c, outputs @ system.d)
    known = model.speed_mps, request.frequencies_radps
    return law.Design(request, chosen, *known, scheduled=True, figures=figures, backstop=0.0)


def _task(
    model: LoopModel, request: law.Request, waves: Array, noise: Array, lift: float, off_rad: float
) -> optimiser.Task:
    vessel, settings, grid = model.vessel, request.own(AdaptiveSettings), model.grid
    heading_rad = _HEADING_RAD if model.used.all() else _HEADING_ALONE_RAD
    angle_shares = _WITHIN_STALL_SHARES if settings.avoid_stall else _ANGLE_SHARES
    limits = [_RATE_SHARES * vessel.max_rates_radps, angle_shares * vessel.max_angles_rad]
    budgets = np.maximum(np.concatenate([*limits, [heading_rad]]), 1e-6)
    budgets *= lift * (0.25 + 0.75 * settings.comfort)
    authority_rad = model.authority_rad
    worth_rad = _WORTH * authority_rad
    if settings.spare_fins and model.used[FIN]:
        light_rad = _LIGHT_WORTH_RAD * (1 - smoothstep(off_rad / _LIGHT_SEA_RAD))
        worth_rad[:2] = np.maximum(worth_rad[:2], light_rad)
    least = (worth_rad * 10 ** (1 - settings.comfort)) ** 2
    # A controller that knew the future would pay these prices; ours are close to them.
    prices, rolls = np.maximum(least, 0.01 * authority_rad**2), waves / grid.frequencies_radps**2
    for _ in range(6):
        cheapest, cost = optimiser.cheapest_commands(grid, prices / budgets**2, model.used)
        angles, weights = np.abs(cheapest.T) ** 2, rolls / (1 + cost) ** 2
        heading = np.abs((grid.heading * cheapest).sum(axis=1)) ** 2 @ weights
        uses = [*angles @ (weights * grid.command_rate**2), *angles @ weights, heading] / budgets**2
        prices = np.maximum(prices * clamp(uses, 0.3, 3.0) ** 1.5, least)
    # A sea beyond the fins is best met by driving them into their limits.
    left = math.sqrt(weights @ cost**2 / rolls.sum())
    budgets[[1, 3]] *= 1 + _OVERDRIVE * settings.comfort * smoothstep(left / _OVERWHELMED)
    return optimiser.Task(
        model, waves, noise, budgets, least, prices, None, settings.delay_margin_s
    )


def _effort(task: optimiser.Task) -> float:
    """The recovery regulator is as thrifty as the design, to the nearest power of two."""
    wanted = _EFFORT_PER_PRICE * task.first_prices[:4].sum() / task.model.authority_rad**2
    return 2.0 ** round(math.log2(np.clip(wanted, *_EFFORT_RANGE)))
