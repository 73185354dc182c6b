"""All that a design needs which does not depend on the sea. It is slow to make, so it is kept."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from ouc_roll_stabilizer.controllers.adaptive import structure
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel
from ouc_roll_stabilizer.controllers.law import Servo
from ouc_roll_stabilizer.controllers.observer import HULL_STATES
from ouc_roll_stabilizer.controllers.predictive.forecast import Forecaster
from ouc_roll_stabilizer.controllers.predictive.horizon import Horizon
from vessel_model import Vessel

# Where no other reason is given, a value was tuned on the tuning halves of both benches.
# The pairs ring across the wave band, which lets the forecast follow a wave's phase.
_RINGING = complex(0.35, math.sqrt(1 - 0.35**2))
_POLES = (0.04, 0.15, *(each * _RINGING for each in (0.45, 0.8, 1.15, 1.7)), 2.5, 5.0, 10.0, 20.0)
_FINS_ALONE = structure.Shape(1.0, _POLES, rudder_effort=0.03, roll_rate_cost=0.8)
_WITH_RUDDER = _FINS_ALONE._replace(yaw_rate_cost=3.0)
_HEADING_COST = 1e-3  # with the fins alone
# Fins that are always at their rate limit would otherwise wander off centre.
_EFFORTS, _FIN_ANGLE_COSTS = (0.016, 0.032, 0.064), (0.3, 1.5, 12.0)
_RUDDER_TRAVEL_SHARE = 0.3
_RATE_HEADROOM = 1.15  # a servo that is never asked for more cannot show that it has it
UNSEEN_LAG_PERIODS = 0.025  # fins that have not been seen to work may be worn


class Recipe(NamedTuple):
    vessel: Vessel
    point: tuple[float, float, float]  # speed, sample period and delay
    with_rudder: bool
    servos: tuple[Servo, ...]  # those that are used, if they are known
    effort: float
    rate_share: float
    reserve: float


class Model:
    def __init__(self, recipe: Recipe) -> None:
        vessel = _with_servos(recipe.vessel, recipe.servos)
        shape = _WITH_RUDDER if recipe.with_rudder else _FINS_ALONE
        angle_cost = float(np.interp(recipe.effort, _EFFORTS, _FIN_ANGLE_COSTS))
        shape = shape._replace(effort=recipe.effort, fin_angle_cost=angle_cost)
        self.loop = LoopModel(vessel, *recipe.point, (recipe.with_rudder, True), shape)
        self.forecaster = Forecaster(self.loop)
        rates_radps = recipe.rate_share * vessel.max_rates_radps
        angles_rad = vessel.max_angles_rad * [_RUDDER_TRAVEL_SHARE, 1]
        self.horizon = Horizon(self.loop, rates_radps, angles_rad, recipe.reserve)
        # The regulator's own costs, so that the law and the plan want the same.
        regulator, heading = self.loop.regulator, shape.yaw_rate_cost or _HEADING_COST
        angle_costs = np.diag(regulator.costs)[HULL_STATES : HULL_STATES + 2]
        self.prices = np.array([*regulator.rate_costs, *angle_costs, heading])


_in_use: WeakValueDictionary[Recipe, Model] = WeakValueDictionary()  # by any lane of a sweep


@lru_cache(maxsize=6)  # each takes 0.5 MB, and on board a larger cache would look like a leak
def model_of(recipe: Recipe) -> Model:
    model = _in_use[recipe] = _in_use.get(recipe) or Model(recipe)
    return model


def _with_servos(vessel: Vessel, servos: tuple[Servo, ...]) -> Vessel:
    fins, changed = vessel.fins, {}
    if not servos:
        lag_s = fins.time_constant_s + UNSEEN_LAG_PERIODS * vessel.roll_period_s
        return replace(vessel, fins=replace(fins, time_constant_s=lag_s))
    for name, (lag_s, delay_s, rate_radps) in zip(("fins", "rudder"), servos[::-1], strict=False):
        stated = getattr(vessel, name)
        lag_s = max(lag_s, stated.time_constant_s / 2)  # feedback may only echo the command
        rate_radps = min(_RATE_HEADROOM * rate_radps, stated.max_rate_radps)
        changed[name] = replace(
            stated, time_constant_s=lag_s, delay_s=delay_s, max_rate_radps=rate_radps
        )
    return replace(vessel, **changed)
