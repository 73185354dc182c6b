"""Where a ship's nodes stand in the ROS graph: their namespace, and the remappings in force."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ouc_common.errors import InputError
from ouc_roll_stabilizer.topics import TOPICS

_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", re.ASCII)
_RULE = re.compile(r"(?:(?P<node>\w+):(?!//))?(?:(?P<kind>rostopic|rosservice)://)?(?P<name>.*)")
# Whose name for a topic counts, where a remapping is for one node. The stabilizer has the rest.
_OWNERS = {
    "actuators/command": "actuator_limiter",
    "shadow/command": "actuator_limiter",
    "waves/estimate": "frequency_estimator",
}
Remaps = tuple[tuple[str, str], ...]


def nested(outer: str, namespace: str) -> str:
    """As ROS nests namespaces: one that begins with a slash stands by itself."""
    if not _NAMESPACE.fullmatch(namespace):
        raise InputError(f"{namespace!r} is not a ROS name")
    parts = namespace if namespace.startswith("/") else f"{outer}/{namespace}"
    return "/" + "/".join(filter(None, parts.split("/")))


@dataclass(frozen=True)
class Place:
    """Of several rules that match, the first counts, as in rcl."""

    namespace: str = "/"
    remaps: Remaps = ()

    def absolute(self, name: str) -> str:
        return name if name.startswith("/") else f"{self.namespace.rstrip('/')}/{name}"

    def node_name(self, node: str) -> str:
        return next((new for old, new in self._rules(node) if old in ("__node", "__name")), node)

    def full_name(self, node: str) -> str:
        return self.absolute(self.node_name(node))

    def topic(self, node: str, topic: str) -> str:
        def expanded(name: str) -> str:
            name = re.sub(r"^~", self.full_name(node), name)
            name = re.sub(r"\{(ns|namespace)\}", self.namespace.rstrip("/"), name)
            return self.absolute(name.replace("{node}", self.node_name(node)))

        rules = self._rules(self.node_name(node))
        return expanded(next((b for a, b in rules if expanded(a) == expanded(topic)), topic))

    def topics(self) -> dict[str, str]:
        """What each topic of the interface is called here."""
        return {name: self.topic(_OWNERS.get(name, "roll_stabilizer"), name) for name in TOPICS}

    def _rules(self, node: str) -> Iterator[tuple[str, str]]:
        for old, new in self.remaps:
            rule = _RULE.match(old)
            if rule and rule["node"] in (None, node) and rule["kind"] != "rosservice":
                yield rule["name"], new
