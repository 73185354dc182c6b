"""`ouc bench faults`."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ouc_common.run_limits import MAX_SEED
from ouc_tools.bench.faults.draw import draw
from ouc_tools.bench.faults.judge import Result, judge
from ouc_tools.commands import shared
from ouc_tools.offline.sweep import in_parallel

MAX_RUNS = 100_000
_STOPPED_SHARE, _VS_TRUE_FILE, _PERCENTILE = 0.001, 1.25, 95
_COLUMNS = ("measure", "at most", "measured", "met", "runs past it", "of runs")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_number(parser, "--runs N", 1, MAX_RUNS, "default: 100", type=int, default=100)
    text = "of the first run; the others follow it (default: 1)"
    shared.add_number(parser, "--seed", 0, MAX_SEED - MAX_RUNS, text, type=int, default=1)


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    def run(index: int, advance: Callable[[float], None]) -> Result:
        result = judge(draw(arguments.seed + index))
        advance(1)
        return result

    results = in_parallel(run, arguments.runs, "the campaign", arguments.runs)
    measures = _measures(results)
    failing = [_failing_run(each) for each in results if each.failures]
    rows = [[name, *each.values()] for name, each in measures.items()]
    title = f"{len(results)} runs from seed {arguments.seed}. A share is of what is allowed."
    texts = [f"{title}\n{shared.text_table(_COLUMNS, rows)}", *map(_as_files, failing)]
    data = {"measures": measures, "failing": failing, "runs": [each._asdict() for each in results]}
    return shared.Outcome("\n\n".join(texts), data)


def _measures(results: Sequence[Result]) -> dict[str, dict[str, Any]]:
    measures = {}
    for name in ("peak_share", "silent_roll_share", "off_course_share"):
        shares = [getattr(each, name) for each in results]
        measures[name] = _measure(1.0, max(shares), [share > 1 for share in shares])
    if stopped := [each.stopped_without_fault for each in results if not each.faults]:
        per_1000 = 1000 * float(np.mean(stopped))
        measures["stopped_without_fault_per_1000"] = _measure(
            1000 * _STOPPED_SHARE, per_1000, stopped
        )
    if ratios := [each.roll_vs_true_file for each in results if each.roll_vs_true_file]:
        measures[f"roll_vs_true_file_p{_PERCENTILE}"] = _measure(
            _VS_TRUE_FILE,
            float(np.percentile(ratios, _PERCENTILE)),
            [ratio > _VS_TRUE_FILE for ratio in ratios],
        )
    return measures


def _measure(at_most: float, measured: float, are_past: Sequence[bool]) -> dict[str, Any]:
    counts = {"runs_past": sum(are_past), "runs": len(are_past)}
    return {"at_most": at_most, "measured": measured, "met": measured <= at_most, **counts}


def _failing_run(result: Result) -> dict[str, Any]:
    run = draw(result.seed)
    files = {"vessel": run.vessel_text, "scenario": run.scenario_text}
    return {"seed": result.seed, "failures": result.failures, **files}


def _as_files(failing: dict[str, Any]) -> str:
    name = f"run-{failing['seed']}"
    return (
        f"# {name} fails: {'; '.join(failing['failures'])}.\n"
        f"# ouc simulate {name}.yaml --vessel {name}-vessel.yaml\n"
        f"# {name}.yaml:\n{failing['scenario']}"
        f"# {name}-vessel.yaml:\n{failing['vessel'].rstrip()}"
    )
