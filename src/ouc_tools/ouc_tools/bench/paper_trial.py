"""Calibrates the paper's seas, and runs its four controllers in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import Array
from ouc_tools.bench import paper_cases
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import sweep
from ouc_tools.offline.track import Track

FIGURES = ("roll_std_deg", "heading_std_deg", "fin_rate_rms_degps", "rudder_rate_rms_degps")
_MAX_PASSES = 6
# The correction that follows a mismatch this small leaves well under half of it.
_LAST_MISMATCH = 0.05


@dataclass(frozen=True, eq=False)
class Trial:
    seeds: Sequence[int]
    scales: Array  # (cases, 2): of the waves' roll and yaw
    figures: dict[str, Array]  # by the names of FIGURES: (cases, controllers, seeds)

    def mean(self, name: str) -> Array:
        return self.figures[name].mean(axis=2)

    @property
    def roll_ratios(self) -> Array:
        """To no control in the same waves: (cases, controllers, seeds)."""
        roll = self.figures["roll_std_deg"]
        return roll / roll[:, :1]


def lanes_of(scales: Array, controllers: Sequence[str], seeds: Sequence[int]) -> list[Lane]:
    """By case, then by controller, then by seed."""
    return [
        Lane(
            paper_cases.paper_scenario(case, scale, seed),
            paper_cases.paper_configuration(name).roll_stabilizer,
        )
        for case, scale in zip(paper_cases.CASES, scales, strict=True)
        for name in controllers
        for seed in seeds
    ]


def run_trial(seeds: Sequence[int]) -> Trial:
    return _run(_calibrated_scales(seeds), paper_cases.CONTROLLERS, seeds, "the six cases")


def _calibrated_scales(seeds: Sequence[int]) -> Array:
    """Matches the "No control" columns, and looks at no other.

    It iterates, because the autopilot's rudder, mostly on its rate limit, rolls and yaws the
    ship too.
    """
    vessel = paper_cases.paper_vessel()
    wanted = np.array(
        [[case.roll_std_deg[0], case.heading_std_deg[0]] for case in paper_cases.CASES]
    )
    scales = wanted / np.array(
        [paper_cases.wave_motion_std_deg(vessel, case) for case in paper_cases.CASES]
    )
    for number in range(1, _MAX_PASSES + 1):
        trial = _run(scales, ["none"], seeds, f"calibrating, pass {number}")
        found = np.hstack([trial.mean("roll_std_deg"), trial.mean("heading_std_deg")])
        scales = scales * wanted / found
        if np.abs(found / wanted - 1).max() < _LAST_MISMATCH:
            break
    return scales


def _run(scales: Array, controllers: Sequence[str], seeds: Sequence[int], label: str) -> Trial:
    lanes = lanes_of(scales, controllers, seeds)
    runs = sweep(
        paper_cases.paper_vessel(), lanes, paper_cases.paper_configuration(), Track.figures, label
    )
    shape = len(paper_cases.CASES), len(controllers), len(seeds)
    figures = {name: np.reshape([run[name] for run in runs], shape) for name in FIGURES}
    return Trial(seeds, scales, figures)
