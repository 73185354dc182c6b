"""`ouc bench seaway`: every controller in the same realistic conditions."""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import gmean, t

from ouc_common.signals import Array
from ouc_tools.bench.conditions import HELD_OUT, SETTLE_S, TUNING, Condition
from ouc_tools.bench.entrants import ABLATIONS, ENTRANTS, MEASURES, Trial
from ouc_tools.bench.limit import least_roll_std_deg
from ouc_tools.bench.settling import settling_times_s
from ouc_tools.bench.targets import Results, standing
from ouc_tools.commands import shared
from ouc_tools.offline.sweep import in_parallel
from ouc_tools.report.page import Report, Section, Table
from vessel_model import load_vessel
from vessel_sim.sea.response import SLOPE_FORCES
from vessel_sim.sea.response_table import read_response_table

_HALVES = {"held-out": HELD_OUT, "tuning": TUNING, "both": TUNING + HELD_OUT}
_NAMES = [entrant.name for entrant in ENTRANTS] + ["limit"]
_ALWAYS = ("none", "pid")
_SUMMARY = (
    "controller",
    "roll/none",
    "roll/pid",
    "±95%",
    "worst",
    "heading_deg",
    "fin_degps",
    "rudder_degps",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--half", choices=_HALVES, default="held-out", help="which conditions")
    parser.add_argument("--seeds", type=shared.bounded(int, 2, 100), default=3, metavar="N")
    parser.add_argument(
        "--duration", type=shared.bounded(float, SETTLE_S + 10, 7200), default=600.0, metavar="S"
    )
    parser.add_argument(
        "--controllers", nargs="+", choices=_NAMES, default=_NAMES, help="beside none and pid"
    )
    parser.add_argument(
        "--parts",
        action="store_true",
        help="also switch off adaptive's parts, and time its settling",
    )
    parser.add_argument("--table", type=Path, metavar="FILE", help="tabulated wave forces")


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    waves = read_response_table(arguments.table) if arguments.table else SLOPE_FORCES
    conditions = _HALVES[arguments.half]
    trial = Trial(load_vessel(), conditions, arguments.seeds, arguments.duration, waves)
    results = trial.run([e for e in ENTRANTS if e.name in (*arguments.controllers, *_ALWAYS)])
    rolls = {name: figures["roll_std_deg"] for name, figures in results.items()}
    if "limit" in arguments.controllers:
        rolls["limit"] = _limits(trial)
    overall = {name: _overall(name, rolls, results) for name in rolls}
    rows = [[name, *each.values(), *[""] * 5][: len(_SUMMARY)] for name, each in overall.items()]
    title = (
        f"{len(conditions)} conditions ({arguments.half}), {trial.seeds} seeds of "
        f"{trial.duration_s:g} s. Ratios are geometric means; for the limit, ratios of means."
    )
    data: dict[str, Any] = {
        "overall": overall,
        "conditions": _by_condition(conditions, rolls, results),
    }

    tables: dict[str, Table] = {}
    if "adaptive" in results:
        figures = standing(conditions, results)
        if "limit" in rolls:
            known = np.isfinite(rolls["limit"])
            figures["mean_roll_vs_limit"] = float(
                rolls["adaptive"][known].mean() / rolls["limit"][known].mean()
            )
        if arguments.parts:
            times_s = settling_times_s(trial)
            figures |= {
                "median_settling_s": float(np.median(times_s)),
                "worst_settling_s": float(times_s.max()),
            }
            data["parts"] = parts = _contributions(trial, results)
            tables["Each part switched off"] = (
                ("", "roll/default", "worst", "fin_degps"),
                [[name, *each.values()] for name, each in parts.items()],
            )
        data["adaptive"] = figures
        tables["Where adaptive stands"] = (("measure", "value"), list(figures.items()))

    def report() -> Report:
        ranking = sorted(results, key=lambda name: overall[name]["roll_vs_pid"])
        answer = "Roll against the best single PID: " + ", ".join(
            f"{name} {overall[name]['roll_vs_pid']:.2f}" for name in ranking
        )
        described = [[each.name, each.describe()] for each in conditions]
        sections = [
            Section("Overall", title, (_SUMMARY, rows)),
            *(Section(heading, table=table) for heading, table in tables.items()),
            Section("Roll by condition", "Bars span the seeds.", figure=_plot(conditions, rolls)),
            *(_measure_section(key, conditions, rolls, results) for key in MEASURES),
            Section("Conditions", table=(("name", "speed; sea; delay"), described)),
        ]
        return Report("Seaway benchmark", answer + ".", sections)

    texts = [
        f"{h}\n{shared.text_table(*t)}" for h, t in ({title: (_SUMMARY, rows)} | tables).items()
    ]
    return shared.Outcome("\n\n".join(texts), data, report)


def _contributions(trial: Trial, results: Results) -> dict[str, dict[str, float]]:
    parts = {}
    for name, each in trial.run(ABLATIONS).items():
        ratios = gmean(each["roll_std_deg"] / results["adaptive"]["roll_std_deg"], axis=1)
        parts[name] = {
            "roll_vs_default": float(gmean(ratios)),
            "worst_vs_default": float(ratios.max()),
            "fin_rate_rms_degps": float(each["fin_rate_rms_degps"].mean()),
        }
    return parts


def _limits(trial: Trial) -> Array:
    def solve(index: int, advance: Callable[[float], None]) -> float:
        condition, seed = trial.conditions[index // trial.seeds], index % trial.seeds + 1
        scenario = condition.scenario(seed, trial.duration_s, trial.waves)
        advance(1)
        if condition.turn_deg:
            return math.nan  # the limit needs a steady course
        return least_roll_std_deg(trial.vessel, scenario, SETTLE_S)

    count = len(trial.conditions) * trial.seeds
    return np.reshape(in_parallel(solve, count, "the limit", count), (-1, trial.seeds))


def _interval(by_seed: Array) -> float:
    """Half the width of the mean's 95% interval."""
    seeds = len(by_seed)
    return float(t.ppf(0.975, seeds - 1) * by_seed.std(ddof=1) / np.sqrt(seeds))


def _overall(name: str, rolls: dict[str, Array], results: Results) -> dict[str, float]:
    known = np.isfinite(rolls[name][:, 0])
    against_pid = rolls[name] / rolls["pid"]
    if name == "limit":  # near zero in light seas, so that only a ratio of means has a meaning
        return {
            f"roll_vs_{other}": float(rolls[name][known].mean() / rolls[other][known].mean())
            for other in _ALWAYS
        }
    means = {key: float(results[name][key].mean()) for key in MEASURES[1:]}
    return {
        "roll_vs_none": float(gmean(rolls[name] / rolls["none"], axis=None)),
        "roll_vs_pid": float(gmean(against_pid, axis=None)),
        "roll_vs_pid_interval": _interval(gmean(against_pid, axis=0)),
        "worst_vs_pid": float(gmean(against_pid, axis=1).max()),
        **means,
    }


def _columns(key: str, rolls: dict[str, Array], results: Results) -> dict[str, Array]:
    return rolls if key == "roll_std_deg" else {name: each[key] for name, each in results.items()}


def _by_condition(
    conditions: Sequence[Condition], rolls: dict[str, Array], results: Results
) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = [
        {"name": c.name, "description": c.describe()} for c in conditions
    ]
    for key in MEASURES:
        columns = _columns(key, rolls, results)
        for row, entry in enumerate(entries):
            known = {name: each[row] for name, each in columns.items() if np.isfinite(each[row, 0])}
            entry[key] = {name: float(by_seed.mean()) for name, by_seed in known.items()}
            entry[f"{key}_interval"] = {name: _interval(by_seed) for name, by_seed in known.items()}
    return entries


def _cell(by_seed: Array) -> str:
    return f"{by_seed.mean():.2f}±{_interval(by_seed):.2f}" if np.isfinite(by_seed[0]) else ""


def _measure_section(
    key: str, conditions: Sequence[Condition], rolls: dict[str, Array], results: Results
) -> Section:
    columns = _columns(key, rolls, results)
    rows = [
        [each.name, *(_cell(v[row]) for v in columns.values())]
        for row, each in enumerate(conditions)
    ]
    return Section(key, "Mean and 95% interval over seeds.", (["condition", *columns], rows))


def _plot(conditions: Sequence[Condition], rolls: dict[str, Array]) -> Figure:
    figure = Figure(figsize=(9, 1.5 + 0.5 * len(conditions)), layout="constrained")
    axes = figure.subplots()
    rows = np.arange(len(conditions))
    shown = {name: values for name, values in rolls.items() if name != "limit"}
    for index, (name, values) in enumerate(shown.items()):
        mean = values.mean(axis=1)
        spread = [mean - values.min(axis=1), values.max(axis=1) - mean]
        offset = 0.7 * (index / len(shown) - 0.5)
        axes.errorbar(mean, rows + offset, xerr=np.abs(spread), fmt="o", ms=4, label=name)
    axes.set(xscale="log", xlabel="roll standard deviation (deg)")
    axes.set_yticks(rows, [each.name for each in conditions])
    axes.invert_yaxis()
    axes.grid(axis="x", which="both", alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure
