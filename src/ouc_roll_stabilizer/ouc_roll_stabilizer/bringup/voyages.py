"""The three kinds of run, each from the user's choices to a graph that has been checked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ouc_common.settings import Settings
from ouc_roll_stabilizer import controllers, settings
from ouc_roll_stabilizer.bringup.checks import checked
from ouc_roll_stabilizer.bringup.graph import ADAPTER, SIMULATOR, Graph, Options
from ouc_roll_stabilizer.bringup.parameter_file import Parameters, read_parameters
from ouc_roll_stabilizer.bringup.sections import NodeSection
from ouc_roll_stabilizer.bringup.signalk import SIGNALK_NODE, SignalKSettings
from ouc_roll_stabilizer.stacks.settings import AdapterSettings

Chosen = Mapping[str, Any]  # parameters that a flag or a launch argument gave
_UNATTENDED = {"engage": True, "steer_at_start": True}
# The recorded ship cannot answer, which the nodes would take for a fault.
IN_REPLAY = _UNATTENDED | {"disengage_if_worse": False, "watch_steering": False}


def onboard_defaults() -> dict[str, Settings]:
    return {
        "autopilot": settings.AutopilotSettings(),
        "roll_stabilizer": controllers.settings(),
        "actuator_limiter": settings.LimiterSettings(),
        "frequency_estimator": settings.EstimatorSettings(),
        ADAPTER: AdapterSettings(),
        SIGNALK_NODE: SignalKSettings(),
    }


def beside_ship(sections: Sequence[NodeSection], chosen: Chosen, options: Options) -> Graph:
    """In standby unless `chosen` says to engage."""
    parameters = _read_steered(sections, chosen, options, adapter=True)
    if parameters.nodes["roll_stabilizer"].engage:
        parameters = parameters.warned(
            f"{parameters.where('roll_stabilizer', 'engage')}: true is ignored beside a real "
            "ship; only --engage or engage:=true engages it"
        )
    if not parameters.nodes[SIGNALK_NODE].wanted:
        parameters = _without(parameters, SIGNALK_NODE)
    real = {"engage": bool(chosen.get("engage")), "signalk_rehearsal": False}
    return checked(Graph(parameters.updated(real), options))


def simulated(
    sections: Sequence[NodeSection], chosen: Chosen, options: Options, simulator: Settings
) -> Graph:
    """The simulator's defaults are passed in, since nothing on board may import it."""
    defaults = onboard_defaults() | {SIMULATOR: simulator}
    parameters = read_parameters(sections, defaults, options.place, chosen)
    parameters = parameters.updated(_UNATTENDED | {"own_autopilot": True})
    bridge = parameters.nodes[SIGNALK_NODE]
    if bridge.wanted:
        outcome = (
            "is left alone, since this ship is simulated; signalk_rehearsal: true would join it"
        )
        if bridge.signalk_rehearsal:
            outcome = "gets the SIMULATED ship's attitude, rudder and alarms"
        where = parameters.where(SIGNALK_NODE, "signalk_url")
        parameters = parameters.warned(f"{where}: {bridge.address.url()} {outcome}")
    if not (bridge.wanted and bridge.signalk_rehearsal):
        parameters = _without(parameters, SIGNALK_NODE)
    return checked(Graph(_without(parameters, ADAPTER), options))


def replaying(sections: Sequence[NodeSection], chosen: Chosen, options: Options) -> Graph:
    parameters = _read_steered(sections, chosen, options, adapter=False)
    return checked(Graph(_without(parameters, SIGNALK_NODE).updated(IN_REPLAY), options))


def _without(parameters: Parameters, left_out: str) -> Parameters:
    nodes = {node: own for node, own in parameters.nodes.items() if node != left_out}
    return replace(parameters, nodes=nodes)


def _read_steered(
    sections: Sequence[NodeSection], chosen: Chosen, options: Options, *, adapter: bool
) -> Parameters:
    """Where our autopilot does not start, a section named `autopilot` may be for the user's."""
    defaults, given = onboard_defaults(), {k: v for k, v in chosen.items() if k != "engage"}
    others = {node: own for node, own in defaults.items() if node != "autopilot"}
    parameters = read_parameters(sections, others, options.place, given)
    stack = parameters.nodes[ADAPTER]
    adapter = adapter and stack.wanted
    if adapter and stack.stack_steers:
        if chosen.get("own_autopilot"):
            where = parameters.where(ADAPTER, "stack_steers")
            parameters = parameters.warned(f"{where}: is true, so our autopilot does not start")
        parameters = parameters.updated({"own_autopilot": False})
    if parameters.nodes["roll_stabilizer"].own_autopilot:
        parameters = read_parameters(sections, defaults, options.place, given)
    return parameters if adapter else _without(parameters, ADAPTER)
