"""The peers' gains, found by CMA-ES on the simulated ship."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from cmaes import CMA

from ouc_common.errors import RunError
from ouc_common.signals import Array
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.sample_clock import NOMINAL_PERIOD_S
from ouc_roll_stabilizer.controllers.law import Request
from ouc_roll_stabilizer.controllers.sensitivity import MAX_SENSITIVITY
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_tools.bench.conditions import HELD_OUT, TUNING
from ouc_tools.bench.flaws import with_flaws
from ouc_tools.configuration import Configuration
from ouc_tools.design.linear_loop import LinearLoop
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import Sweep, sweeps
from ouc_tools.offline.track import Track
from vessel_model import Vessel, load_vessel
from vessel_sim.scenario import Scenario
from vessel_sim.true_ship import true_vessel

PER_SEA_FILE = Path(__file__).with_name("per_sea_pid.json")
WORN_FILE = Path(__file__).with_name("worn_pid.json")
# The PID does far better when its command is cut off rather than scaled; the LQG hardly minds.
PEER_CONFIGURATION = Configuration().updated({"mode": "clip", "retune": False})
# Each gain's search range. All but the angle gain, which may be negative, are searched in logs.
_RANGES = {
    "pid": {
        "pid_angle": (-0.9, 20.0),
        "pid_rate": (0.1, 30.0),
        "pid_acceleration": (0.02, 10.0),
        "pid_filter_periods": (0.002, 0.2),
        "pid_max_boost": (0.5, 8.0),
    },
    "lqg": {
        "lqg_rate_weight": (1e-4, 10.0),
        "lqg_angle_weight": (1e-4, 10.0),
        "lqg_wave_frequency": (0.2, 3.0),
        "lqg_wave_damping": (0.03, 5.0),
        "lqg_noise": (1e-3, 30.0),
    },
}
# Found on an independently written `naval`: 12 s on rate and 3 s^2 on acceleration.
OUTSIDE_PID = dict(zip(_RANGES["pid"], (0.0, 4.2, 1.2, 0.011, 2.0), strict=True))
FIRST_SEED = 1000  # the benches' own seeds start at 1
_RUN_S, _SETTLE_PERIODS = 280.0, 4.0
# The bench's own, which favours this peer. On others, gains win that limit-cycle in the bench.
_PER_SEA_SEEDS = range(1, 13)
_POPULATION = 8
_DRAWS = 60
_FAILED = 10.0  # as the log of a roll in degrees


def _mean_log_roll(table_deg: Array) -> float:
    return float(np.log(table_deg[:, 0]).mean())


def _log_summed_roll(table_deg: Array) -> float:
    return math.log(table_deg[:, 0].mean())


@dataclass
class Search:
    """One controller's gains, for one set of conditions."""

    controller: str
    scenarios: Sequence[Scenario]
    # (ship, speed, delay) at which the peak sensitivity must hold.
    checks: Sequence[tuple[Vessel, float, float]]
    vessel: Vessel
    start: Mapping[str, float] = field(default_factory=dict)  # in place of the defaults
    # The log of a roll, from each scenario's standard deviation and largest roll.
    cost: Callable[[Array], float] = _mean_log_roll
    best: dict[str, float] = field(default_factory=dict)
    best_cost: float = math.inf

    def __post_init__(self) -> None:
        ranges, defaults = _RANGES[self.controller], vars(controllers.settings())
        self._shift = np.array([float(low < 0) for low, _ in ranges.values()])
        bounds = np.log(np.array(list(ranges.values())) + self._shift[:, None])
        known = [defaults | dict(each) for each in (self.start, {}, OUTSIDE_PID)]
        starts = np.log(np.array([[each[name] for name in ranges] for each in known]) + self._shift)
        starts = np.clip(starts, bounds[:, 0] + 1e-6, bounds[:, 1] - 1e-6)
        self._optimiser = CMA(starts[0], 0.5, bounds, seed=1, population_size=_POPULATION)
        self._first: list[Array] = list(np.unique(starts, axis=0))

    def gains(self, point: Array) -> dict[str, float]:
        values = np.exp(point) - self._shift
        names = _RANGES[self.controller]
        return {name: float(f"{value:.3g}") for name, value in zip(names, values, strict=True)}

    def settings(self, point: Array) -> StabilizerSettings:
        return controllers.settings(controller=self.controller, disengage_if_worse=False).updated(
            self.gains(point)
        )

    def ask(self) -> list[tuple[Array, float]]:
        """Points, drawn again until they are robust, and how far each is from that."""
        asked = []
        for _ in range(_POPULATION):
            for _ in range(_DRAWS):
                point = self._first.pop() if self._first else self._optimiser.ask()
                peak = peak_sensitivity(self.vessel, self.settings(point), self.checks)
                if peak <= MAX_SENSITIVITY:
                    break
            asked.append((point, max(peak - MAX_SENSITIVITY, 0.0)))
        return asked

    def tell(self, asked: list[tuple[Array, float]], table_deg: Array) -> None:
        told = []
        for (point, excess), own in zip(asked, table_deg, strict=True):
            cost = _FAILED + excess if excess else self.cost(own)
            told.append((point, cost))
            if not excess and cost < self.best_cost:
                self.best, self.best_cost = self.gains(point), cost
        self._optimiser.tell(told)


def peak_sensitivity(
    vessel: Vessel, settings: StabilizerSettings, checks: Sequence[tuple[Vessel, float, float]]
) -> float:
    peak = 0.0
    for ship, speed_mps, delay_s in checks:
        late = settings.updated({"loop_delay_s": delay_s})
        design = controllers.design(Request(vessel, late, speed_mps, NOMINAL_PERIOD_S))
        peak = max(peak, float(LinearLoop(design, ship).sensitivity()[1].max()))
    return peak


def nominal_checks(vessel: Vessel) -> list[tuple[Vessel, float, float]]:
    """What the OUCs are held to as well: the vessel file's ship, at the stated delay."""
    delay_s = controllers.settings().loop_delay_s
    return [(vessel, speed_mps, delay_s) for speed_mps in (4.0, 7.0, 10.0)]


def load_per_sea() -> Mapping[str, Mapping[str, float]]:
    return json.loads(PER_SEA_FILE.read_text())["gains"]


def load_worn_pid() -> Mapping[str, float]:
    return json.loads(WORN_FILE.read_text())["gains"]["worn"]


def rolls_deg(track: Track) -> tuple[float, float]:
    try:
        figures = track.figures(_SETTLE_PERIODS * track.vessel.roll_period_s)
    except RunError:
        return math.exp(_FAILED), math.exp(_FAILED)
    return figures["roll_std_deg"], figures["roll_max_deg"]


def run_searches(searches: Mapping[str, Search], generations: int) -> Mapping[str, Search]:
    for generation in range(1, generations + 1):
        asked = {name: search.ask() for name, search in searches.items()}
        many = []
        for name, search in searches.items():
            tried = [search.settings(point) for point, _ in asked[name]]
            lanes = [Lane(scenario, each) for each in tried for scenario in search.scenarios]
            many.append(Sweep(search.vessel, lanes, PEER_CONFIGURATION))
        results = sweeps(many, rolls_deg, f"generation {generation} of {generations}")
        for (name, search), own in zip(searches.items(), results, strict=True):
            search.tell(asked[name], np.reshape(own, (_POPULATION, -1, 2)))
    if not all(search.best for search in searches.values()):
        raise RunError("no gains met the sensitivity limit; give more --generations")
    return searches


def seaway_searches(peer: str) -> dict[str, Search]:
    """One, or for "per-sea" one for each condition."""
    vessel = load_vessel()
    scenarios = [each.scenario(FIRST_SEED, _RUN_S) for each in TUNING]
    if peer == "worn":  # the flaws ask for all the caution that pays, so sensitivity is free
        scenarios = [with_flaws(each, vessel) for each in scenarios]
        return {peer: Search("pid", scenarios, [], vessel, load_worn_pid(), _log_summed_roll)}
    if peer != "per-sea":
        return {peer: Search(peer, scenarios, nominal_checks(vessel), vessel)}
    searches, known = {}, load_per_sea()
    for each in TUNING + HELD_OUT:
        scenarios = [each.scenario(seed, _RUN_S) for seed in _PER_SEA_SEEDS]
        checks = [(true_vessel(vessel, scenarios[0].ship), each.speed_mps, each.delay_s)]
        searches[each.name] = Search("pid", scenarios, checks, vessel, known.get(each.name, {}))
    return searches
