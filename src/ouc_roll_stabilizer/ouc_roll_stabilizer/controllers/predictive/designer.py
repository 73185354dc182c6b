"""From a request to a checked law and its plan: the sea, the effort and the rudder."""

import math
from dataclasses import replace

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import FIN, RUDDER, Array, smoothstep
from ouc_roll_stabilizer.blocks.steerage import TWITCHY, swing_per_rudder
from ouc_roll_stabilizer.controllers import adaptive, law
from ouc_roll_stabilizer.controllers.adaptive import optimiser, search, structure
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel, loop_model
from ouc_roll_stabilizer.controllers.adaptive.settings import AdaptiveSettings
from ouc_roll_stabilizer.controllers.adaptive.spectra import spectra
from ouc_roll_stabilizer.controllers.predictive import prior
from ouc_roll_stabilizer.controllers.predictive.model import (
    UNSEEN_LAG_PERIODS,
    Model,
    Recipe,
    model_of,
)
from ouc_roll_stabilizer.controllers.predictive.runner import Plan, PlanRunner
from ouc_roll_stabilizer.synthesis.state_space import StateSpace

# Where no other reason is given, a value was tuned on the tuning halves of both benches.
_LEAST_EFFORT, _LEAST_WORTH_RAD = 0.004, math.radians(0.25)  # roll, for the whole rate limit
# Fins that cannot keep up gain nothing by hurrying, so their effort costs more as the need grows.
_THRIFTY_NEED, _MOST_THRIFT = 0.43, 16.0
# Busy fins in a sea that hardly rolls the ship must be worth more still.
_CHOP_WORTH_RAD, _LIGHT_SEA_RAD = math.radians(1.9), math.radians(1.3)
_RUDDER_NEED, _RUDDER_FROM = 0.55, 0.5  # times the roll frequency; slower rudder only steers
_USUAL_COMFORT, _LEAST_RATE_SHARE = 0.8, 0.3  # the latter at no comfort
_NOISE_SHARE = 0.3  # of the variance that is measured, in which vibration passes for white noise
_RESERVE, _BACKSTOP_SHARE = 0.35, 0.8  # see `Horizon` and `Design`
_UNSEEN_EFFORT = 3.0  # a gentler law, until the servos have been seen to work
_SLOW_SENSITIVITY = 1.3  # a gust, a turn or a following sea is hardly to be amplified
_LATE_PERIODS, _LATE_SENSITIVITY = (0.035, 0.07), 1.2  # tuned on `ouc bench faults`
_NO_BUDGET = 1e3  # the plan keeps the limits, so the prices stay as they are


def design(request: law.Request) -> law.Design:
    """Without the fins there is little to plan, and `adaptive` is also the law to fall back on."""
    if not (request.actuators[FIN] and request.may_plan):
        return adaptive.CONTROLLER.design(request)
    try:
        return _design(request)
    except (np.linalg.LinAlgError, ValueError) as error:
        raise InputError(f"predictive: no design at {request.speed_mps:.3g} m/s: {error}") from None


def _design(request: law.Request) -> Plan:
    settings, point = request.own(AdaptiveSettings), search.operating_point(request)
    plain = loop_model(request.vessel, *point, (False, True), structure.Shape(1.0))
    waves, noise, off_rad = spectra(plain, request)
    recipe = _recipe(request, plain, waves, off_rad)
    first = model_of(recipe)
    prices, budgets = first.prices * _NO_BUDGET**2, np.full(len(first.prices), _NO_BUDGET)
    frequencies = () if settings.without == "interpolation" else request.frequencies_radps
    exact = () if settings.wave_humps == settings.wave_frequencies else frequencies

    def model_for(task: optimiser.Task) -> Model:
        dearer = 2.0 ** round(math.log2(task.least_prices[FIN] / prices[FIN]))
        return model_of(recipe._replace(effort=dearer * recipe.effort))

    def with_its_model(task: optimiser.Task) -> optimiser.Task:
        loop = model_for(task).loop
        return replace(task, model=loop, tones=loop.tones(exact))

    if settings.without != "prior":
        waves = waves + prior.always_expected(plain, None if request.sea else off_rad)
    sea = waves + prior.lines(plain, frequencies, off_rad), _NOISE_SHARE * noise
    unseen_s = 0.0 if recipe.servos else UNSEEN_LAG_PERIODS * request.vessel.roll_period_s
    task = optimiser.Task(
        *(first.loop, *sea, budgets, prices, prices, None),
        delay_margin_s=max(settings.delay_margin_s, unseen_s),
        misloaded=True,
        slow_goal=_SLOW_SENSITIVITY,
        goal=_sensitivity_goal(request, off_rad),
    )
    found = search.checked(task, with_its_model)
    return _as_plan(request, model_for(found.task), found, off_rad)


def _sensitivity_goal(request: law.Request, off_rad: float) -> float:
    """A late loop's peak lies among the shorter waves, so it would amplify a wake that it meets."""
    if request.sea and request.sea.has_lasted and off_rad > _LIGHT_SEA_RAD:
        return optimiser.SENSITIVITY_GOAL
    delay_periods = request.effect.delay_s / request.vessel.roll_period_s
    goals = optimiser.SENSITIVITY_GOAL, _LATE_SENSITIVITY
    return float(np.interp(delay_periods, _LATE_PERIODS, goals))


def _recipe(request: law.Request, plain: LoopModel, waves: Array, off_rad: float) -> Recipe:
    settings, with_rudder = request.own(AdaptiveSettings), _wants_rudder(request, plain, waves)
    servos = () if settings.without == "servos" else request.servos[0 if with_rudder else FIN :]
    effort = _effort(settings, _need(plain, waves), off_rad, plain.authority_rad)
    return Recipe(
        *(request.vessel, search.operating_point(request), with_rudder, servos),
        effort=effort if servos else _UNSEEN_EFFORT * effort,
        rate_share=float(np.interp(settings.comfort, [0, _USUAL_COMFORT], [_LEAST_RATE_SHARE, 1])),
        reserve=0.0 if settings.without == "reserve" else _RESERVE,
    )


def _as_plan(request: law.Request, model: Model, found: search.Found, off_rad: float) -> Plan:
    system, without = model.loop.generator, request.own(AdaptiveSettings).without
    linear = StateSpace(system.a, system.b, found.outputs @ system.c, found.outputs @ system.d)
    waves = found.task.waves * (without != "forecast")
    ahead = model.forecaster.commands(found.outputs, waves, found.task.noise)
    commands = np.vstack([np.hstack([linear.c, linear.d]), *ahead])
    soft_weights = {f"roll_weight_{i}": 1.0 for i in range(len(request.frequencies_radps))}
    return Plan(
        *(request, linear, model.loop.speed_mps, request.frequencies_radps),
        scheduled=True,
        figures=soft_weights | found.figures(off_rad),
        runner=PlanRunner,
        plans=True,
        backstop=None if without == "backstop" else _BACKSTOP_SHARE,
        model=model,
        forecast=model.horizon.unlimited @ commands * (without != "plan"),
    )


def _need(model: LoopModel, waves: Array) -> float:
    """The RMS share of the nearer limit that the fins would need to cancel the sea."""
    frequencies, fins = model.grid.frequencies_radps, model.vessel.fins
    per_rad = np.maximum(frequencies / fins.max_rate_radps, 1 / fins.max_angle_rad)
    return math.sqrt(waves @ (per_rad / frequencies / np.abs(model.grid.roll[:, FIN])) ** 2)


def _wants_rudder(request: law.Request, model: LoopModel, waves: Array) -> bool:
    settings, sea = request.settings, request.sea
    if not request.actuators[RUDDER] or settings.actuators == "both" or not settings.course_first:
        return request.actuators[RUDDER]
    quick = model.grid.frequencies_radps > _RUDDER_FROM * request.vessel.roll_frequency_radps
    pays = sea is not None and sea.has_lasted and _need(model, waves * quick) > _RUDDER_NEED
    return pays and swing_per_rudder(request.vessel) < TWITCHY


def _effort(settings: AdaptiveSettings, need: float, off_rad: float, authority_rad: float) -> float:
    """In powers of two, so that models are reused."""
    thrift, worth_rad = 1.0, _LEAST_WORTH_RAD
    if settings.without != "thrift":
        thrift = min(1 + (need / _THRIFTY_NEED) ** 3, _MOST_THRIFT)
        lightness = 1 - float(smoothstep(off_rad / _LIGHT_SEA_RAD))
        worth_rad += (
            _CHOP_WORTH_RAD * lightness * min(need / _THRIFTY_NEED, 1) * settings.spare_fins
        )
    times = max(thrift, (worth_rad / authority_rad) ** 2 / _LEAST_EFFORT)
    return _LEAST_EFFORT * 2.0 ** round(
        math.log2(times * 100 ** (_USUAL_COMFORT - settings.comfort))
    )
