"""What each launch file starts, as plain functions of its scope."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ouc_common.errors import InputError, naming
from ouc_common.files.text import is_number, parse_number
from ouc_common.settings import Settings
from ouc_roll_stabilizer.bringup import launch_arguments, rosbag, voyages
from ouc_roll_stabilizer.bringup.graph import Graph, Options
from ouc_roll_stabilizer.bringup.helm import read_helm
from ouc_roll_stabilizer.bringup.launch_arguments import Arguments, Scope, read_arguments
from ouc_roll_stabilizer.bringup.place import Place, nested
from ouc_roll_stabilizer.bringup.sections import NodeSection, read_sections
from ouc_roll_stabilizer.recording.bag import read_manifest
from ouc_roll_stabilizer.settings import OnboardSettings
from ouc_roll_stabilizer.stacks.settings import AdapterSettings
from ouc_roll_stabilizer.topics import played_topics

# Where launch_ros keeps what a parent has pushed, remapped and set.
NAMESPACE_KEY, REMAPS_KEY, PARAMETERS_KEY = "ros_namespace", "ros_remaps", "global_params"
_ADAPTERS_OWN = AdapterSettings.declarations().keys() - OnboardSettings.declarations().keys()
_TEXTS = ("vessel", "controller", "scenario")
_FLAGS = {
    "shadow": "shadow",
    "engage": "engage",
    "steer": "steer_at_start",
    "autopilot": "own_autopilot",
    "fast": "lock_step",
}


@dataclass(frozen=True)
class Plan:
    graph: Graph
    bag: Path | None = None  # what is recorded, by whichever recorder
    recorder: Sequence[str] = ()  # a command that runs beside the nodes
    player: Sequence[str] = ()  # one that ends the launch when it ends


def onboard(scope: Scope) -> Plan:
    arguments = read_arguments(scope, launch_arguments.ONBOARD_ARGUMENTS)
    options = _options(scope, arguments, _ships_place(scope, arguments))
    graph = voyages.beside_ship(_sections(scope, arguments), _chosen(arguments), options)
    return _plan(graph, arguments)


def sim(scope: Scope, simulator: Settings) -> Plan:
    arguments = read_arguments(scope, launch_arguments.SIM_ARGUMENTS)
    options = _options(scope, arguments, _ships_place(scope, arguments))
    graph = voyages.simulated(_sections(scope, arguments), _chosen(arguments), options, simulator)
    return _plan(graph, arguments)


def replay(scope: Scope) -> Plan:
    arguments = read_arguments(scope, launch_arguments.REPLAY_ARGUMENTS)
    values = arguments.values
    if not values["bag"]:
        raise InputError("bag: name the bag to play")
    asked = values["replay_namespace"]
    # A parent that has a `namespace` of its own may have passed that on as text.
    if not asked and "namespace" in scope.written_out and not scope.is_a_parents("namespace"):
        asked = values["namespace"]
    inherited = _place(scope, asked or "replay")
    # A parent's remappings lead to its real ship, so they only name the bag's topics.
    place = Place(inherited.namespace)
    if inherited.remaps or (not asked and values["namespace"]):
        arguments.warnings.append(
            f"the replay stays under {place.namespace}: it takes neither `namespace` nor "
            "remappings from a parent. To move it, give replay_namespace"
        )
    options = _options(scope, arguments, place)
    graph = voyages.replaying(_sections(scope, arguments), _chosen(arguments), options)
    if not (bag := Path(values["bag"]).expanduser()).exists():
        arguments.warnings.append(f"bag: {bag} does not exist")
    recorded = Place(_nested("/", values["bag_namespace"], "bag_namespace"), inherited.remaps)
    names = recorded.topics() | read_manifest(bag).topics
    played = played_topics("autopilot" in graph.parameters.nodes)
    player = rosbag.play_command(bag, {names[topic]: place.absolute(topic) for topic in played})
    return replace(_plan(graph, arguments), player=player)


def _plan(graph: Graph, arguments: Arguments) -> Plan:
    """`record` is for `ros2 bag record` where that is installed, and else for our recorder."""
    graph = replace(graph, parameters=graph.parameters.warned(*arguments.warnings))
    options = graph.options
    if not options.record or (usage := rosbag.recorder_usage()) is None:
        return Plan(graph, options.record)
    recorder = rosbag.record_command(usage, options.record, options.place.topics().values())
    return Plan(replace(graph, options=replace(options, record=None)), options.record, recorder)


def _nested(outer: str, namespace: str, argument: str) -> str:
    with naming(argument):
        return nested(outer, namespace)


def _place(scope: Scope, namespace: str) -> Place:
    remaps = tuple((old, new) for old, new in scope.configurations.get(REMAPS_KEY) or ())
    outer = scope.configurations.get(NAMESPACE_KEY) or dict(remaps[::-1]).get("__ns", "/")
    return Place(_nested(outer, namespace, "namespace"), remaps)


def _ships_place(scope: Scope, arguments: Arguments) -> Place:
    """Many a parent both declares `namespace` and pushes it, and means it once."""
    pushed, namespace = _place(scope, ""), arguments.values["namespace"]
    is_pushed = "namespace" not in scope.given and pushed.namespace.endswith(f"/{namespace}")
    return pushed if is_pushed else _place(scope, namespace)


def _options(scope: Scope, arguments: Arguments, place: Place) -> Options:
    values = arguments.values
    record, black_box = (
        Path(values[name]).expanduser() if values[name] else None
        for name in ("record", "black_box")
    )
    helm = read_helm(values["helm"], scope.environment) if values["helm"] else None
    options = Options(place, bool(arguments.flag("one_process")), record, black_box, helm=helm)
    if not (size := values["black_box_mb"]):
        return options
    if not is_number(size):
        raise InputError(f"black_box_mb: must be a number, not {size!r}")
    if not black_box:
        arguments.warnings.append("black_box_mb: does nothing without black_box")
    return replace(options, black_box_mb=parse_number(size))


def _chosen(arguments: Arguments) -> dict[str, Any]:
    values = arguments.values
    texts = {name: values[name] for name in _TEXTS if values.get(name)}
    return texts | {key: arguments.flag(name) for name, key in _FLAGS.items() if values.get(name)}


def _sections(scope: Scope, arguments: Arguments) -> list[NodeSection]:
    """What a parent sets for all its nodes comes first, so that `params_file` wins over it."""

    def as_written(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [as_written(item) for item in value]
        return value if isinstance(value, bool) else str(value)

    sections = []
    for each in scope.configurations.get(PARAMETERS_KEY) or ():
        if isinstance(each, tuple):
            pairs = [(each[0], as_written(each[1]))]
            sections.append(NodeSection("the parent's SetParameter", "/**", pairs))
        else:
            sections += read_sections(Path(each))
    # Names such as `imu_topic` are common, and must not start the adapter from afar.
    sections = [
        replace(each, pairs=[pair for pair in each.pairs if pair[0] not in _ADAPTERS_OWN])
        if each.is_for_any_node
        else each
        for each in sections
    ]
    if path := arguments.values["params_file"]:
        sections += read_sections(Path(path).expanduser())
    return sections
