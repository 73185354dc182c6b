"""The launch files' arguments, and which of the values in a launch's scope are meant for us."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ouc_common.errors import InputError
from ouc_common.spelling import near_miss
from ouc_roll_stabilizer.controllers import DEFAULT, choices
from ouc_roll_stabilizer.recording.settings import DEFAULT_BLACK_BOX_MB

# Every default is empty, so that an argument that was not given can be told from one that was.
_FROM_FILE = "Default: the parameter file's, or else"
_EVERYWHERE = {
    "vessel": f"Vessel file, or the name of a shipped one. {_FROM_FILE} naval.",
    "controller": f"The control law: {', '.join(choices())}. {_FROM_FILE} {DEFAULT}.",
    "shadow": f"true runs everything and commands nothing. {_FROM_FILE} false.",
    "params_file": "ROS parameter file. The other arguments win over it. Default: none.",
    "namespace": "Namespace of all nodes and topics, within any that a parent has pushed.",
    "one_process": "true runs the on-board nodes in one process, so one crash ends them all.",
    "record": "A new folder, to record every topic to as one bag.",
    "black_box": "A folder to record to without end, in segments. The oldest are deleted.",
    "black_box_mb": f"Megabytes that the black box stays under. Default: {DEFAULT_BLACK_BOX_MB:g}.",
    "helm": "PORT serves the helm panel on 127.0.0.1, and ADDRESS:PORT on that address.",
}
ONBOARD_ARGUMENTS = _EVERYWHERE | {
    "engage": "true starts stabilizing at once. Default: standby, whatever the file says.",
    "steer": f"false leaves our autopilot in standby until it is engaged. {_FROM_FILE} true.",
    "autopilot": f"false leaves out our autopilot, for yours. {_FROM_FILE} true.",
}
SIM_ARGUMENTS = _EVERYWHERE | {
    "scenario": f"Scenario file, or the name of a shipped one. {_FROM_FILE} sea-change.",
    "fast": f"true runs in lock-step, as fast as possible. {_FROM_FILE} false.",
}
REPLAY_ARGUMENTS = _EVERYWHERE | {
    "bag": "The bag to play. Required.",
    "bag_namespace": "Namespace under which it was recorded. Default: the root.",
    "autopilot": f"false plays the recorded autopilot in place of ours. {_FROM_FILE} true.",
    "replay_namespace": "Where to replay. Default: replay. Your ship's COMMANDS ITS ACTUATORS.",
    "namespace": "As replay_namespace, but only if written out for this file: never a parent's.",
}
_TRUE, _FALSE = ("true", "1"), ("false", "0")
_NO_SWITCHES = {"record": "a folder", "black_box": "a folder", "helm": "a port"}
GIVEN_KEY = "ouc_given_before"
_OF_ROS = ("use_sim_time", "launch-prefix", "launch-prefix-filter", "log_level")


@dataclass(frozen=True)
class Scope:
    """What `launch` holds at the point where one of our files is included."""

    configurations: Mapping[str, Any]
    given: Collection[str] = ()  # the arguments of this very include
    written_out: Collection[str] = ()  # those of them that are plain text
    # What it and the includes around it set. Passing on a value under its own name sets nothing.
    set_by_includes: Collection[str] = ()
    command_line: Collection[str] = ()
    declared: Collection[str] = ()  # by the launch files around it
    environment: Mapping[str, str] = field(default_factory=dict, repr=False)

    def is_a_parents(self, name: str) -> bool:
        return name in self.declared or name in self.command_line


@dataclass
class Arguments:
    values: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def flag(self, name: str) -> bool | None:
        if (text := self.values[name].lower()) not in ("", *_TRUE, *_FALSE):
            raise InputError(f"{name}: must be true or false, not {self.values[name]!r}")
        return text in _TRUE if text else None


def read_arguments(scope: Scope, ours: Collection[str]) -> Arguments:
    arguments, set_now = Arguments(), (*scope.set_by_includes, *scope.command_line)
    for name in scope.configurations:
        if name in ours or name in _OF_ROS:
            continue
        meant = near_miss(name, ours)
        if name in scope.given and meant:
            raise InputError(f"{name}: no such launch argument; did you mean {meant}?")
        if name in scope.given:
            arguments.warnings.append(f"{name}: is no argument of this launch file, and is ignored")
        elif meant and name in set_now and name not in scope.declared:
            arguments.warnings.append(f"{name}: is not read by us; did you mean {meant}?")
    before = json.loads(scope.configurations.get(GIVEN_KEY, "{}"))
    for name in ours:
        value = str(scope.configurations.get(name, "")).strip()
        if value and value == before.get(name) and name not in set_now:
            value = _left_behind(scope, name, value, arguments.warnings)
        if name in _NO_SWITCHES and value.lower() in ("true", "false"):
            value = _taken_for_switch(scope, name, value, arguments.warnings)
        arguments.values[name] = value
    return arguments


def _left_behind(scope: Scope, name: str, value: str, warnings: list[str]) -> str:
    """`launch` leaves an include's arguments where the next ship finds them. In doubt, that ship
    is rather not engaged, not steering, and in shadow mode."""
    is_safer = value.lower() in {"shadow": _TRUE, "steer": _FALSE}.get(name, ())
    counts = is_safer or (name in scope.declared and name != "engage")
    warnings.append(
        f"{name}:={value} was left behind by an earlier include, and "
        f"{'counts' if counts else 'does not count'} for this one; put each in a group"
    )
    return value if counts else ""


def _taken_for_switch(scope: Scope, name: str, value: str, warnings: list[str]) -> str:
    """A parent may well have a switch of that name for something of its own."""
    if value.lower() == "true":
        text = f"{name}: takes {_NO_SWITCHES[name]}, not {value}"
        if name in scope.given or name not in scope.declared:
            raise InputError(text)
        warnings.append(f"{text}, so we {'serve' if name == 'helm' else 'record'} nothing")
    return ""


def given_so_far(scope: Scope) -> str:
    """The value for GIVEN_KEY, from which the next include can tell what this one left behind."""
    names = set(scope.set_by_includes) - set(scope.command_line)
    own = {name: str(scope.configurations.get(name, "")).strip() for name in names}
    return json.dumps(json.loads(scope.configurations.get(GIVEN_KEY, "{}")) | own)
