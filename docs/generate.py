"""Writes what follows from the declarations of parameters and alarms. Run by `make docs`."""

import json
import textwrap
from pathlib import Path

from ouc_common.settings import Declaration
from ouc_roll_stabilizer.blocks.alarms import LEVEL_NAMES, Alarm
from ouc_tools.configuration import Configuration

ROOT = Path(__file__).parent.parent
INTRODUCTION = """\
# Parameters

Give them in a ROS parameter file: `--params FILE` for `ouc`, `params_file:=FILE` for a launch
file. Copy [config/default.yaml](../config/default.yaml) to start one. Flags and launch arguments
win over the file. Put a parameter that several nodes share under `/**`, so that they agree.

*Live* parameters can be set while the node runs, and the others are read-only.
`set_parameters_atomically` changes several as one update; a rejected update changes nothing.
`ros2 param describe` gives the meaning and the range.

## How a file is read

As ROS reads it: `*` stands for one level of a node's full name and `**` for any number, and of the
sections that reach a node, the last wins. Letter case in keys and node names is free. A file may
hold up to 1 MB. Commands that start no node read it as from the root namespace.

| in the file | result |
| --- | --- |
| A value out of range, or a missing vessel | refused |
| An unknown key in the section of one of our nodes | refused, with what was meant |
| A near miss of our key under `/**`, or of our node's name | refused, with what was meant |
| `shadow` or `vessel` that differs between the stabilizer and the limiter | refused |
| A setting that was withdrawn as unsafe | refused, with what to write instead |
| A key that was [retired](../CHANGELOG.md) | passed over, with a warning |
| A key with no value, or a near miss whose value is of another kind | a warning |
| Our node's section that misses its namespace | a warning |
| The same with `shadow: true`, unless it names another ship | refused |
| Anything else that looks like `shadow: true`, and is not | a warning |
| Keys under `/**` alone that make no valid adapter | a warning; no adapter |
| `use_sim_time`, other nodes' sections, unrelated keys under `/**` | passes |

A bare `roll_stabilizer:` means `/roll_stabilizer`. If a file has that and the nodes run
under a namespace, write `/**/roll_stabilizer:`.
"""
ALARMS = """\
# Alarms

Each on-board node publishes an `ouc_msgs/NodeStatus` on `status` when its
[mode](safety.md#modes) or its alarms change. The topic is latched and all nodes share it, so
subscribe with transient local durability and a depth of 10 or more:

```sh
ros2 topic echo status --qos-durability transient_local --qos-reliability reliable --qos-depth 10
```

A node that has died or hangs says nothing here, and its last status may stand. The estimator
reports that of the others, and the limiter of the estimator. To notice that all have, watch
`/diagnostics`, where each node repeats the same texts four times a second.

Go by the code, which never changes. The text may be reworded. What fills its braces is also in the
field `details`, in order. Rows at level OK only explain the mode, and come in `notes`, not in
`alarms`. While the stabilizer is latched off, or its IMU is silent or contradictory, it leaves out
its other alarms, though they may stand.

The [helm panel](helm.md#alarms) sounds them, [Signal K](stacks/signalk.md#what-it-sends) gets them
as notifications, and [reports](reports.md) list them.

If another stack already has a topic `status`, run the nodes under a namespace.

| code | level | text | what to do |
| --- | --- | --- | --- |
"""


def alarms_page() -> str:
    rows = [(f"`{each.code}`", LEVEL_NAMES[each.level], each.text, each.advice) for each in Alarm]
    return ALARMS + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def parameters_by_node() -> dict[str, dict[str, Declaration]]:
    """Those of more than one node are gathered under `/**`."""
    nodes = {name: own.declarations() for name, own in Configuration().by_node().items()}
    grouped: dict[str, dict[str, Declaration]] = {"/**": {}}
    for node, declarations in nodes.items():
        for name, declaration in declarations.items():
            shared = sum(name in others for others in nodes.values()) > 1
            grouped.setdefault("/**" if shared else node, {})[name] = declaration
    return grouped


def reference_page() -> str:
    lines = [INTRODUCTION]
    for node, declarations in parameters_by_node().items():
        lines += ["## Shared" if node == "/**" else f"## `{node}`", ""]
        lines += ["| name | default | range | live | meaning |", "| --- " * 5 + "|"]
        for name, each in declarations.items():
            cells = [f"`{name}`", f"`{json.dumps(each.default)}`", each.span, "yes" * each.live]
            lines.append(f"| {' | '.join(cells)} | {each.description} |")
        lines.append("")
    return "\n".join(lines)


def default_file() -> str:
    lines = ["# Every parameter at its default. docs/parameters.md gives the ranges."]
    for node, declarations in parameters_by_node().items():
        lines += ["/**:" if node == "/**" else f"/**/{node}:", "  ros__parameters:"]
        for name, each in declarations.items():
            comment = "    # "
            lines += textwrap.wrap(
                each.description, 100, initial_indent=comment, subsequent_indent=comment
            )
            # ROS cannot read an empty list.
            indent = comment if each.default in ((), "") else "    "
            lines.append(f"{indent}{name}: {json.dumps(each.default)}")
    return "\n".join(lines) + "\n"


GENERATED = {
    "docs/parameters.md": reference_page,
    "docs/alarms.md": alarms_page,
    "config/default.yaml": default_file,
}

if __name__ == "__main__":
    for path, render in GENERATED.items():
        (ROOT / path).write_text(render())
