"""The figures of `ouc bench fleet`, from the results of its runs."""

from typing import Any

import numpy as np

from ouc_common.signals import Array
from ouc_tools.bench.entrants import LINEAR, OURS
from ouc_tools.bench.fleet.conditions import LEE, STEADY, WAKE
from ouc_tools.bench.fleet.runs import FAR_TRAVEL, MEASURES, OFF, PARTS, PEER, Fleet
from ouc_tools.bench.ratios import allowed_heading_deg, contribution, roll_against

MOST_RATIO, MOST_OVER_PID_DEG, MOST_IN_WAKE = 1.05, 0.1, 0.2


def headline(fleet: Fleet) -> dict[str, dict[str, float]]:
    """For the whole fleet, new and worn, and each hull. Only held-out conditions count, if any."""
    reported = np.array([each.held_out for each in fleet.conditions])
    reported |= not reported.any()
    worn = np.array([each.worn for each in fleet.conditions])
    names = np.array([hull.name for hull in fleet.hulls])[:, None]
    whole = np.tile(reported, (len(names), 1))
    groups = {"fleet": whole, "new": whole & ~worn, "worn": whole & worn}
    groups |= {hull.name: whole & (names == hull.name) for hull in fleet.hulls}
    return {name: _standing(fleet, chosen) for name, chosen in groups.items() if chosen.any()}


def _standing(fleet: Fleet, chosen: Array) -> dict[str, float]:
    ours, linear, peer, off = (
        {key: values[chosen] for key, values in fleet.results[name].items()}
        for name in (OURS, LINEAR, PEER, OFF)
    )
    roll, fin_rate = "roll_std_deg", "fin_rate_rms_degps"
    return roll_against("pid", ours[roll], peer[roll]) | {
        "summed_roll_vs_none": float(ours[roll].sum() / off[roll].sum()),
        "fin_rate_vs_pid": float(ours[fin_rate].sum() / peer[fin_rate].sum()),
        f"summed_roll_vs_{LINEAR}": float(ours[roll].sum() / linear[roll].sum()),
    }


def limits(fleet: Fleet) -> dict[str, dict[str, Any]]:
    """Each measure in its worst condition, over the seeds together, and in its worst single run."""
    ours, off, far = (fleet.results[name] for name in (OURS, OFF, FAR_TRAVEL))
    heading, largest, roll = "heading_std_deg", "roll_max_deg", "roll_std_deg"
    pairs = {
        "heading_vs_allowed": (1.0, ours[heading], allowed_heading_deg(off[heading])),
        "largest_roll_vs_none": (MOST_RATIO, ours[largest], off[largest]),
        "far_travel_vs_stall": (MOST_RATIO, far[roll], ours[roll]),
    }
    found = {"alarms": _worst(fleet, 0.0, ours["alarms"].sum(axis=2), ours["alarms"])}
    for name, (most, own, other) in pairs.items():
        found[name] = _worst(fleet, most, own.mean(axis=2) / other.mean(axis=2), own / other)
    peer = fleet.results[PEER]
    over = ours[roll] - peer[roll]
    found["roll_over_pid_deg"] = _worst(fleet, MOST_OVER_PID_DEG, over.mean(axis=2), over)
    small = np.array([each.sea == WAKE for each in fleet.conditions])
    large = np.array([each.kind in (WAKE, LEE) for each in fleet.conditions]) & ~small
    for name, most, chosen, other in (
        ("wake_vs_none", MOST_IN_WAKE, small, off[largest]),
        ("large_wake_or_lee_vs_pid", 1.0, large, peer[largest]),
    ):
        if chosen.any():
            own = ours[largest] * chosen[:, None]
            found[name] = _worst(fleet, most, own.mean(axis=2) / other.mean(axis=2), own / other)
    return found


def contributions(fleet: Fleet) -> dict[str, dict[str, float]]:
    sailed = [part for part in PARTS if part in fleet.results]
    return {part: contribution(fleet.results[part], fleet.results[OURS]) for part in sailed}


def _worst(fleet: Fleet, most: float, by_condition: Array, by_run: Array) -> dict[str, Any]:
    hull, condition = divmod(int(np.argmax(by_condition)), len(fleet.conditions))
    place = f"{fleet.hulls[hull].name}, {fleet.conditions[condition].label}"
    return {
        "at_most": most,
        "worst": float(by_condition.max()),
        "met": bool(by_condition.max() <= most),
        "conditions_past": int((by_condition > most).sum()),
        "worst_run": float(by_run.max()),
        "where": place if np.ptp(by_condition) else "",
    }


def surprises(fleet: Fleet) -> dict[str, dict[str, float]]:
    """The largest roll, as a mean over hulls and seeds."""
    return {
        each.label: {
            name: float(fleet.results[name]["roll_max_deg"][:, row].mean())
            for name in (OFF, PEER, LINEAR, OURS)
        }
        for row, each in enumerate(fleet.conditions)
        if each.kind != STEADY
    }


def by_condition(fleet: Fleet) -> list[dict[str, Any]]:
    """Means over the seeds."""
    return [
        {
            "hull": hull.name,
            "name": each.name,
            "held_out": each.held_out,
            "worn": each.worn,
            "description": each.describe(hull),
            **{
                key: {name: float(own[key][i, row].mean()) for name, own in fleet.results.items()}
                for key in MEASURES
            },
        }
        for i, hull in enumerate(fleet.hulls)
        for row, each in enumerate(fleet.conditions)
    ]
