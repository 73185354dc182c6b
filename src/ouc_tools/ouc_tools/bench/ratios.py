"""How both benches compare two controllers."""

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


def allowed_heading_deg(off_deg: Array) -> Array:
    """1.10 times the error with the stabilizer off, or 0.2 degrees more."""
    return np.maximum(1.1 * off_deg, off_deg + 0.2)
