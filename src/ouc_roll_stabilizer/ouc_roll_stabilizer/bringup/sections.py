"""The format of a ROS parameter file: its sections, their order, and whom each reaches.

The rules are those of rcl_yaml_param_parser and of rclpy's `Node::get_parameters`.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ouc_common.errors import InputError
from ouc_common.files.document import Pairs, load_pairs
from ouc_common.spelling import near_miss

PARAMETERS_KEY = "ros__parameters"
WILDCARDS = ("*", "**")
_MOST_KEYS = 100_000  # aliases can make a small file hold any number


@dataclass(frozen=True)
class NodeSection:
    """Numbers are still text."""

    source: str  # the file, as a message names it
    pattern: str  # as written, with nested keys joined
    pairs: list[tuple[str, Any]] = field(default_factory=list)

    @property
    def parts(self) -> list[str]:
        return [part for part in self.pattern.split("/") if part] or [""]

    @property
    def where(self) -> str:
        return f"{self.source}: {self.pattern}"

    @property
    def is_for_any_node(self) -> bool:
        return self.parts[-1] in WILDCARDS

    def reaches(self, full_name: str) -> bool:
        """`*` is one level of the name and `**` any number. Only the node's case is free."""
        *namespace, node = self.parts
        wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
        levels = [wildcards.get(part, f"/{re.escape(part)}") for part in namespace]
        last = wildcards.get(node, f"/(?i:{re.escape(node)})")
        return re.fullmatch("".join([*levels, last]), full_name) is not None


def read_sections(path: Path) -> list[NodeSection]:
    """Later ones win. A pattern that stands twice keeps its first place, as in ROS."""
    sections: dict[str, NodeSection] = {}
    keys = 0
    for pattern, pairs in _walk(path, load_pairs(path), ""):
        if (keys := keys + 1 + len(pairs)) > _MOST_KEYS:
            raise InputError(f"{path}: is past the limit of {_MOST_KEYS} keys")
        if pairs:
            section = sections.setdefault(pattern, NodeSection(str(path), pattern))
            section.pairs.extend((k, dict(v) if isinstance(v, Pairs) else v) for k, v in pairs)
    return list(sections.values())


def _walk(path: Path, level: Pairs, pattern: str) -> Iterator[tuple[str, Pairs]]:
    for key, value in level:
        key, where = key.strip(), f"{path}: {pattern}: " if pattern else f"{path}: "
        if key.lower() == PARAMETERS_KEY:
            if not pattern:
                raise InputError(f"{where}{key}: must stand under a node's name, or under /**")
            if not isinstance(value, Pairs | None):
                raise InputError(f"{where}{key}: must hold 'key: value' lines")
            yield pattern, value or Pairs()
        elif near_miss(key, [PARAMETERS_KEY, "ros__params"]):
            raise InputError(f"{where}{key}: unknown key; did you mean {PARAMETERS_KEY}?")
        elif isinstance(value, Pairs):
            yield pattern, Pairs()  # so that it counts towards the limit
            yield from _walk(path, value, f"{pattern.rstrip('/')}/{key}" if pattern else key)
        else:
            raise InputError(f"{where}{key}: must stand under a node's name and {PARAMETERS_KEY}")


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True  # ROS reads none


class _Quoted(str):
    """ROS would take a bare `y` or `1e3` for something else."""


_Dumper.add_representer(
    _Quoted, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", str(text), '"')
)


def sections_text(sections: Mapping[str, Mapping[str, Any]]) -> str:
    """By pattern. ROS cannot tell the type of an empty list, so what is empty is left out."""

    def written(value: Any) -> Any:
        if isinstance(value, tuple):
            return [written(item) for item in value]
        return _Quoted(value) if isinstance(value, str) else value

    content = {
        pattern: {PARAMETERS_KEY: {k: written(v) for k, v in own.items() if v not in ((), "")}}
        for pattern, own in sections.items()
    }
    return yaml.dump(content, Dumper=_Dumper, width=10_000)
