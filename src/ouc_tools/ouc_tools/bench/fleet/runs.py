"""Sails the fleet: with the stabilizer off, with the peer, and with both of our laws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ouc_common.errors import RunError
from ouc_common.signals import Array
from ouc_tools.bench.entrants import ABLATIONS, LINEAR, OURS
from ouc_tools.bench.fleet.conditions import SETTLING, Condition, load_hull
from ouc_tools.bench.fleet.peer import load_gains
from ouc_tools.bench.tune import PEER_CONFIGURATION
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import Sweep, sweeps
from ouc_tools.offline.track import Track
from vessel_model import Vessel
from vessel_sim.scenario import Scenario

OFF, PEER, FAR_TRAVEL = "none", "pid", f"{OURS}, far travel"
ENTRANTS = (
    OURS,
    FAR_TRAVEL,
    LINEAR,
    PEER,
    OFF,
)  # the slowest first, so that the cores end together
PARTS = {each.name: each.stabilizer for each in ABLATIONS[OURS]}
FAR_TRAVEL_RAD = math.radians(60)  # every hull's own ends at its stall
MEASURES = (
    *("roll_std_deg", "roll_max_deg", "heading_std_deg"),
    *("fin_rate_rms_degps", "rudder_rate_rms_degps", "alarms"),
)


@dataclass(frozen=True, eq=False)
class Fleet:
    hulls: Sequence[Vessel]
    conditions: Sequence[Condition]
    results: dict[str, dict[str, Array]]  # by entrant and measure: (hulls, conditions, seeds)
    alarms: list[tuple[str, str, int, float, str]]  # ours: hull, condition, seed, time, text


def sail(
    hull_names: Sequence[str], conditions: Sequence[Condition], seeds: int, *, parts: bool = False
) -> Fleet:
    entrants = (OURS, *(PARTS if parts else ()), *ENTRANTS[1:])
    hulls = [load_hull(name) for name in hull_names]
    voyages = [(each, seed) for each in conditions for seed in range(1, seeds + 1)]
    scenarios = {hull.name: [each.scenario(hull, seed) for each, seed in voyages] for hull in hulls}
    many = [_sweep(entrant, hull, scenarios[hull.name]) for entrant in entrants for hull in hulls]
    runs = sweeps(many, _summary, "the fleet")
    shape = len(entrants), len(hulls), len(conditions), seeds, len(MEASURES)
    table = np.reshape([[figures for figures, _ in each] for each in runs], shape)
    results = {
        entrant: dict(zip(MEASURES, np.moveaxis(own, -1, 0), strict=True))
        for entrant, own in zip(entrants, table, strict=True)
    }
    alarms = [
        (hull.name, condition.label, seed, *alarm)
        for hull, own in zip(hulls, runs, strict=False)
        for (condition, seed), (_, found) in zip(voyages, own, strict=True)
        for alarm in found
    ]
    return Fleet(hulls, conditions, results, alarms)


def _sweep(entrant: str, hull: Vessel, scenarios: Sequence[Scenario]) -> Sweep:
    own = {"controller": LINEAR} if entrant == LINEAR else PARTS.get(entrant, {})
    configuration = Configuration().updated(own)
    if entrant in (PEER, OFF):
        # A peer is not switched off for a passing limit cycle: that would cost it the run.
        own = {"controller": entrant, "disengage_if_worse": False, **load_gains()[hull.name]}
        configuration = PEER_CONFIGURATION.updated(own)
    settings = configuration.roll_stabilizer
    lanes = [Lane(each, settings, watched=entrant == OURS) for each in scenarios]
    if entrant == FAR_TRAVEL:
        hull = replace(hull, fins=replace(hull.fins, max_angle_rad=FAR_TRAVEL_RAD))
    return Sweep(hull, lanes, configuration)


def _summary(track: Track) -> tuple[list[float], list[tuple[float, str]]]:
    try:
        figures = track.figures(SETTLING * track.vessel.roll_period_s)
        figures["roll_max_deg"] = track.figures()["roll_max_deg"]
    except RunError as error:
        raise RunError(f"{track.vessel.name}: {error}") from None
    return [figures[key] for key in MEASURES], [(each.time_s, each.text) for each in track.alarms]
