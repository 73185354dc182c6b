"""Flags and results that several commands share."""

import argparse
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ouc_common.errors import InputError
from ouc_common.run_limits import MAX_DURATION_S, MAX_SEED
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.bringup.place import nested
from ouc_tools import report as pages

_PARAMETER_FLAGS = ("vessel", "controller", "scenario", "shadow", "start_with_trial", "seed")
SHADOW_HELP = "command nothing, and predict the roll"


@dataclasses.dataclass(frozen=True)
class Outcome:
    summary: str
    data: dict[str, Any]
    report: "Callable[[], pages.page.Report] | None" = None  # called only for --report


def add_number(
    parser: Any, usage: str, low: float, high: float, text: str | None = None, **more: Any
) -> None:
    """`usage` is the flag and its placeholders. `more` is for argparse, as is `type=int`."""
    (flag, *names), kind = usage.split(), more.pop("type", float)

    def number(word: str) -> float:
        if not low <= (value := kind(word)) <= high:
            raise argparse.ArgumentTypeError(f"{word} is outside {low:g} to {high:g}")
        return value

    metavar = tuple(names) if names[1:] else "".join(names) or None
    parser.add_argument(flag, type=number, metavar=metavar, help=text, **more)


def add_configuration(
    parser: argparse.ArgumentParser, controller_flag: str = "--controller"
) -> None:
    parser.add_argument("--vessel", help="vessel file or shipped name (default: naval)")
    parser.add_argument(
        controller_flag,
        dest="controller",
        type=str.lower,
        choices=controllers.choices(),
        help="control law (default: auto, which is predictive, or with no fins adaptive)",
    )
    parser.add_argument("--params", type=Path, metavar="FILE", help="ROS parameter file")


def ros_namespace(text: str) -> str:
    try:
        return nested("/", text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_modes(parser: argparse.ArgumentParser) -> None:
    modes = parser.add_mutually_exclusive_group()
    add = partial(modes.add_argument, action="store_true", default=None)
    add("--trial", dest="start_with_trial", help="run a forced-roll trial instead of stabilizing")
    add("--shadow", help=SHADOW_HELP)


def shadow_lines(figures: Mapping[str, float], shadow: bool) -> list[str]:
    if not shadow:
        return []
    if "predicted_roll_std_deg" not in figures:
        return ["Shadow mode: nothing was commanded. A prediction needs over twelve roll periods."]
    return [
        "Shadow mode: nothing was commanded. After the first twelve roll periods, roll was "
        f"{figures['measured_roll_std_deg']:.2f} deg; engaged: "
        f"{figures['predicted_roll_std_deg']:.2f} (a prediction from the model)."
    ]


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", help="scenario file or shipped name")
    add_number(parser, "--duration S", 1, MAX_DURATION_S, "seconds to run")
    add_number(parser, "--seed", 0, MAX_SEED, "of the sea and the noise", type=int)


def chosen_parameters(arguments: argparse.Namespace, **more: Any) -> dict[str, Any]:
    """Only those whose flags were given."""
    given = vars(arguments)
    flags = {name: given.get(name) for name in _PARAMETER_FLAGS}
    flags["duration_s"] = given.get("duration")
    return {name: value for name, value in (flags | more).items() if value is not None}


def text_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [header, *([f"{c:.2f}" if isinstance(c, float) else str(c) for c in r] for r in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)
