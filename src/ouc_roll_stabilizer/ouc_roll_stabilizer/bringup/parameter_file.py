"""The one reader of parameter files: what each of our nodes is to be given, and by whom."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ouc_common.errors import InputError, naming
from ouc_common.files.document import Section
from ouc_common.settings import Declaration, Settings
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import NodeSection
from ouc_roll_stabilizer.bringup.slips import ROS_OWN_FLAGS, Slips
from ouc_roll_stabilizer.migration import migrate_parameters
from ouc_roll_stabilizer.stacks.settings import AdapterSettings, NamesDeclaration

_MOST_LISTED = 5  # errors in one message, which must stay readable
_FLAG = Declaration(False, "", None, (), False)


@dataclass(frozen=True)
class Parameters:
    nodes: Mapping[str, Any]  # each node's own kind of Settings
    ros_own: Mapping[str, Mapping[str, bool]] = field(default_factory=dict)  # by node
    sources: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by node and parameter
    warnings: tuple[str, ...] = ()

    def updated(self, changes: Mapping[str, Any]) -> "Parameters":
        """Each change goes to every node that has that parameter."""
        nodes = {node: own.updated(changes) for node, own in self.nodes.items()}
        sources = {key: where for key, where in self.sources.items() if key[1] not in changes}
        return replace(self, nodes=nodes, sources=sources)

    def warned(self, *warnings: str) -> "Parameters":
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *warnings])))

    def where(self, node: str, name: str) -> str:
        """The start of a message: the file and section that gave it, if any did, and its name."""
        return ": ".join(filter(None, [self.sources.get((node, name)), name]))


def read_parameters(
    sections: Sequence[NodeSection],
    defaults: Mapping[str, Settings],
    place: Place,
    chosen: Mapping[str, Any],
) -> Parameters:
    """What the user has `chosen` by flag or argument wins over every section."""
    slips = Slips(defaults, place)
    sections, warnings = _migrated(sections, slips)
    for section in sections:
        if errors := slips.errors(section):
            raise InputError(f"{section.where}: {' Also, '.join(errors[:_MOST_LISTED])}")
    warnings += [doubt for section in sections for doubt in slips.doubts(section)]
    nodes, ros_own, sources = {}, {}, dict[tuple[str, str], str]()
    for node, settings in defaults.items():
        known = settings.declarations() | dict.fromkeys(ROS_OWN_FLAGS, _FLAG)
        reaching = [section for section in sections if section.reaches(place.full_name(node))]
        is_adapter = isinstance(settings, AdapterSettings)
        is_unasked = is_adapter and all(section.is_for_any_node for section in reaching)
        values: dict[str, Any] = {}
        try:
            for section in reaching:
                own = _values(section, known, warnings)
                values |= own
                sources |= {(node, name): section.where for name in own}
            with naming(f"{reaching[-1].source}: {node}" if reaching else node):
                nodes[node] = whole = settings.updated(values)
                if is_unasked and isinstance(whole, AdapterSettings):
                    whole.refuse_loops(partial(place.topic, node))
        except InputError as error:
            if not is_unasked:
                raise
            # Others have an `imu_frame` or `joints` too.
            warnings.append(f"{error}. It is left to other nodes, and {node} does not start")
            nodes[node] = settings
        ros_own[node] = {name: values[name] for name in ROS_OWN_FLAGS if name in values}
    parameters = Parameters(nodes, ros_own, sources).updated(chosen)
    is_live = not any(getattr(own, "shadow", False) for own in parameters.nodes.values())
    warnings += _lost(sections, slips, place, is_live and "shadow" not in chosen)
    return parameters.warned(*warnings)


def _migrated(sections: Sequence[NodeSection], slips: Slips) -> tuple[list[NodeSection], list[str]]:
    """With the notes on them. What reaches none of our nodes is left as it is."""
    migrated, warnings = [], []
    for section in sections:
        if slips.reached(section):
            with naming(section.where):
                pairs, notes = migrate_parameters(section.pairs)
            section = replace(section, pairs=pairs)
            warnings += [f"{section.where}: {note}" for note in notes]
        migrated.append(section)
    return migrated, warnings


def _lost(sections: Sequence[NodeSection], slips: Slips, place: Place, is_live: bool) -> list[str]:
    """Warnings of what reaches no node. Shadow mode is the one thing that must not be lost."""
    warnings = []
    for section in slips.strays(sections):
        anywhere = "/**" if section.is_for_any_node else f"/**/{section.parts[-1]}"
        text = (
            f"{section.where}: reaches no node in the namespace {place.namespace}; "
            f"write {anywhere} for it to count in any"
        )
        matters = is_live and slips.seems_for_this_ship(section)
        if matters and _values(section, {"shadow": _FLAG}, []).get("shadow"):
            raise InputError(f"{text}. As it is, its shadow: true would be lost")
        warnings.append(text)
    return warnings + [
        f"{section.where}: {key}: does not put us in shadow mode; `shadow: true` under /** would"
        for section in sections
        for key in (slips.shadows(section) if is_live else ())
    ]


def _values(
    section: NodeSection, known: Mapping[str, Declaration], warnings: list[str]
) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, written in section.pairs:
        name = key.lower()
        # To ROS, a mapping under one of our names holds other parameters, such as `mode.kind`.
        if name not in known or (isinstance(written, dict) and section.is_for_any_node):
            continue
        if written is None:
            warnings.append(f"{section.where}: {key}: has no value, and is passed over")
            continue
        alone = Section(Path(section.source), f"{section.pattern}: ", {name: written})
        typed = _typed(alone, name, known[name])
        with naming(section.where):
            value = known[name].checked(name, typed)
        if values.get(name, value) != value:
            warnings.append(f"{section.where}: {key}: is given twice, and the last counts")
        values[name] = value
    return values


def _typed(section: Section, name: str, declaration: Declaration) -> Any:
    if isinstance(declaration, NamesDeclaration):
        return section.raw(name)
    if isinstance(declaration.default, bool):
        return section.flag(name, declaration.default)
    if isinstance(declaration.default, str):
        return section.text(name)
    return section.numbers(name) if isinstance(section.raw(name), list) else section.number(name)
