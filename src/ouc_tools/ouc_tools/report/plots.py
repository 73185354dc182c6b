"""What the plots of all reports share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ouc_common.signals import Array

# Okabe and Ito's colours, which stay apart for colour-blind readers.
GREY, BLUE, ORANGE, GREEN = "#999999", "#0072b2", "#d55e00", "#009e73"
_WIDTH_IN = 10.0
_MAX_BUCKETS = 4000


def panels(
    rows: int, columns: int = 1, *, height_in: float = 2.4, share_x: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure of the page's width, and its axes row by row."""
    figure = Figure(figsize=(_WIDTH_IN, rows * height_in + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).flat)
    for each in axes:
        each.grid(alpha=0.3)
        each.margins(x=0)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend_above(figure: Figure, axes: Axes) -> None:
    """Outside the axes, where it hides no data."""
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)


def plot_angle(axes: Axes, times_s: Array, angles_rad: Array, **style: Any) -> None:
    """In degrees. A long history is thinned to each stretch's extremes, so no peak is lost."""
    size = len(times_s) // _MAX_BUCKETS
    if size > 2:
        starts = np.arange(0, len(times_s), size)
        extremes = [each.reduceat(angles_rad, starts) for each in (np.minimum, np.maximum)]
        times_s, angles_rad = np.repeat(times_s[starts], 2), np.column_stack(extremes).ravel()
    axes.plot(times_s, np.degrees(angles_rad), **{"linewidth": 1.0, **style})


def over_time(figure: Figure, axes: list[Axes], label: str = "time (s)") -> Figure:
    """Finishes panels that share a time axis and a legend."""
    axes[-1].set_xlabel(label)
    legend_above(figure, axes[0])
    return figure
