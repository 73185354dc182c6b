"""The page of `ouc bench fleet`."""

import numpy as np
from matplotlib.figure import Figure

from ouc_common.signals import KNOT_MPS
from ouc_tools.bench.entrants import OURS
from ouc_tools.bench.fleet.figures import headline, limits
from ouc_tools.bench.fleet.runs import OFF, PEER, Fleet
from ouc_tools.report.page import Report, Section, Table
from ouc_tools.report.plots import BLUE, GREY, ORANGE, legend_above, panels

_STYLES = {OFF: (GREY, "s"), PEER: (ORANGE, "^"), OURS: (BLUE, "o")}
_ROLLS = {"roll_std_deg": "roll, standard deviation (deg)", "roll_max_deg": "largest roll (deg)"}


def fleet_report(fleet: Fleet, tables: dict[str, Table]) -> Report:
    whole = headline(fleet)["fleet"]
    missed = [name for name, each in limits(fleet).items() if not each["met"]]
    answer = (
        f"Summed over the fleet, {OURS} leaves {whole['summed_roll_vs_pid']:.2f} of the roll that "
        f"each hull's own PID does. The geometric mean is {whole['roll_vs_pid']:.2f}, and the "
        f"worst condition {whole['worst_vs_pid']:.2f}. "
    )
    answer += f"It misses these limits: {', '.join(missed)}." if missed else "It meets every limit."
    sections = [Section(heading, table=table) for heading, table in tables.items()]
    return Report(
        "Fleet benchmark", answer, sections + [_hull(fleet, i) for i in range(len(fleet.hulls))]
    )


def _hull(fleet: Fleet, index: int) -> Section:
    hull = fleet.hulls[index]
    text = (
        f"{hull.length_m:g} m, {hull.service_speed_mps / KNOT_MPS:.3g} knots, and a roll period of "
        f"{hull.roll_period_s:.1f} s. Bars span the seeds."
    )
    return Section(hull.name, text, figure=_plot(fleet, index))


def _plot(fleet: Fleet, index: int) -> Figure:
    rows = np.arange(len(fleet.conditions))
    figure, both = panels(1, 2, height_in=0.8 + 0.27 * len(rows), share_x=False)
    for axes, (key, label) in zip(both, _ROLLS.items(), strict=True):
        for place, (name, (colour, marker)) in enumerate(_STYLES.items(), start=-1):
            values = fleet.results[name][key][index]
            mean = values.mean(axis=1)
            spread = np.abs([mean - values.min(axis=1), values.max(axis=1) - mean])
            at = rows + 0.22 * place
            axes.errorbar(mean, at, xerr=spread, fmt=marker, color=colour, ms=4, lw=1, label=name)
        axes.set(xlabel=label, xlim=(0, 1.04 * axes.get_xlim()[1]), ylim=(len(rows) - 0.5, -0.5))
    labels = [f"{c.label}: {c.describe(fleet.hulls[index])}" for c in fleet.conditions]
    both[0].set_yticks(rows, labels, fontsize=8)
    both[1].set_yticks(rows, [""] * len(rows))
    legend_above(figure, both[0])
    return figure
