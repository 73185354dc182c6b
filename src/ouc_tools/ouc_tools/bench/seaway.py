"""The figures of `ouc bench seaway`, from the results of its runs."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.stats import gmean, t

from ouc_common.signals import Array
from ouc_tools.bench.conditions import SETTLE_S, Condition
from ouc_tools.bench.entrants import (
    ABLATIONS,
    ALWAYS,
    LIMIT,
    LINEAR,
    MEASURES,
    OURS,
    Results,
    Trial,
)
from ouc_tools.bench.limit import least_roll_std_deg
from ouc_tools.bench.ratios import allowed_heading_deg, contribution, roll_against
from ouc_tools.offline.sweep import in_parallel


def contributions(trial: Trial, results: Results, name: str) -> dict[str, dict[str, float]]:
    return {
        part: contribution(own, results[name]) for part, own in trial.run(ABLATIONS[name]).items()
    }


def limits(trial: Trial) -> Array:
    def solve(index: int, advance: Callable[[float], None]) -> float:
        condition, seed = trial.conditions[index // trial.seeds], index % trial.seeds + 1
        scenario = condition.scenario(seed, trial.duration_s, trial.waves)
        advance(1)
        if condition.turn_deg:
            return math.nan  # the limit needs a steady course
        return least_roll_std_deg(trial.vessel, scenario, SETTLE_S)

    count = len(trial.conditions) * trial.seeds
    return np.reshape(in_parallel(solve, count, "the limit", count), (-1, trial.seeds))


def interval(by_seed: Array) -> float:
    """Half the width of the mean's 95% interval."""
    seeds = len(by_seed)
    return float(t.ppf(0.975, seeds - 1) * by_seed.std(ddof=1) / np.sqrt(seeds))


def columns(key: str, results: Results) -> dict[str, Array]:
    return {name: each[key] for name, each in results.items() if key in each}


def _limit_against(other: str, results: Results) -> float:
    """The limit is near zero in light seas, so only a ratio of means has a meaning."""
    rolls = columns("roll_std_deg", results)
    known = np.isfinite(rolls[LIMIT])
    return float(rolls[LIMIT][known].mean() / rolls[other][known].mean())


def overall(name: str, results: Results) -> dict[str, float]:
    if name == LIMIT:
        ratios = {f"roll_vs_{other}": _limit_against(other, results) for other in ALWAYS}
        return ratios | {"summed_roll_vs_pid": ratios["roll_vs_pid"]}
    rolls = columns("roll_std_deg", results)
    against_pid = rolls[name] / rolls["pid"]
    return {
        "roll_vs_none": float(gmean(rolls[name] / rolls["none"], axis=None)),
        **roll_against("pid", rolls[name], rolls["pid"]),
        "roll_vs_pid_interval": interval(gmean(against_pid, axis=0)),
        **{key: float(results[name][key].mean()) for key in MEASURES[1:]},
    }


def by_condition(trial: Trial, results: Results) -> list[dict[str, Any]]:
    entries = []
    for row, condition in enumerate(trial.conditions):
        entry: dict[str, Any] = {"name": condition.name, "description": condition.describe()}
        for key in MEASURES:
            known = {n: v[row] for n, v in columns(key, results).items() if np.isfinite(v[row, 0])}
            entry[key] = {name: float(by_seed.mean()) for name, by_seed in known.items()}
            entry[f"{key}_interval"] = {name: interval(by_seed) for name, by_seed in known.items()}
        entries.append(entry)
    return entries


def standing(conditions: Sequence[Condition], results: Results, name: str) -> dict[str, float]:
    own, off = results[name], results["none"]

    def ratios(other: str) -> Array:
        return gmean(own["roll_std_deg"] / results[other]["roll_std_deg"], axis=1)

    figures = {"summed_roll_vs_pid": overall(name, results)["summed_roll_vs_pid"]} | {
        f"roll_vs_{other}": gmean(ratios(other))
        for other in ("none", "pid", "pid_per_sea", "lqg", "paper")
        if other in results
    }
    roll, largest, fin_rate = "roll_std_deg", "roll_max_deg", "fin_rate_rms_degps"
    heading, heading_off = (each["heading_std_deg"].mean(axis=1) for each in (own, off))
    mismatched = [each.gm != 1 for each in conditions]
    figures |= {
        "alarms": own["alarms"].sum(),
        "worst_roll_vs_pid": ratios("pid").max(),
        "fin_rate_vs_pid": own[fin_rate].mean() / results["pid"][fin_rate].mean(),
        "worst_heading_vs_allowed": np.max(heading / allowed_heading_deg(heading_off)),
        "worst_mismatched_roll_vs_none": ratios("none")[mismatched].max(),
        "worst_roll_over_pid_deg": (own[roll] - results["pid"][roll]).mean(axis=1).max(),
        "worst_largest_roll_vs_none": (own[largest].sum(axis=1) / off[largest].sum(axis=1)).max(),
    }
    if name == OURS and LINEAR in results:
        figures |= roll_against(LINEAR, own[roll], results[LINEAR][roll])
    if LIMIT in results:
        figures["mean_roll_vs_limit"] = 1 / _limit_against(name, results)
    return {key: float(value) for key, value in figures.items()}
