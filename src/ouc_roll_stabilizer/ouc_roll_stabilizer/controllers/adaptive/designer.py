"""From a request to a checked design: the sea, the budgets, and the retreat when a check fails."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ouc_common.errors import InputError
from ouc_common.settings import setting
from ouc_common.signals import FIN, Array, clamp, smoothstep
from ouc_roll_stabilizer.blocks.signals import PICK
from ouc_roll_stabilizer.blocks.steerage import swing_per_rudder
from ouc_roll_stabilizer.controllers import law
from ouc_roll_stabilizer.controllers.adaptive import optimiser, structure
from ouc_roll_stabilizer.controllers.adaptive.check import is_robust, peak_sensitivity
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel, Responses, loop_model
from ouc_roll_stabilizer.controllers.sensitivity import MAX_SENSITIVITY
from ouc_roll_stabilizer.settings import StabilizerSettings, live
from ouc_roll_stabilizer.synthesis.state_space import StateSpace
from vessel_model import Vessel

PARTS = ("spectrum", "noise", "interpolation", "recovery", "anti_windup", "scheduling")
_SPEED_STEP = 0.04  # in logs: 8% of lift, well within the uncertainty, and models are reused
_LAG_STEP_PERIODS = 0.015  # five degrees of phase, likewise
_CALM_RAD = math.radians(0.1)  # roll that nobody feels is not worth wear
_RESTFUL_RAD = math.radians(0.25)  # nor is what the play in a real fin would give back
_PRIOR_NOISE_RADPS = math.radians(0.1)  # a cheap gyro, until ours has been measured
_UNUSED_WEIGHT = 1e15  # published for an actuator that is left out; JSON has no infinity
_RETREATS = 7  # by the last, the prices have risen about a hundredfold
# The rudder joins the fins only for this share of the roll, and for this angle too.
_RUDDER_LEAVES, _RUDDER_BUYS_DEG = 0.95, 0.05
_TWITCHY = 2.0  # on such a hull, the bias that a rate limit leaves in the rudder ruins the course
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
_BROAD_SHARE = 0.008  # of the variance, assumed to lie anywhere near the resonance
_SLOWEST_WAVE = 0.07  # times the roll frequency; slower motion is heel


@dataclass(frozen=True)
class AdaptiveSettings(StabilizerSettings):
    comfort: float = live(0.8, "0 spares the actuators, 1 leaves the least roll.", within=(0, 1))
    delay_margin_s: float = live(0.05, "By how much `loop_delay_s` may be wrong.", within=(0, 1))
    without: str = setting("", "A part to leave out, for benchmarks.", choices=("", *PARTS))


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
    if has_lasted and wanted_deg > _RUDDER_BUYS_DEG and swing_per_rudder(request.vessel) < _TWITCHY:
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
    steps = round(math.log(max(share, law.NO_LIFT_SHARE)) / _SPEED_STEP)
    speed_mps = vessel.service_speed_mps * math.exp(steps * _SPEED_STEP)
    if "scheduling" in settings.without:
        speed_mps = vessel.service_speed_mps
    period_s = float(f"{request.sample_period_s:.2g}")

    def model_at(effort: float) -> LoopModel:
        return loop_model(vessel, speed_mps, period_s, settings.loop_delay_s, used, effort)

    try:
        model = model_at(_EFFORT_RANGE[0])
        waves, noise, off_rad = _spectra(model, request)
        calm_rad = _RESTFUL_RAD if settings.spare_fins else _CALM_RAD
        if lift < 0.01 or off_rad < calm_rad or not any(request.actuators):
            return _as_design(request, model, np.zeros((2, len(model.generator.c))), {})
        task = _task(model, request, waves, noise, lift, off_rad)
        for _ in range(_RETREATS):
            effort = _EFFORT_RANGE[1] if "recovery" in settings.without else _effort(task)
            model = model_at(effort)
            task = replace(task, model=model, tones=_tones(model, request))
            solution = optimiser.solve(task)
            outputs = structure.output_matrix(solution.weights)
            peak = peak_sensitivity(model, outputs)
            robust = is_robust(model, outputs, settings.delay_margin_s)
            if robust and peak <= MAX_SENSITIVITY:
                break
            task = _more_careful(task, solution, robust)
        else:
            raise InputError(
                "it would not be stable over the stated uncertainty"
                if peak <= MAX_SENSITIVITY
                else f"its peak sensitivity would be {peak:.2f}, past {MAX_SENSITIVITY:g}"
            )
    except (np.linalg.LinAlgError, ValueError) as error:
        raise InputError(f"adaptive: no design at {request.speed_mps:.3g} m/s: {error}") from None
    figures = {"peak_sensitivity": peak, "roll_off_std_deg": math.degrees(off_rad)}
    figures["roll_std_deg"] = math.degrees(solution.roll_rad)
    costs = np.where([*used, *used, True], solution.costs, _UNUSED_WEIGHT)
    for name, use, cost in zip(optimiser.USES, solution.uses, costs, strict=True):
        figures[f"{name}_rms_degps" if "rate" in name else f"{name}_std_deg"] = math.degrees(use)
        figures[f"{name}_weight_s2" if "rate" in name else f"{name}_weight"] = float(cost)
    figures |= {f"roll_weight_{i}": float(each) for i, each in enumerate(solution.tone_weights)}
    return _as_design(request, model, outputs, figures)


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
    return law.Design(request, chosen, model.speed_mps, request.frequencies_radps, True, figures)


def _spectra(model: LoopModel, request: law.Request) -> tuple[Array, Array, float]:
    """Variances of waves and of noise on the gyro, and the roll with the stabilizer off."""
    frequencies, without = model.grid.frequencies_radps, request.own(AdaptiveSettings).without
    widths, ratio = model.widths_radps, frequencies / model.vessel.roll_frequency_radps
    sea = None if "spectrum" in without else request.sea
    noise_radps = sea.noise_radps if sea else _PRIOR_NOISE_RADPS
    noise = noise_radps**2 * model.period_s / math.pi * widths
    if sea:
        density = np.interp(np.log(ratio), np.log(law.SEA_GRID), sea.density, left=0, right=0)
        waves = np.maximum(density * widths / np.abs(model.grid.from_gyro[:, 2]) ** 2 - noise, 0)
        waves[ratio < _SLOWEST_WAVE] = 0.0
    else:
        # A sea that the actuators could just cancel: high gain cannot be justified yet.
        damping = -model.vessel.roll_pole(model.speed_mps).real / model.vessel.roll_frequency_radps
        waves = model.broad_sea * max(model.authority_rad, 5 * _CALM_RAD) ** 2 / (4 * abs(damping))
    off_rad = math.sqrt(np.sum(waves / frequencies**2))
    slow = (ratio < _SLOWEST_WAVE) * (0.1 * off_rad * frequencies) ** 2 * widths / frequencies
    noise = slow + noise * (1e-4 if "noise" in without else 1.0)
    return waves + _BROAD_SHARE * off_rad**2 * model.broad_sea, noise, off_rad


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


def _tones(model: LoopModel, request: law.Request) -> Responses | None:
    if not request.frequencies_radps or "interpolation" in request.own(AdaptiveSettings).without:
        return None
    return model.tones(request.frequencies_radps)


def _more_careful(task: optimiser.Task, failed: optimiser.Solution, robust: bool) -> optimiser.Task:
    """Dearer actuators and a broader sea both lead towards plain damping."""
    if not task.cautious and not robust:
        return replace(task, cautious=True)
    prices = 2.5 * np.maximum(failed.costs * task.budgets**2, task.least_prices)
    variance = np.sum(task.waves / task.model.grid.frequencies_radps**2)
    waves = task.waves + 0.2 * variance * task.model.broad_sea
    return replace(task, waves=waves, least_prices=prices, first_prices=prices)
