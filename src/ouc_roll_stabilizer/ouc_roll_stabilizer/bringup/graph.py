"""The node graph, described once for the launch files and for `ouc run`."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ouc_roll_stabilizer.bringup.helm import HELM_NODE, HELM_PACKAGE, TOKEN_VARIABLE, HelmPanel
from ouc_roll_stabilizer.bringup.parameter_file import Parameters
from ouc_roll_stabilizer.bringup.place import Place, Remaps
from ouc_roll_stabilizer.bringup.run_folder import provide
from ouc_roll_stabilizer.bringup.sections import sections_text
from ouc_roll_stabilizer.bringup.signalk import SIGNALK_NODE
from ouc_roll_stabilizer.recording.settings import DEFAULT_BLACK_BOX_MB
from ouc_roll_stabilizer.settings import MAX_STOP_S

RESTART_AFTER_S = 0.3  # so that a node which dies at once does not take a whole core
STOP_WITHIN_S = MAX_STOP_S + 5  # the limiter centres, and then the recorders close their bags
SIMULATOR, ADAPTER = "vessel_sim", "stack_adapter"
ONBOARD = ("autopilot", "roll_stabilizer", "actuator_limiter", "frequency_estimator")
RECORDERS = ("recorder", "black_box")
BYSTANDERS = (*RECORDERS, HELM_NODE, SIGNALK_NODE)  # the ship sails on without them
_PACKAGE = "ouc_roll_stabilizer"
_PACKAGES = {SIMULATOR: SIMULATOR, HELM_NODE: HELM_PACKAGE, SIGNALK_NODE: HELM_PACKAGE}


@dataclass(frozen=True)
class ProcessSpec:
    package: str
    executable: str
    arguments: tuple[str, ...]  # all of them, ROS's too
    secrets: Mapping[str, str] = field(default_factory=dict, repr=False)  # for its environment


@dataclass(frozen=True)
class Options:
    """What the user chose that is no node's parameter."""

    place: Place = field(default_factory=Place)
    one_process: bool = False
    record: Path | None = None
    black_box: Path | None = None
    black_box_mb: float = DEFAULT_BLACK_BOX_MB
    helm: HelmPanel | None = None


@dataclass(frozen=True)
class Graph:
    """Exactly the nodes in `parameters` start.

    Each gets one file that holds all its settings, and never the user's own. ROS merges several
    files in an order that depends on their sections, and a launcher cannot win against that.
    """

    parameters: Parameters
    options: Options = field(default_factory=Options)

    @property
    def simulated(self) -> bool:
        return SIMULATOR in self.parameters.nodes

    def processes(self, folder: Path) -> list[ProcessSpec]:
        """Writes their parameter files to `folder`, where they also keep their state.

        Called again before a restart, it puts back any file that has gone.
        """
        options, place = self.options, self.options.place
        onboard = [node for node in ONBOARD if node in self.parameters.nodes]
        recorders = self._recorders(folder)
        shared: dict[str, Any] = {
            "state_folder": str(folder / "state"),
            "recorded": bool(recorders),
        }
        shared["wait_for"] = " ".join(map(place.node_name, onboard))
        values = {
            node: dataclasses.asdict(own) | dict(self.parameters.ros_own.get(node, {}))
            for node, own in self.parameters.updated(shared).nodes.items()
        }
        # The estimator calls the stabilizer by name.
        service = "{}/set_parameters".format
        renamed = (service("roll_stabilizer"), service(place.node_name("roll_stabilizer")))
        remaps = (*place.remaps, renamed) if len(set(renamed)) > 1 else place.remaps
        topics = tuple(
            pair for pair in place.topics().items() if pair[1] != place.absolute(pair[0])
        )
        specs = [self._spec(folder, node, {"/**": own}, topics) for node, own in recorders.items()]
        if helm := options.helm:
            sections = {"/**": dataclasses.asdict(helm.settings)}
            spec = self._spec(folder, HELM_NODE, sections, (*topics, *remaps))
            specs.append(dataclasses.replace(spec, secrets={TOKEN_VARIABLE: helm.token}))
        if bridge := values.pop(SIGNALK_NODE, None):
            specs.append(self._spec(folder, SIGNALK_NODE, {"/**": bridge}, (*topics, *remaps)))
        if options.one_process:
            sections = {f"/**/{place.node_name(node)}": values.pop(node) for node in onboard}
            flags = () if "autopilot" in onboard else ("--no-autopilot",)
            specs.append(self._spec(folder, "onboard_nodes", sections, remaps, *flags))
        return specs + [self._spec(folder, n, {"/**": own}, remaps) for n, own in values.items()]

    def _recorders(self, folder: Path) -> dict[str, dict[str, Any]]:
        options, nodes = self.options, self.parameters.nodes
        sections = {f"/**/{node}": dataclasses.asdict(own) for node, own in nodes.items()}
        in_force = provide(folder / "in_force.yaml", sections_text(sections))
        shared = {
            "vessel": sections["/**/roll_stabilizer"]["vessel"],
            "parameters_file": str(in_force),
            "simulated": self.simulated,
        }
        recorders = {}
        if options.record:
            recorders["recorder"] = {"folder": str(options.record), "sets_pace": self.simulated}
        if options.black_box:
            recorders["black_box"] = {
                "folder": str(options.black_box),
                "max_mb": options.black_box_mb,
                "sets_pace": self.simulated and not options.record,
            }
        return {node: shared | own for node, own in recorders.items()}

    def _spec(
        self,
        folder: Path,
        executable: str,
        sections: Mapping[str, Mapping[str, Any]],
        remaps: Remaps,
        *flags: str,
    ) -> ProcessSpec:
        path = provide(folder / f"{executable}.yaml", sections_text(sections))
        # A node that wrote its own log file would wait for the disk.
        arguments = [
            *flags,
            "--ros-args",
            "--disable-external-lib-logs",
            "--params-file",
            str(path),
        ]
        for old, new in (("__ns", self.options.place.namespace), *remaps):
            arguments += ["-r", f"{old}:={new}"]
        return ProcessSpec(_PACKAGES.get(executable, _PACKAGE), executable, tuple(arguments))
