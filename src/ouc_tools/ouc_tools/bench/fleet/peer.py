"""One PID for each hull, tuned on the half of the conditions that is not reported."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ouc_common.signals import Array
from ouc_tools.bench.fleet.conditions import HULLS, STEADY, TUNING, load_hull
from ouc_tools.bench.tune import FIRST_SEED, Search

GAINS_FILE = Path(__file__).with_name("pid.json")
_RUN_PERIODS = 56  # by when each surprise is over
_PEAK_PER_DEVIATION = 3.0  # as in a steady sea, so that all conditions weigh alike


def load_gains() -> Mapping[str, Mapping[str, float]]:
    return json.loads(GAINS_FILE.read_text())["gains"]


def _log_mean_roll(rolls_deg: Array) -> float:
    """The headline is a sum. In a surprise, what counts is the largest roll."""
    steady = [each.kind == STEADY for each in TUNING]
    return math.log(np.where(steady, rolls_deg[:, 0], rolls_deg[:, 1] / _PEAK_PER_DEVIATION).mean())


def fleet_searches() -> dict[str, Search]:
    """With no limit on sensitivity: the worn conditions ask for all the caution that pays."""
    searches, known = {}, load_gains()
    for name in HULLS:
        vessel = load_hull(name)
        duration_s = round(_RUN_PERIODS * vessel.roll_period_s)
        scenarios = [
            replace(each.scenario(vessel, seed), duration_s=duration_s)
            for seed, each in enumerate(TUNING, FIRST_SEED)
        ]
        searches[name] = Search("pid", scenarios, [], vessel, known.get(name, {}), _log_mean_roll)
    return searches
