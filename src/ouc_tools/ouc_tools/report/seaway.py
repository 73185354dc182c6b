"""The page of `ouc bench seaway`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ouc_common.signals import Array
from ouc_tools.bench.conditions import Condition
from ouc_tools.bench.entrants import LIMIT, MEASURES, Results
from ouc_tools.bench.seaway import columns, interval, overall
from ouc_tools.report.page import Report, Section, Table


def seaway_report(
    conditions: Sequence[Condition], results: Results, tables: dict[str, Table]
) -> Report:
    """The first of `tables` is the summary, under its caption."""
    rolls = {name: each["roll_std_deg"] for name, each in results.items() if name != LIMIT}
    ranking = sorted((overall(name, results)["summed_roll_vs_pid"], name) for name in rolls)
    answer = ", ".join(f"{name} {ratio:.2f}" for ratio, name in ranking)
    summary, *others = tables.items()
    described = [[each.name, each.describe()] for each in conditions]
    sections = [
        Section("Overall", *summary),
        *(Section(heading, table=table) for heading, table in others),
        Section("Roll by condition", "Bars span the seeds.", figure=_plot(conditions, rolls)),
        *(_measure_section(key, conditions, columns(key, results)) for key in MEASURES),
        Section("Conditions", table=(("name", "speed; sea; delay"), described)),
    ]
    return Report(
        "Seaway benchmark",
        f"Roll against the best single PID, summed over the conditions: {answer}.",
        sections,
    )


def _cell(by_seed: Array) -> str:
    return f"{by_seed.mean():.2f}±{interval(by_seed):.2f}" if np.isfinite(by_seed[0]) else ""


def _measure_section(key: str, conditions: Sequence[Condition], shown: dict[str, Array]) -> Section:
    rows = [[c.name, *(_cell(v[row]) for v in shown.values())] for row, c in enumerate(conditions)]
    return Section(key, "Mean and 95% interval over seeds.", (["condition", *shown], rows))


def _plot(conditions: Sequence[Condition], rolls: dict[str, Array]) -> Figure:
    figure = Figure(figsize=(9, 1.5 + 0.5 * len(conditions)), layout="constrained")
    axes = figure.subplots()
    rows = np.arange(len(conditions))
    for index, (name, values) in enumerate(rolls.items()):
        mean = values.mean(axis=1)
        spread = [mean - values.min(axis=1), values.max(axis=1) - mean]
        offset = 0.7 * (index / len(rolls) - 0.5)
        axes.errorbar(mean, rows + offset, xerr=np.abs(spread), fmt="o", ms=4, label=name)
    axes.set(xscale="log", xlabel="roll standard deviation (deg)")
    axes.set_yticks(rows, [each.name for each in conditions])
    axes.invert_yaxis()
    axes.grid(axis="x", which="both", alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure
