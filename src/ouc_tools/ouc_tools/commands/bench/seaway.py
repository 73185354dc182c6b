"""`ouc bench seaway`: every controller in the same realistic conditions."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from ouc_tools import report
from ouc_tools.bench import quiet_seas, seaway
from ouc_tools.bench.conditions import HELD_OUT, SETTLE_S, TUNING
from ouc_tools.bench.entrants import ABLATIONS, ALWAYS, ENTRANTS, LIMIT, LINEAR, Trial
from ouc_tools.bench.settling import settling_times_s
from ouc_tools.commands import shared
from ouc_tools.commands.bench.parts import parts_table
from vessel_model import load_vessel
from vessel_sim.sea.response import SLOPE_FORCES
from vessel_sim.sea.response_table import read_response_table

_HALVES = {"held-out": HELD_OUT, "tuning": TUNING, "both": TUNING + HELD_OUT}
_NAMES = [entrant.name for entrant in ENTRANTS] + [LIMIT]
_COLUMNS = {
    "sum/pid": "summed_roll_vs_pid",
    "roll/pid": "roll_vs_pid",
    "±95%": "roll_vs_pid_interval",
    "worst": "worst_vs_pid",
    "roll/none": "roll_vs_none",
    "heading_deg": "heading_std_deg",
    "fin_degps": "fin_rate_rms_degps",
    "rudder_degps": "rudder_rate_rms_degps",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--half", choices=_HALVES, default="held-out", help="which conditions")
    shared.add_number(parser, "--seeds N", 2, 100, type=int, default=3)
    shared.add_number(parser, "--duration S", SETTLE_S + 10, 7200, default=600.0)
    parser.add_argument(
        "--controllers", nargs="+", choices=_NAMES, default=_NAMES, help="beside none and pid"
    )
    parser.add_argument("--worn", action="store_true", help="with the flaws of worn-boat")
    text = "also time how predictive and adaptive settle after a change of sea"
    parser.add_argument("--settling", action="store_true", help=text)
    text = "as --settling, and switch off each of their parts in turn"
    parser.add_argument("--parts", action="store_true", help=text)
    parser.add_argument("--table", type=Path, metavar="FILE", help="tabulated wave forces")


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    waves = read_response_table(arguments.table) if arguments.table else SLOPE_FORCES
    conditions = _HALVES[arguments.half]
    trial = Trial(
        load_vessel(), conditions, arguments.seeds, arguments.duration, waves, arguments.worn
    )
    results = trial.run([e for e in ENTRANTS if e.name in (*arguments.controllers, *ALWAYS)])
    if LIMIT in arguments.controllers:
        results[LIMIT] = {"roll_std_deg": seaway.limits(trial)}
    overall = {name: seaway.overall(name, results) for name in results}
    header = ("controller", *_COLUMNS)
    rows = [
        [name, *(each.get(key, "") for key in _COLUMNS.values())] for name, each in overall.items()
    ]
    half = arguments.half + ", worn" * trial.worn
    title = (
        f"{len(conditions)} conditions ({half}), {trial.seeds} seeds of "
        f"{trial.duration_s:g} s. The first ratio is of summed roll.\n"
        "The others are geometric means; for the limit, ratios of means."
    )
    data: dict[str, Any] = {"overall": overall, "conditions": seaway.by_condition(trial, results)}
    tables: dict[str, report.page.Table] = {title: (header, rows)}
    for name in [each for each in ABLATIONS if each in results]:
        data[name] = figures = seaway.standing(conditions, results, name)
        if arguments.settling or arguments.parts:
            times_s = settling_times_s(trial, name)
            figures["median_settling_s"] = float(np.median(times_s))
            figures["worst_settling_s"] = float(times_s.max())
        figures["calm_fin_rate_share"] = quiet_seas.calm_fin_rate_share(trial, name)
        if not trial.worn:  # R is for a linear servo, and one with play is none
            figures["worst_error_against_r"] = max(quiet_seas.errors_against_optimum(trial, name))
        tables[f"Where {name} stands"] = (("measure", "value"), list(figures.items()))
        if arguments.parts:
            parts = seaway.contributions(trial, results, name)
            data["parts" if name == LINEAR else f"{name}_parts"] = parts  # a released key
            tables[f"Each part of {name} switched off"] = parts_table(parts)
    texts = [f"{heading}\n{shared.text_table(*table)}" for heading, table in tables.items()]
    return shared.Outcome(
        "\n\n".join(texts), data, lambda: report.seaway.seaway_report(conditions, results, tables)
    )
