"""`ouc bench fleet`."""

import argparse
from typing import Any

from ouc_tools import report
from ouc_tools.bench.entrants import LINEAR, OURS
from ouc_tools.bench.fleet import figures
from ouc_tools.bench.fleet.conditions import HELD_OUT, HULLS, TUNING
from ouc_tools.bench.fleet.runs import OFF, PEER, sail
from ouc_tools.commands import shared
from ouc_tools.commands.bench.parts import parts_table

_HALVES = {"both": HELD_OUT + TUNING, "held-out": HELD_OUT, "tuning": TUNING}
_SEAS = list(dict.fromkeys(each.sea.replace(" ", "-") for each in HELD_OUT))
_ALARM_COLUMNS = ("hull", "condition", "seed", "time_s", "text")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--half", choices=_HALVES, default="both", help="which conditions (default: both)")
    add("--hulls", nargs="+", type=str.lower, choices=HULLS, default=HULLS, help="default: all")
    add("--seas", nargs="+", type=str.lower, choices=_SEAS, default=_SEAS, help="default: all")
    shared.add_number(parser, "--seeds N", 1, 100, "default: 4", type=int, default=4)
    add("--parts", action="store_true", help=f"also switch off each part of {OURS} in turn")


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    conditions = [c for c in _HALVES[arguments.half] if c.sea.replace(" ", "-") in arguments.seas]
    hulls = [name for name in HULLS if name in arguments.hulls]
    fleet = sail(hulls, conditions, arguments.seeds, parts=arguments.parts)
    headline, limits = figures.headline(fleet), figures.limits(fleet)
    surprises, parts = figures.surprises(fleet), figures.contributions(fleet)
    half = "tuning" if arguments.half == "tuning" else "held-out"
    tables: dict[str, report.page.Table] = {
        f"Roll of {OURS} against each hull's PID, in the {half} conditions": (
            ("", "sum", "geometric mean", "worst", "sum/none", "fin rate/pid", f"sum/{LINEAR}"),
            [[name, *each.values()] for name, each in headline.items()],
        ),
        f"Limits, in all {len(fleet.hulls) * len(conditions)} conditions": (
            ("measure", "at most", "met", "worst condition", "which", "worst single run"),
            [_limit_row(name, each) for name, each in limits.items()],
        ),
        "Largest roll in the surprises (deg), as a mean over the hulls": (
            ("", OFF, PEER, LINEAR, OURS),
            [[name, *each.values()] for name, each in surprises.items()],
        ),
        f"Each part of {OURS} switched off": parts_table(parts),
        f"Alarms of {OURS}": (_ALARM_COLUMNS, fleet.alarms),
    }
    tables = {heading: table for heading, table in tables.items() if table[1]}
    data = {
        "seeds": arguments.seeds,
        "overall": headline,
        "limits": limits,
        "largest_roll_in_surprises_deg": surprises,
        "parts": parts,
        "alarms": [dict(zip(_ALARM_COLUMNS, each, strict=True)) for each in fleet.alarms],
        "conditions": figures.by_condition(fleet),
    }
    texts = [f"{heading}\n{shared.text_table(*table)}" for heading, table in tables.items()]
    return shared.Outcome(
        "\n\n".join(texts), data, lambda: report.fleet.fleet_report(fleet, tables)
    )


def _limit_row(name: str, limit: dict[str, Any]) -> list[object]:
    met = "yes" if limit["met"] else f"NO, in {limit['conditions_past']}"
    return [name, limit["at_most"], met, limit["worst"], limit["where"], limit["worst_run"]]
