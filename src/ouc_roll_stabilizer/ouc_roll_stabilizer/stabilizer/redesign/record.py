"""A request as the JSON of `stabilizer/design`, from which replay makes the same design."""

import dataclasses
import json
from typing import Any

import numpy as np

from ouc_common.readers import nanoseconds
from ouc_roll_stabilizer.controllers.law import SEA_GRID, Request, Sea, Servo
from ouc_roll_stabilizer.settings import StabilizerSettings
from vessel_model import Vessel


def parameters_json(request: Request) -> str:
    return json.dumps(dataclasses.asdict(request.settings) | {"state_folder": ""})


def context_json(request: Request) -> str:
    context: dict[str, object] = {"speed_mps": request.speed_mps, "actuators": request.actuators}
    context["extra_fin_lag_s"] = request.extra_fin_lag_s
    context["servos"] = [each._asdict() for each in request.servos]
    context["may_plan"] = request.may_plan
    context["lift_share"] = request.lift_share
    if request.sea:
        context["sea"] = {
            "grid": [SEA_GRID[0], SEA_GRID[-1]],
            "density": request.sea.density.tolist(),
            "noise_radps": request.sea.noise_radps,
            "has_lasted": request.sea.has_lasted,
        }
    return json.dumps(context)


def recorded_request(vessel: Vessel, settings: StabilizerSettings, message: Any) -> Request:
    """Parameters that the message lacks are as in `settings`."""
    context, sea = json.loads(message.context_json), None
    if recorded := context.get("sea"):
        grid = np.geomspace(recorded["grid"][0], recorded["grid"][1], len(recorded["density"]))
        density = np.interp(SEA_GRID, grid, recorded["density"])
        sea = Sea(density, recorded["noise_radps"], recorded.get("has_lasted", False))
    settings = settings.updated(json.loads(message.parameters_json))
    asked = message.sample_period_s, message.cause, nanoseconds(message.requested_at)
    known = sea, tuple(context["actuators"]), context.get("extra_fin_lag_s", 0.0)
    servos = tuple(Servo(**each) for each in context.get("servos", ()))
    left = context.get("may_plan", True), context.get("lift_share", 1.0)
    return Request(vessel, settings, context["speed_mps"], *asked, *known, servos, *left)
