"""`ouc bench paper`: the six cases of the paper's Table 1, beside its Tables 2 and 3."""

import argparse
from typing import Any

from ouc_common.signals import Array
from ouc_tools import report
from ouc_tools.bench import paper_tables
from ouc_tools.bench.paper_cases import CASES, CONTROLLERS, DURATION_S
from ouc_tools.bench.paper_trial import FIGURES, Trial, run_trial
from ouc_tools.commands import shared

_MAX_SEEDS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "realisations of each sea (default: %(default)s)"
    shared.add_number(parser, "--seeds N", 1, _MAX_SEEDS, text, type=int, default=4)


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    trial = run_trial(range(1, arguments.seeds + 1))
    tables = [
        f"{heading}\n{shared.text_table(*table)}"
        for heading, table in paper_tables.result_tables(trial).items()
    ]
    data = {
        "seeds": len(trial.seeds),
        "duration_s": DURATION_S,
        "calibration": paper_tables.CALIBRATION_NOTE,
        "cases": [_case_data(trial, index) for index in range(len(CASES))],
    }
    return shared.Outcome(
        "\n\n".join([paper_tables.answer(trial), *tables]),
        data,
        lambda: report.paper.paper_report(trial),
    )


def _case_data(trial: Trial, index: int) -> dict[str, Any]:
    def by_controller(values: Array) -> dict[str, float]:
        return dict(zip(CONTROLLERS, values[index].tolist(), strict=True))

    case = CASES[index]
    return {
        "case": case.number,
        "speed_mps": case.speed_mps,
        "significant_height_m": case.height_m,
        "peak_frequency_radps": case.peak_radps,
        "scales": dict(zip(("roll", "yaw"), trial.scales[index].tolist(), strict=True)),
        **{name: by_controller(trial.mean(name)) for name in FIGURES},
        "roll_ratio": by_controller(trial.roll_ratios.mean(axis=2)),
        "printed": {name: by_controller(each) for name, each in paper_tables.PRINTED.items()},
    }
