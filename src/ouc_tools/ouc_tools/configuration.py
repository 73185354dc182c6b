"""The settings of every node, from a ROS parameter file and from flags."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ouc_common.errors import InputError
from ouc_common.files.document import Section, load_document
from ouc_common.settings import Declaration, Settings
from ouc_roll_stabilizer.settings import (
    AutopilotSettings,
    EstimatorSettings,
    LimiterSettings,
    StabilizerSettings,
)
from ouc_roll_stabilizer.stacks.settings import AdapterSettings, NamesDeclaration
from vessel_model import Vessel, load_vessel
from vessel_sim.settings import SimulatorSettings

_ROS_OWN_PARAMETERS = ("use_sim_time",)


@dataclasses.dataclass(frozen=True)
class Configuration:
    """One field per node, under the node's name."""

    vessel_sim: SimulatorSettings = dataclasses.field(default_factory=SimulatorSettings)
    autopilot: AutopilotSettings = dataclasses.field(default_factory=AutopilotSettings)
    roll_stabilizer: StabilizerSettings = dataclasses.field(default_factory=StabilizerSettings)
    actuator_limiter: LimiterSettings = dataclasses.field(default_factory=LimiterSettings)
    frequency_estimator: EstimatorSettings = dataclasses.field(default_factory=EstimatorSettings)
    stack_adapter: AdapterSettings = dataclasses.field(default_factory=AdapterSettings)

    def by_node(self) -> dict[str, Settings]:
        return dict(vars(self))

    def simulated_vessel(self, on_board: Vessel) -> Vessel:
        """The simulator may be given another vessel file than the controllers."""
        same = self.vessel_sim.vessel == self.roll_stabilizer.vessel
        return on_board if same else load_vessel(self.vessel_sim.vessel)

    def updated(self, changes: Mapping[str, Any], node: str | None = None) -> "Configuration":
        """Each change goes to every node that has that parameter, or to `node` alone."""
        chosen = {name: own for name, own in self.by_node().items() if node in (None, name)}
        updated: dict[str, Any] = {name: own.updated(changes) for name, own in chosen.items()}
        return dataclasses.replace(self, **updated)


def load_configuration(
    path: Path | None,
    flags: Mapping[str, Any],
    namespace: str = "",
    base: Configuration | None = None,
) -> Configuration:
    """Unlike ROS, this refuses a key that no node has, since that is nearly always a typo."""
    configuration = base or Configuration()
    for pattern, section in _parameter_sections(load_document(path), "") if path else ():
        scope, _, node = pattern.strip("/").rpartition("/")
        nodes = configuration.by_node()
        if node not in (*nodes, "*", "**"):
            raise InputError(f"{path}: {pattern}: no such node; use /** or {', '.join(nodes)}")
        chosen = [nodes[node]] if node in nodes else nodes.values()
        known = {name: each for own in chosen for name, each in own.declarations().items()}
        section.allow(*known, *_ROS_OWN_PARAMETERS)
        changes = {name: _read(section, name, known[name]) for name in known if name in section}
        try:
            updated = configuration.updated(changes, node if node in nodes else None)
        except InputError as error:
            raise InputError(f"{path}: {pattern}: {error}") from None
        if scope in ("", "*", "**", namespace.strip("/").lower()):
            configuration = updated
    return configuration.updated(flags)


def _parameter_sections(section: Section, prefix: str) -> list[tuple[str, Section]]:
    found = []
    for name in section.names():
        if name == "ros__parameters":
            found.append((prefix, section.section(name)))
        elif isinstance(section.raw(name), dict):
            found += _parameter_sections(section.section(name), f"{prefix}/{name.strip('/')}")
        else:
            section.fail(name, "must stand under a node's name and ros__parameters")
    return found


def _read(section: Section, name: str, declaration: Declaration) -> Any:
    if isinstance(declaration, NamesDeclaration):
        return section.raw(name)
    if isinstance(declaration.default, bool):
        return section.flag(name, declaration.default)
    if isinstance(declaration.default, str):
        return section.text(name)
    return section.numbers(name) if isinstance(section.raw(name), list) else section.number(name)
