"""How long a controller takes to catch up with a change of sea."""

import dataclasses

import numpy as np

from ouc_common.signals import ROLL, Array
from ouc_tools.bench.entrants import Trial
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import sweep
from ouc_tools.offline.track import Track
from vessel_sim.scenario import Change, Scenario

_CHANGE_AT_S, _CHANGE_OVER_S, _WATCHED_S = 300.0, 10.0, 300.0
_WINDOW_S, _EVERY_S = 60.0, 10.0
_WITHIN = 1.1


def _pair(trial: Trial, index: int, seed: int) -> list[Scenario]:
    """The previous condition's sea turning into this one's, and this one's all along."""
    duration_s = _CHANGE_AT_S + _WATCHED_S
    old, new = (
        trial.scenario(dataclasses.replace(trial.conditions[i], turn_deg=0.0), seed, duration_s)
        for i in (index - 1, index)
    )
    sea = new.seas[0].value
    # The same place in the list of seas gives the same waves.
    changing = (old.seas[0], Change(sea, _CHANGE_AT_S, _CHANGE_OVER_S))
    settled = (Change(sea[:0], -2.0), Change(sea))
    return [dataclasses.replace(new, seas=seas) for seas in (changing, settled)]


def settling_times_s(trial: Trial, controller: str) -> Array:
    """By condition: from the change's end until roll stays within 10% of the settled run's.

    Roll is the RMS over all seeds, in the minute centred on that time.
    """
    configuration = Configuration().updated({"controller": controller})
    lanes = [
        Lane(scenario, configuration.roll_stabilizer)
        for index in range(len(trial.conditions))
        for seed in range(1, trial.seeds + 1)
        for scenario in _pair(trial, index, seed)
    ]
    starts_s = np.arange(0, _WATCHED_S - _CHANGE_OVER_S - _WINDOW_S, _EVERY_S)

    def variances(track: Track) -> list[float]:
        firsts = np.round((_CHANGE_AT_S + _CHANGE_OVER_S + starts_s) / track.step_s).astype(int)
        return [track.records[i : i + round(_WINDOW_S / track.step_s), ROLL].var() for i in firsts]

    runs = np.array(sweep(trial.vessel, lanes, configuration, variances, "settling"))
    pooled = runs.reshape(len(trial.conditions), trial.seeds, 2, -1).mean(axis=1)
    outside = np.sqrt(pooled[:, 0] / pooled[:, 1]) > _WITHIN
    return np.max(outside * (starts_s + _EVERY_S), axis=1) + _WINDOW_S / 2
