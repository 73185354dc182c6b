"""The peers' gains, found by CMA-ES on the simulated ship."""

import json
import math
from collections.abc import Mapping, Sequence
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
from ouc_tools.bench.conditions import HELD_OUT, TUNING, Condition
from ouc_tools.configuration import Configuration
from ouc_tools.design.linear_loop import LinearLoop
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import sweep
from ouc_tools.offline.track import Track
from vessel_model import Vessel, load_vessel
from vessel_sim.true_ship import true_vessel

PER_SEA_FILE = Path(__file__).with_name("per_sea_pid.json")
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
_SEED = 1000  # the bench's own seeds start at 1
_RUN_S, _SETTLE_S = 280.0, 20.0
_LEAST_RUNS = 4
_POPULATION = 8
_DRAWS = 60
_FAILED = 10.0  # as the log of a roll in degrees


@dataclass
class Search:
    """One controller's gains, for one set of conditions."""

    controller: str
    conditions: Sequence[Condition]
    # (ship, speed, delay) at which the peak sensitivity must hold.
    checks: Sequence[tuple[Vessel, float, float]]
    vessel: Vessel
    best: dict[str, float] = field(default_factory=dict)
    best_cost: float = math.inf

    def __post_init__(self) -> None:
        # On one seed alone, gains win that fall into a limit cycle on the next.
        seeds = range(_SEED, _SEED + math.ceil(_LEAST_RUNS / len(self.conditions)))
        self.scenarios = [each.scenario(seed, _RUN_S) for each in self.conditions for seed in seeds]
        ranges, defaults = _RANGES[self.controller], vars(controllers.settings())
        self._shift = np.array([float(low < 0) for low, _ in ranges.values()])
        bounds = np.log(np.array(list(ranges.values())) + self._shift[:, None])
        start = np.log(np.array([defaults[name] for name in ranges]) + self._shift)
        start = np.clip(start, bounds[:, 0] + 1e-6, bounds[:, 1] - 1e-6)
        self._optimiser = CMA(start, 0.5, bounds, seed=1, population_size=_POPULATION)
        self._first: list[Array] = [start]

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

    def tell(self, asked: list[tuple[Array, float]], log_rolls: Array) -> None:
        told = []
        for (point, excess), log_roll in zip(asked, log_rolls, strict=True):
            cost = _FAILED + excess if excess else float(log_roll)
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
    """What `adaptive` is held to as well: the vessel file's ship, at the stated delay."""
    delay_s = controllers.settings().loop_delay_s
    return [(vessel, speed_mps, delay_s) for speed_mps in (4.0, 7.0, 10.0)]


def load_per_sea() -> Mapping[str, Mapping[str, float]]:
    return json.loads(PER_SEA_FILE.read_text())["gains"]


def _log_roll(track: Track) -> float:
    try:
        return math.log(track.figures(_SETTLE_S)["roll_std_deg"])
    except RunError:
        return _FAILED


def _run(vessel: Vessel, searches: list[Search], generations: int) -> None:
    for generation in range(1, generations + 1):
        asked = [search.ask() for search in searches]
        lanes = [
            Lane(scenario, search.settings(point))
            for search, points in zip(searches, asked, strict=True)
            for point, _ in points
            for scenario in search.scenarios
        ]
        label = f"generation {generation} of {generations}"
        results = iter(sweep(vessel, lanes, PEER_CONFIGURATION, _log_roll, label))
        for search, points in zip(searches, asked, strict=True):
            table = [[next(results) for _ in search.scenarios] for _ in points]
            search.tell(points, np.mean(table, axis=1))


def tune(peer: str, generations: int) -> dict[str, Search]:
    """The finished searches: one, or for "per-sea" one for each condition."""
    vessel = load_vessel()
    searches = {}
    if peer == "per-sea":
        for each in TUNING + HELD_OUT:
            ship = true_vessel(vessel, each.scenario(_SEED, _RUN_S).ship)
            checks = [(ship, each.speed_mps, each.delay_s)]
            searches[each.name] = Search("pid", [each], checks, vessel)
    else:
        searches[peer] = Search(peer, TUNING, nominal_checks(vessel), vessel)
    _run(vessel, list(searches.values()), generations)
    if not all(search.best for search in searches.values()):
        raise RunError("no gains met the sensitivity limit; give more --generations")
    return searches
