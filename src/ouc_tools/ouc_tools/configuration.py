"""The settings of every node, from a ROS parameter file and from flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ouc_common.settings import Settings
from ouc_roll_stabilizer import controllers, settings
from ouc_roll_stabilizer.bringup.graph import ONBOARD, Graph, Options
from ouc_roll_stabilizer.bringup.parameter_file import Parameters, read_parameters
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import NodeSection, read_sections
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings
from ouc_roll_stabilizer.stacks.settings import AdapterSettings
from ouc_tools.progress import warn
from vessel_model import Vessel, load_vessel
from vessel_sim.settings import SimulatorSettings


@dataclass(frozen=True)
class Configuration:
    """One field per node, under the node's name."""

    vessel_sim: SimulatorSettings = field(default_factory=SimulatorSettings)
    autopilot: settings.AutopilotSettings = field(default_factory=settings.AutopilotSettings)
    roll_stabilizer: settings.StabilizerSettings = field(default_factory=controllers.settings)
    actuator_limiter: settings.LimiterSettings = field(default_factory=settings.LimiterSettings)
    frequency_estimator: settings.EstimatorSettings = field(
        default_factory=settings.EstimatorSettings
    )
    stack_adapter: AdapterSettings = field(default_factory=AdapterSettings)
    signalk_bridge: SignalKSettings = field(default_factory=SignalKSettings)

    def by_node(self) -> dict[str, Settings]:
        return dict(vars(self))

    def onboard_graph(self, options: Options) -> Graph:
        """With no adapter, for a ship that is ours to play."""
        nodes = [n for n in ONBOARD if n != "autopilot" or self.roll_stabilizer.own_autopilot]
        return Graph(Parameters({node: getattr(self, node) for node in nodes}), options)

    def simulated_vessel(self, on_board: Vessel) -> Vessel:
        """The simulator may be given another vessel file than the controllers."""
        same = self.vessel_sim.vessel == self.roll_stabilizer.vessel
        return on_board if same else load_vessel(self.vessel_sim.vessel)

    def controller_on(self, vessel: Vessel) -> str:
        return controllers.chosen(self.roll_stabilizer, vessel)

    def updated(self, changes: Mapping[str, Any], node: str | None = None) -> "Configuration":
        """Each change goes to every node that has that parameter, or to `node` alone."""
        chosen = {name: own for name, own in self.by_node().items() if node in (None, name)}
        updated: dict[str, Any] = {name: own.updated(changes) for name, own in chosen.items()}
        return replace(self, **updated)


def load_configuration(
    path: Path | None, flags: Mapping[str, Any], base: Configuration | None = None
) -> Configuration:
    """For the commands that start no node, which stand in the root namespace."""
    return read_configuration(read_sections(path) if path else [], flags, base)


def read_configuration(
    sections: Sequence[NodeSection], flags: Mapping[str, Any], base: Configuration | None = None
) -> Configuration:
    parameters = read_parameters(sections, (base or Configuration()).by_node(), Place(), flags)
    warn(parameters.warnings)
    return Configuration(**parameters.nodes)
