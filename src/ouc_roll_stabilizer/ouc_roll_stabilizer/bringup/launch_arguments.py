"""The launch files' arguments, and which of the values in a launch's scope are meant for us."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from ouc_common.errors import InputError
from ouc_common.spelling import near_miss
from ouc_roll_stabilizer.recording.settings import DEFAULT_BLACK_BOX_MB
from ouc_roll_stabilizer.settings import CONTROLLERS

# Every default is empty, so that an argument that was not given can be told from one that was.
_FROM_FILE = "Default: the parameter file's, or else"
_EVERYWHERE = {
    "vessel": f"Vessel file, or the name of a shipped one. {_FROM_FILE} naval.",
    "controller": f"The control law: {', '.join(CONTROLLERS)}. {_FROM_FILE} {CONTROLLERS[0]}.",
    "shadow": f"true runs everything and commands nothing. {_FROM_FILE} false.",
    "params_file": "ROS parameter file. The other arguments win over it. Default: none.",
    "namespace": "Namespace of all nodes and topics, within any that a parent has pushed.",
    "one_process": "true runs the on-board nodes in one process, so one crash ends them all.",
    "record": "A new folder, to record every topic to as one bag.",
    "black_box": "A folder to record to without end, in segments. The oldest are deleted.",
    "black_box_mb": f"Megabytes that the black box stays under. Default: {DEFAULT_BLACK_BOX_MB:g}.",
}
ONBOARD_ARGUMENTS = _EVERYWHERE | {
    "engage": "true starts stabilizing at once. Default: standby, whatever the file says.",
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
GIVEN_KEY = "ouc_given_before"
_OF_ROS = ("use_sim_time", "launch-prefix", "launch-prefix-filter", "log_level")


@dataclass(frozen=True)
class Scope:
    """What `launch` holds at the point where one of our files is included."""

    configurations: Mapping[str, Any]
    given: Collection[str] = ()  # the arguments of this very include
    written_out: Collection[str] = ()  # those of them that are plain text, not passed on
    passed_down: Collection[str] = ()  # the arguments of the includes around it
    declared: Collection[str] = ()  # by the launch files around it


@dataclass
class Arguments:
    values: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def flag(self, name: str) -> bool | None:
        if (text := self.values[name].lower()) not in ("", "true", "false", "1", "0"):
            raise InputError(f"{name}: must be true or false, not {self.values[name]!r}")
        return text in ("true", "1") if text else None


def read_arguments(scope: Scope, ours: Collection[str]) -> Arguments:
    arguments = Arguments()
    for name in scope.configurations:
        if name in ours or name in _OF_ROS:
            continue
        meant = near_miss(name, ours)
        if name in scope.given and meant:
            raise InputError(f"{name}: no such launch argument; did you mean {meant}?")
        if name in scope.given:
            arguments.warnings.append(f"{name}: is no argument of this launch file, and is ignored")
        elif meant and name in scope.passed_down and name not in scope.declared:
            arguments.warnings.append(f"{name}: is not read by us; did you mean {meant}?")
    before = json.loads(scope.configurations.get(GIVEN_KEY, "{}"))
    for name in ours:
        value = str(scope.configurations.get(name, "")).strip()
        left, written_out = before.get(name, ("", False))
        # `launch` leaves an include's arguments behind, where the next ship would find them.
        if value and value == left and name not in (*scope.given, *scope.passed_down):
            text = f"{name}:={value} was given to an earlier include"
            if name not in scope.declared or (written_out and name == "engage"):
                arguments.warnings.append(f"{text}, so it does not count for this one")
                value = ""
            elif written_out:
                arguments.warnings.append(
                    f"{text}, and has replaced the parent's own; put that include in a group"
                )
        arguments.values[name] = value
    return arguments


def given_so_far(scope: Scope) -> str:
    """The value for GIVEN_KEY, from which the next include can tell what this one left behind."""
    own = {
        name: (str(scope.configurations.get(name, "")).strip(), name in scope.written_out)
        for name in (*scope.given, *scope.passed_down)
    }
    return json.dumps(json.loads(scope.configurations.get(GIVEN_KEY, "{}")) | own)
