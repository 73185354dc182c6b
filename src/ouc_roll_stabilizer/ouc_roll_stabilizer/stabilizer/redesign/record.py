"""A request as the JSON of `stabilizer/design`, from which replay makes the same design."""

import dataclasses
import json

import numpy as np

from ouc_roll_stabilizer.controllers.law import Request
from ouc_roll_stabilizer.stabilizer.observers.sea_state import SEA_GRID, Sea


def parameters_json(request: Request) -> str:
    return json.dumps(dataclasses.asdict(request.settings) | {"state_folder": ""})


def context_json(request: Request) -> str:
    context: dict[str, object] = {"speed_mps": request.speed_mps, "actuators": request.actuators}
    if request.sea:
        context["sea"] = {
            "grid": [SEA_GRID[0], SEA_GRID[-1]],
            "density": request.sea.density.tolist(),
            "noise_radps": request.sea.noise_radps,
        }
    return json.dumps(context)


def with_context(request: Request, text: str) -> Request:
    context, sea = json.loads(text), None
    if recorded := context.get("sea"):
        grid = np.geomspace(recorded["grid"][0], recorded["grid"][1], len(recorded["density"]))
        sea = Sea(np.interp(SEA_GRID, grid, recorded["density"]), recorded["noise_radps"])
    rudder, fins = context["actuators"]
    return dataclasses.replace(
        request, speed_mps=context["speed_mps"], sea=sea, actuators=(rudder, fins)
    )
