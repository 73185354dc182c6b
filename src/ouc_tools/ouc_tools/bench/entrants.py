"""The controllers that `ouc bench seaway` compares, and how each is run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.controllers.adaptive.settings import ADAPTIVE_PARTS, PREDICTIVE_PARTS
from ouc_tools.bench.conditions import SETTLE_S, Condition
from ouc_tools.bench.flaws import with_flaws
from ouc_tools.bench.tune import load_per_sea, load_worn_pid
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import sweep
from vessel_model import Vessel
from vessel_sim.scenario import Scenario
from vessel_sim.sea.response import WaveAction

Results = dict[str, dict[str, Array]]  # by entrant and figure: (conditions, seeds)
MEASURES = ("roll_std_deg", "heading_std_deg", "fin_rate_rms_degps", "rudder_rate_rms_degps")
OURS, LINEAR, LIMIT, ALWAYS = "predictive", "adaptive", "limit", ("none", "pid")
_CLIPPED = {"mode": "clip", "retune": False}
_SCALED = {"mode": "agc", "retune": False}


@dataclass(frozen=True)
class Entrant:
    name: str
    stabilizer: Mapping[str, Any]
    others: Mapping[str, Any] = field(default_factory=dict)  # the other nodes' parameters
    per_sea: bool = False


# Each peer runs with the limiter mode that measured best for it, and `paper` with its fixed design.
ENTRANTS = (
    Entrant("none", {"controller": "none"}, _CLIPPED),
    Entrant("loop_shaping", {"controller": "loop_shaping"}, _SCALED),
    Entrant("lqr", {"controller": "lqr"}, _SCALED),
    Entrant("paper", {"controller": "paper"}, _SCALED),
    Entrant("lqg", {"controller": "lqg"}, _SCALED),
    Entrant("pid", {"controller": "pid"}, _CLIPPED),
    Entrant("pid_per_sea", {"controller": "pid"}, _CLIPPED, per_sea=True),
    *(Entrant(name, {"controller": name}) for name in (LINEAR, OURS)),
)


def _ablations(name: str, parts: Sequence[str]) -> tuple[Entrant, ...]:
    return (
        *(Entrant(f"no {part}", {"controller": name, "without": part}) for part in parts),
        Entrant("no rudder", {"controller": name, "actuators": "fins"}),
    )


# Our two, with one part at a time switched off.
ABLATIONS = {
    OURS: _ablations(OURS, PREDICTIVE_PARTS),
    LINEAR: (
        *_ablations(LINEAR, ADAPTIVE_PARTS),
        Entrant("agc, not clip", {"controller": LINEAR}, {"mode": "agc"}),
    ),
}


@dataclass(frozen=True)
class Trial:
    vessel: Vessel
    conditions: Sequence[Condition]
    seeds: int
    duration_s: float
    waves: WaveAction
    worn: bool = False

    def scenario(self, condition: Condition, seed: int, duration_s: float) -> Scenario:
        scenario = condition.scenario(seed, duration_s, self.waves)
        return with_flaws(scenario, self.vessel) if self.worn else scenario

    def run(self, entrants: Sequence[Entrant]) -> Results:
        groups: dict[Configuration, list[Entrant]] = {}
        for entrant in entrants:
            groups.setdefault(Configuration().updated(entrant.others), []).append(entrant)
        results = {}
        for configuration, group in groups.items():
            lanes = [lane for entrant in group for lane in self._lanes(entrant, configuration)]
            label = ", ".join(entrant.name for entrant in group)
            runs = sweep(self.vessel, lanes, configuration, lambda t: t.figures(SETTLE_S), label)
            shape = len(group), len(self.conditions), self.seeds
            table = {key: np.reshape([run[key] for run in runs], shape) for key in runs[0]}
            for index, entrant in enumerate(group):
                results[entrant.name] = {key: values[index] for key, values in table.items()}
        return {entrant.name: results[entrant.name] for entrant in entrants}

    def _lanes(self, entrant: Entrant, configuration: Configuration) -> list[Lane]:
        # A peer is not switched off for a passing limit cycle: that would cost it the run.
        chosen = {"disengage_if_worse": entrant.stabilizer["controller"] in ABLATIONS}
        gains = load_worn_pid() if self.worn else {}
        settings = configuration.roll_stabilizer.updated({**chosen, **gains, **entrant.stabilizer})
        own = load_per_sea() if entrant.per_sea else {}
        return [
            Lane(
                self.scenario(condition, seed, self.duration_s),
                settings.updated(own.get(condition.name, {})),
                watched=entrant.name in ABLATIONS,
            )
            for condition in self.conditions
            for seed in range(1, self.seeds + 1)
        ]
