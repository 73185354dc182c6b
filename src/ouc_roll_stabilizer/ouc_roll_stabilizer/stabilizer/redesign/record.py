"""A request as the JSON of `stabilizer/design`, from which replay makes the same design."""

import dataclasses
import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import ouc_common
import ouc_roll_stabilizer
import vessel_model
from ouc_common.readers import nanoseconds
from ouc_roll_stabilizer.controllers.law import SEA_GRID, Effect, Request, Sea, Servo
from ouc_roll_stabilizer.settings import StabilizerSettings
from vessel_model import Vessel


@cache
def source_digest() -> str:
    """Of the code that runs on board, by which replay knows a bag of another release."""
    digest = hashlib.sha256()
    for package in (ouc_common, vessel_model, ouc_roll_stabilizer):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            with suppress(OSError):  # a dangling link must not stop the ship
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def is_of_this_release(message: Any) -> bool:
    return json.loads(message.context_json)["source_digest"] == source_digest()


def parameters_json(request: Request) -> str:
    return json.dumps(dataclasses.asdict(request.settings) | {"state_folder": ""})


def context_json(request: Request) -> str:
    context: dict[str, object] = {"speed_mps": request.speed_mps, "actuators": request.actuators}
    context["extra_fin_lag_s"] = request.extra_fin_lag_s
    context["servos"] = [each._asdict() for each in request.servos]
    context["may_plan"] = request.may_plan
    context["lift_share"] = request.lift_share
    context["measured"] = request.measured and request.measured._asdict()
    context["source_digest"] = source_digest()
    if request.sea:
        context["sea"] = {
            "grid": [SEA_GRID[0], SEA_GRID[-1]],
            "density": request.sea.density.tolist(),
            "noise_radps": request.sea.noise_radps,
            "has_lasted": request.sea.has_lasted,
        }
    return json.dumps(context)


def recorded_effect(message: Any) -> Effect | None:
    measured = json.loads(message.context_json)["measured"]
    return measured and Effect(
        gains=tuple(measured["gains"]), delay_s=measured["delay_s"], known=tuple(measured["known"])
    )


def recorded_request(vessel: Vessel, settings: StabilizerSettings, message: Any) -> Request:
    """Parameters that the message lacks are as in `settings`."""
    context, sea = json.loads(message.context_json), None
    if recorded := context.get("sea"):
        grid = np.geomspace(recorded["grid"][0], recorded["grid"][1], len(recorded["density"]))
        density = np.interp(SEA_GRID, grid, recorded["density"])
        sea = Sea(density, recorded["noise_radps"], recorded["has_lasted"])
    settings = settings.updated(json.loads(message.parameters_json))
    return Request(
        vessel,
        settings,
        speed_mps=context["speed_mps"],
        sample_period_s=message.sample_period_s,
        cause=message.cause,
        stamp_ns=nanoseconds(message.requested_at),
        sea=sea,
        usable=tuple(context["actuators"]),
        extra_fin_lag_s=context["extra_fin_lag_s"],
        servos=tuple(Servo(**each) for each in context["servos"]),
        may_plan=context["may_plan"],
        lift_share=context["lift_share"],
        measured=recorded_effect(message),
    )
