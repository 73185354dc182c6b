"""How both benches compare two controllers."""

from collections.abc import Mapping

import numpy as np
from scipy.stats import gmean

from ouc_common.signals import Array


def roll_against(name: str, own: Array, other: Array) -> dict[str, float]:
    """From rolls as (conditions, seeds). One light sea can carry a geometric mean, but no sum."""
    ratios = gmean(own / other, axis=1)
    return {
        f"summed_roll_vs_{name}": float(own.sum() / other.sum()),
        f"roll_vs_{name}": float(gmean(ratios)),
        f"worst_vs_{name}": float(ratios.max()),
    }


def contribution(without: Mapping[str, Array], whole: Mapping[str, Array]) -> dict[str, float]:
    """What a part buys, from measures whose last axis is the seeds."""
    seeds = whole["alarms"].shape[-1]
    rolls = (each["roll_std_deg"].reshape(-1, seeds) for each in (without, whole))
    largest = without["roll_max_deg"].sum(axis=-1) / whole["roll_max_deg"].sum(axis=-1)
    return roll_against("default", *rolls) | {
        "worst_largest_roll_vs_default": float(largest.max()),
        "fin_rate_rms_degps": float(without["fin_rate_rms_degps"].mean()),
        "alarms": int(without["alarms"].sum()),
    }


def allowed_heading_deg(off_deg: Array) -> Array:
    """1.10 times the error with the stabilizer off, or 0.2 degrees more."""
    return np.maximum(1.1 * off_deg, off_deg + 0.2)
