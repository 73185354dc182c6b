"""Mistakes in a parameter file that ROS would pass over in silence."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ouc_common.files.document import Pairs
from ouc_common.settings import Declaration, Settings, misspelt_key
from ouc_common.spelling import near_miss, words
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import WILDCARDS, NodeSection

ROS_OWN_FLAGS = ("use_sim_time", "start_type_description_service")
_ROS_OWN_GROUP = "qos_overrides"
# The package and its executable for one process, which people take for nodes.
_NO_NODES = ("ouc", "ouc_roll_stabilizer", "onboard_nodes")


class Slips:
    """What is another's passes: its sections, and keys unlike ours under a wildcard."""

    def __init__(self, nodes: Mapping[str, Settings], place: Place) -> None:
        self._place = place
        self._nodes = {place.node_name(node): own.declarations() for node, own in nodes.items()}
        self._known = {name: each for own in self._nodes.values() for name, each in own.items()}

    def errors(self, section: NodeSection) -> list[str]:
        reached = self.reached(section)
        if not reached:
            meant = self._meant_section(section)
            return [f"no such node; did you mean {meant}?"] if meant else []
        shared = section.is_for_any_node
        known = self._known if shared else self._nodes[reached[0]]
        causes = (
            (key, self._slip_among_others(key, value) if shared else self._slip(key, known))
            for key, value in _unknown(section, known)
        )
        return [f"{key}: {cause}" for key, cause in causes if cause]

    def doubts(self, section: NodeSection) -> list[str]:
        """Keys that look like ours, with values that do not."""
        return [
            f"{section.where}: {key}: is left to other nodes; did you mean {meant}?"
            for key, _ in (_unknown(section, self._known) if self.reached(section) else ())
            if (meant := near_miss(key, self._known))
        ]

    def strays(self, sections: Sequence[NodeSection]) -> list[NodeSection]:
        """Sections for our nodes in another namespace, unless they are plainly another ship's."""
        is_of_a_fleet = any(ship_named(each) and self.reached(each) for each in sections)
        return [
            section
            for section in sections
            if section.parts[-1].lower() in (*self._nodes, *WILDCARDS)
            and not self.reached(section)
            and any(key.lower() in self._known for key, _ in section.pairs)
            and not (is_of_a_fleet and ship_named(section))
        ]

    def seems_for_this_ship(self, section: NodeSection) -> bool:
        levels = self._place.namespace.split("/")[1:]
        return all(near_miss(name, levels) for name in ship_named(section))

    def shadows(self, section: NodeSection) -> list[str]:
        """Whatever looks like a wish for shadow mode, wherever it stands."""
        keys = _switched_on(section.pairs) if self.seems_for_this_ship(section) else ()
        return [key for key in keys if "shadow" in key.lower()]

    def reached(self, section: NodeSection) -> list[str]:
        return [node for node in self._nodes if section.reaches(self._place.absolute(node))]

    def _slip(self, key: str, known: Mapping[str, Declaration]) -> str:
        if owners := [node for node, own in self._nodes.items() if key.lower() in own]:
            return f"unknown key here; it belongs to {' and '.join(owners)}"
        meant = near_miss(key, [*known, *ROS_OWN_FLAGS], even_short=True)
        return f"unknown key; did you mean {meant}?" if meant else "unknown key for this node"

    def _slip_among_others(self, key: str, value: Any) -> str:
        own = self._nodes.get(key.lower(), {})
        if isinstance(value, dict) and any(name.lower() in own for name in value):
            return f"a node's name cannot stand among parameters; did you mean /**/{key}?"
        meant = misspelt_key(key, value, self._known)
        return f"unknown key; did you mean {meant}?" if meant else ""

    def _meant_section(self, section: NodeSection) -> str | None:
        *namespace, name = section.parts

        def holds(known: Mapping[str, Declaration]) -> list[bool]:
            return [k.lower() in known or bool(misspelt_key(k, v, known)) for k, v in section.pairs]

        if name.lower() in _NO_NODES or section.reaches(self._place.namespace):
            everything = f"{self._place.namespace.rstrip('/')}/**"
            if not section.is_for_any_node and any(holds(self._known)):
                return everything
        # A ship's name in front makes it that ship's matter.
        probe = NodeSection("", "/".join([*namespace, "node"]))
        if ship_named(probe) and not probe.reaches(self._place.absolute("node")):
            return None
        if name.lower() in self._nodes:
            return None
        for node, known in self._nodes.items():
            is_part = all(near_miss(w, words(node)) for w in words(name)) and all(holds(known))
            if words(name) and (is_part or (near_miss(name, [node]) and any(holds(known)))):
                return node
        return None


def ship_named(section: NodeSection) -> list[str]:
    """The levels of its namespace that are not wildcards."""
    return [part for part in section.parts[:-1] if part not in WILDCARDS]


def _switched_on(pairs: Iterable[tuple[str, Any]], depth: int = 3) -> Iterator[str]:
    for key, value in pairs:
        if isinstance(value, dict | Pairs) and depth:
            yield from (f"{key}.{inner}" for inner in _switched_on(dict(value).items(), depth - 1))
        elif value is True or (isinstance(value, str) and value.lower() in ("true", "1", "y")):
            yield key


def _unknown(section: NodeSection, known: Mapping[str, Declaration]) -> Iterator[tuple[str, Any]]:
    for key, value in section.pairs:
        if key.lower().partition(".")[0] not in (*known, *ROS_OWN_FLAGS, _ROS_OWN_GROUP):
            yield key, value
