"""Sails one run of the campaign with the stabilizer on and off, and compares the two."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ouc_common.signals import ROLL, Array
from ouc_roll_stabilizer.blocks.alarms import ERROR, Alarm
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.stabilizer import Outputs
from ouc_tools.bench.faults.draw import LEARNING_PERIODS, WRONG_LOG, Run
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.offline.rehearsal import Rehearsal
from ouc_tools.offline.track import Track
from vessel_model import Vessel
from vessel_sim.scenario import Scenario

# With the stabilizer on, a roll may be this many times that with it off, plus these degrees.
PEAK_ALLOWED, SILENT_ALLOWED = (1.2, 3.0), (1.1, 0.3)
WINDOW_PERIODS = 20
OFF_COURSE_DEG, OFF_COURSE_S = 20.0, 60.0
_STOPS = {
    each.code
    for each in (Alarm.IMU_CONTRADICTORY, Alarm.IMU_TOO_SLOW, Alarm.FINS_UNPROVED, Alarm.DROPPED)
}
_STILL_DEG = 0.02  # a usual sensor's noise


class Result(NamedTuple):
    """A share is of what is allowed, so past 1 it fails."""

    seed: int
    faults: int
    peak_share: float
    silent_roll_share: float  # in the worst window with no alarm standing
    off_course_share: float  # the longest time off course with no alarm
    stopped_without_fault: bool
    roll_vs_true_file: float | None  # only where nothing is wrong but the file and the log
    roll_vs_off: float

    @property
    def failures(self) -> list[str]:
        shares = {
            "largest roll": self.peak_share,
            "roll with no alarm": self.silent_roll_share,
            "time off course with no alarm": self.off_course_share,
        }
        found = [f"{name} {x:.2f} times the allowed" for name, x in shares.items() if not x <= 1]
        return found + ["stopped with no fault"] * self.stopped_without_fault


class _Off(ClosedLoop):
    """The ship moves as under the controller `none`, without the time that a stabilizer takes."""

    def _stabilize(self, inputs: Inputs) -> Outputs:
        return Outputs(np.zeros((1, 2)), observed=None, begun=[], due=[], changed=[])


class _OffWithFaults(_Off, Rehearsal):
    pass


def sail(vessel: Vessel, scenario: Scenario, *, watched: bool = True, **settings: object) -> Track:
    """As `ouc simulate` does."""
    configuration = Configuration().updated(settings)
    kinds = (
        (_Off, _OffWithFaults) if settings.get("controller") == "none" else (ClosedLoop, Rehearsal)
    )
    lane = Lane(scenario, configuration.roll_stabilizer, watched=watched)
    (track,) = kinds[bool(scenario.faults)](vessel, [lane], configuration).run()
    return track


def judge(run: Run) -> Result:
    on = sail(run.vessel, run.scenario)
    off = sail(run.vessel, run.scenario, watched=False, controller="none")
    on_deg, off_deg = _roll_deg(on), _roll_deg(off)
    is_alarmed = _alarm_stands(on)
    window = round(WINDOW_PERIODS * run.vessel.roll_period_s / on.step_s)
    is_silent = _moving_mean(is_alarmed, window) == 0
    shares = _moving_std(on_deg, window) / _allowed(SILENT_ALLOWED, _moving_std(off_deg, window))
    is_astray = (np.degrees(np.abs(on.heading_error_rad)) > OFF_COURSE_DEG) & ~is_alarmed
    has_stopped = any(
        alarm.level == ERROR or _STOPS.intersection(alarm.codes) for alarm in on.alarms
    )
    return Result(
        seed=run.seed,
        faults=len(run.scenario.faults),
        peak_share=float(np.abs(on_deg).max() / _allowed(PEAK_ALLOWED, np.abs(off_deg).max())),
        silent_roll_share=float(shares[is_silent].max(initial=0)),
        off_course_share=_longest_run(is_astray) * on.step_s / OFF_COURSE_S,
        stopped_without_fault=has_stopped and not run.scenario.faults,
        roll_vs_true_file=_against_true_file(run, on),
        roll_vs_off=float(on_deg.std() / max(off_deg.std(), SILENT_ALLOWED[1])),
    )


def _against_true_file(run: Run, on: Track) -> float | None:
    """The true file has the ship's own lift and delay, and its log is sound."""
    scenario, period_s = run.scenario, run.vessel.roll_period_s
    if any(each.type not in WRONG_LOG or each.for_s < math.inf for each in scenario.faults):
        return None
    if scenario.faults and any(Alarm.SPEED_TOO_LOW.code in each.codes for each in on.alarms):
        return None
    true_file = run.vessel.changed(fin_lift=scenario.ship.fin_lift_factor)
    sound = replace(scenario, faults=(), ship=replace(scenario.ship, fin_lift_factor=1.0))
    truthful = sail(true_file, sound, watched=False, loop_delay_s=scenario.sensors.delay_s)
    wrong_from_s = max((each.at_s for each in scenario.faults), default=0.0)
    later = on.times_s > wrong_from_s + LEARNING_PERIODS * period_s
    wrong_deg, true_deg = (float(_roll_deg(each)[later].std()) for each in (on, truthful))
    # In a flat calm both are next to nothing, and their ratio is noise.
    return wrong_deg / true_deg if max(wrong_deg, true_deg) > _STILL_DEG else 1.0


def _roll_deg(track: Track) -> Array:
    return np.degrees(track.records[:, ROLL])


def _allowed(rule: tuple[float, float], off_deg: Array) -> Array:
    factor, margin_deg = rule
    return factor * off_deg + margin_deg


def _alarm_stands(track: Track) -> Array:
    stands = np.zeros(len(track.records), dtype=bool)
    for start_s, end_s in track.history.alarmed_s:
        stands |= (start_s <= track.times_s) & (track.times_s <= end_s)
    return stands


def _moving_mean(values: Array, window: int) -> Array:
    sums = np.cumsum(np.append(0.0, values))
    return (sums[window:] - sums[:-window]) / window


def _moving_std(values: Array, window: int) -> Array:
    variances = _moving_mean(values**2, window) - _moving_mean(values, window) ** 2
    return np.sqrt(np.maximum(variances, 0.0))


def _longest_run(flags: Array) -> int:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return int((edges[1::2] - edges[::2]).max(initial=0))
