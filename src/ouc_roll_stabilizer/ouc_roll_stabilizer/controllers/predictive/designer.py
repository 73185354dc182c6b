"""From a request to a checked law and its plan: the sea, the effort and the rudder."""

import math
from dataclasses import replace

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.steerage import TWITCHY, swing_per_rudder
from ouc_roll_stabilizer.controllers import adaptive, law
from ouc_roll_stabilizer.controllers.adaptive import optimiser, search, structure
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel, loop_model
from ouc_roll_stabilizer.controllers.adaptive.settings import AdaptiveSettings
from ouc_roll_stabilizer.controllers.adaptive.spectra import SLOWEST_WAVE, spectra
from ouc_roll_stabilizer.controllers.predictive.model import (
    UNSEEN_LAG_PERIODS,
    Model,
    Recipe,
    model_of,
)
from ouc_roll_stabilizer.controllers.predictive.runner import Plan, PlanRunner
from ouc_roll_stabilizer.synthesis.state_space import StateSpace

# Where no other reason is given, a value was tuned on the tuning halves of both benches.
_LEAST_EFFORT, _LEAST_WORTH_RAD = 0.004, math.radians(0.2)  # the latter of the whole rate limit
# Fins that cannot keep up gain nothing by hurrying, so their effort costs more as the need grows.
_THRIFTY_NEED, _MOST_THRIFT = 0.35, 16.0
_RUDDER_NEED = 0.4
_USUAL_COMFORT, _LEAST_RATE_SHARE = 0.8, 0.3  # the latter at no comfort
_WAKE_SHARE, _GUST_SHARE = 0.15, 0.015  # of the fins' authority: the roll that is always expected
_LINE_SHARE = 0.15  # of the variance, put on each of `wave_frequencies`
_NOISE_SHARE, _RESERVE, _BACKSTOP_SHARE = 0.5, 0.25, 0.8
_UNSEEN_EFFORT = 4.0  # a gentler law, until the servos have been seen to work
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
    recipe = _recipe(request, plain, _need(plain, waves))
    first = model_of(recipe)
    prices = first.prices * _NO_BUDGET**2
    frequencies = () if settings.without == "interpolation" else request.frequencies_radps
    exact = () if settings.wave_humps == settings.wave_frequencies else frequencies

    def model_for(task: optimiser.Task) -> Model:
        dearer = 2.0 ** round(math.log2(task.least_prices[FIN] / prices[FIN]))
        return model_of(recipe._replace(effort=dearer * recipe.effort))

    def with_its_model(task: optimiser.Task) -> optimiser.Task:
        loop = model_for(task).loop
        return replace(task, model=loop, tones=loop.tones(exact))

    if settings.without != "prior":
        waves = waves + _prior(plain)
    sea = waves + _lines(plain, frequencies, off_rad), _NOISE_SHARE * noise
    unseen_s = 0.0 if recipe.servos else UNSEEN_LAG_PERIODS * request.vessel.roll_period_s
    budgets, margin_s = np.full(len(prices), _NO_BUDGET), max(settings.delay_margin_s, unseen_s)
    task = optimiser.Task(first.loop, *sea, budgets, prices, prices, None, margin_s)
    found = search.checked(task, with_its_model)
    return _as_plan(request, model_for(found.task), found, off_rad)


def _recipe(request: law.Request, plain: LoopModel, need: float) -> Recipe:
    settings, with_rudder = request.own(AdaptiveSettings), _wants_rudder(request, need)
    servos = () if settings.without == "servos" else request.servos[0 if with_rudder else FIN :]
    return Recipe(
        *(request.vessel, search.operating_point(request), with_rudder, servos),
        effort=_effort(settings, need, plain.authority_rad) * (1.0 if servos else _UNSEEN_EFFORT),
        rate_share=float(np.interp(settings.comfort, [0, _USUAL_COMFORT], [_LEAST_RATE_SHARE, 1])),
        reserve=0.0 if settings.without == "reserve" else _RESERVE,
    )


def _as_plan(request: law.Request, model: Model, found: search.Found, off_rad: float) -> Plan:
    system, without = model.loop.generator, request.own(AdaptiveSettings).without
    linear = StateSpace(system.a, system.b, found.outputs @ system.c, found.outputs @ system.d)
    waves = found.task.waves * (without != "forecast")
    ahead = model.forecaster.commands(found.outputs, waves, found.task.noise)
    commands = np.vstack([np.hstack([linear.c, linear.d]), *ahead])
    return Plan(
        *(request, linear, model.loop.speed_mps, request.frequencies_radps),
        scheduled=True,
        figures=found.figures(off_rad),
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


def _wants_rudder(request: law.Request, need: float) -> bool:
    settings, sea = request.settings, request.sea
    if not request.actuators[RUDDER] or settings.actuators == "both" or not settings.course_first:
        return request.actuators[RUDDER]
    pays = sea is not None and sea.has_lasted and need > _RUDDER_NEED
    return pays and swing_per_rudder(request.vessel) < TWITCHY


def _effort(settings: AdaptiveSettings, need: float, authority_rad: float) -> float:
    """In powers of two, so that models are reused."""
    thrift = 1.0 if settings.without == "thrift" else 1 + (need / _THRIFTY_NEED) ** 3
    least = (_LEAST_WORTH_RAD / authority_rad) ** 2 / _LEAST_EFFORT
    times = max(min(thrift, _MOST_THRIFT), least) * 100 ** (_USUAL_COMFORT - settings.comfort)
    return _LEAST_EFFORT * 2.0 ** round(math.log2(times))


def _prior(model: LoopModel) -> Array:
    """What may come without warning: a wake about the resonance, and a gust or a slower wake."""
    frequencies = model.grid.frequencies_radps
    ratio, seen = frequencies / model.vessel.roll_frequency_radps, model.grid.from_gyro[:, 2]
    slow = (ratio > SLOWEST_WAVE) * model.widths_radps / (1 + (2 * ratio) ** 4) / np.abs(seen) ** 2
    slow /= np.sum(slow / frequencies**2)
    return model.authority_rad**2 * (_WAKE_SHARE**2 * model.broad_sea + _GUST_SHARE**2 * slow)


def _lines(model: LoopModel, frequencies_radps: tuple[float, ...], off_rad: float) -> Array:
    """A sine in the sea costs the square of the loop's distance from R: a soft condition."""
    grid = model.grid.frequencies_radps
    lines = np.zeros(len(grid))
    for frequency in frequencies_radps:
        lines[np.abs(grid - frequency).argmin()] += _LINE_SHARE * (off_rad * frequency) ** 2
    return lines
