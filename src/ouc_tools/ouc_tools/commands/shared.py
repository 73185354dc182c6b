"""Flags and results that several commands share."""

import argparse
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ouc_common.errors import InputError
from ouc_common.run_limits import MAX_DURATION_S, MAX_SEED
from ouc_roll_stabilizer.bringup.place import nested
from ouc_roll_stabilizer.controllers import CONTROLLERS
from ouc_tools.offline.events import AlarmEvent

if TYPE_CHECKING:
    from ouc_tools.report.page import Report


@dataclasses.dataclass(frozen=True)
class Outcome:
    summary: str
    data: dict[str, Any]
    report: "Callable[[], Report] | None" = None  # called only for --report


def bounded(kind: Callable[[str], float], low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= (value := kind(text)) <= high:
            raise argparse.ArgumentTypeError(f"{text} is outside {low:g} to {high:g}")
        return value

    return number


def add_configuration(
    parser: argparse.ArgumentParser, controller_flag: str = "--controller"
) -> None:
    parser.add_argument("--vessel", help="vessel file or shipped name (default: naval)")
    parser.add_argument(
        controller_flag, dest="controller", type=str.lower, choices=CONTROLLERS, help="control law"
    )
    parser.add_argument("--params", type=Path, metavar="FILE", help="ROS parameter file")


def ros_namespace(text: str) -> str:
    try:
        return nested("/", text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_modes(parser: argparse.ArgumentParser) -> None:
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--trial",
        dest="start_with_trial",
        action="store_true",
        default=None,
        help="run a forced-roll trial instead of stabilizing",
    )
    modes.add_argument(
        "--shadow", action="store_true", default=None, help="command nothing, and predict the roll"
    )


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
    parser.add_argument(
        "--duration", type=bounded(float, 1, MAX_DURATION_S), metavar="S", help="seconds to run"
    )
    parser.add_argument("--seed", type=bounded(int, 0, MAX_SEED), help="of the sea and the noise")


def chosen_parameters(arguments: argparse.Namespace, **more: Any) -> dict[str, Any]:
    """Only those whose flags were given."""
    flags = {
        name: getattr(arguments, name, None)
        for name in ("vessel", "controller", "scenario", "shadow", "start_with_trial")
    }
    flags |= {
        "duration_s": getattr(arguments, "duration", None),
        "seed": getattr(arguments, "seed", None),
    }
    return {name: value for name, value in (flags | more).items() if value is not None}


def text_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [header, *([f"{c:.2f}" if isinstance(c, float) else str(c) for c in r] for r in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in cells)


def alarm_lines(alarms: Sequence[AlarmEvent], most: int = 12) -> list[str]:
    lines = [f"  at {time_s:.1f} s, {text}" for time_s, text, _ in alarms[:most]]
    return lines + [f"  and {len(alarms) - most} more alarms"] * (len(alarms) > most)
