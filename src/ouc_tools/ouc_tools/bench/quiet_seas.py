"""A controller where nothing saturates: in calm water, and in regular waves."""

import math
from dataclasses import replace

import numpy as np

from ouc_common.signals import FIN, ROLL
from ouc_roll_stabilizer.controllers import sensitivity
from ouc_roll_stabilizer.controllers.law import Design
from ouc_tools.bench.conditions import Condition
from ouc_tools.bench.entrants import Trial
from ouc_tools.configuration import Configuration
from ouc_tools.design.linear_roll import roll_per_wave
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.offline.track import Track
from vessel_sim.scenario import Change, Scenario
from vessel_sim.sea.spectra import RegularWave
from vessel_sim.simulator import FIN_COMMAND

_DURATION_S, _LAST_S = 300.0, 100.0
_PROVED_PERIODS = 10
_FREQUENCIES = (0.6, 1.0, 1.3)  # times the roll frequency
_WAVE_ROLL_RAD = math.radians(1.5)  # the fins cancel it with a fraction of their rate


def _calm(trial: Trial) -> Scenario:
    return trial.scenario(
        Condition("calm", trial.vessel.service_speed_mps, (), 0.06), 1, _DURATION_S
    )


def calm_fin_rate_share(trial: Trial, controller: str) -> float:
    """RMS once the fins are proved, as a share of the limit."""
    configuration = Configuration().updated({"controller": controller})
    lanes = [Lane(_calm(trial), configuration.roll_stabilizer)]
    (track,) = ClosedLoop(trial.vessel, lanes, configuration).run()
    figures = track.figures(_PROVED_PERIODS * trial.vessel.roll_period_s)
    return math.radians(figures["fin_rate_rms_degps"]) / trial.vessel.fins.max_rate_radps


def errors_against_optimum(trial: Trial, controller: str) -> list[float]:
    """How far the fins' answer to a beam wave is from R, once the estimator has found the wave."""
    vessel, calm = trial.vessel, _calm(trial)
    configuration = Configuration().updated({"controller": controller, "actuators": "fins"})
    frequencies, lanes = np.multiply(_FREQUENCIES, vessel.roll_frequency_radps), []
    rolls = roll_per_wave(vessel, trial.waves, vessel.service_speed_mps, math.pi / 2, frequencies)
    for frequency, per_m in zip(frequencies, rolls, strict=True):
        wave = RegularWave(2 * _WAVE_ROLL_RAD / per_m, frequency, math.pi / 2)
        lane = Lane(replace(calm, seas=(Change((wave,)),)), configuration.roll_stabilizer)
        lanes += [lane, lane.unstabilized()]
    loop = ClosedLoop(vessel, lanes, configuration)
    tracks, errors = loop.run(), []
    for i, frequency in enumerate(frequencies):
        on, off = tracks[2 * i : 2 * i + 2]
        # A record holds the command that was given one step before its time.
        early = np.exp(1j * frequency * on.step_s)
        answer = early * _phasor(on, FIN_COMMAND, frequency) / _phasor(off, ROLL, frequency)
        errors.append(abs(answer / _optimum(loop.stabilizer.designs[2 * i], frequency) - 1))
    return errors


def _phasor(track: Track, column: int, frequency_radps: float) -> complex:
    last = track.times_s > _DURATION_S - _LAST_S
    turning = np.exp(-1j * frequency_radps * track.times_s[last])
    return complex(np.sum(np.hanning(last.sum()) * turning * track.records[last, column]))


def _optimum(design: Design, frequency_radps: float) -> complex:
    """The paper's R for the fins, from the weights that the design publishes."""
    vessel, period_s, weights = (
        design.request.vessel,
        design.request.sample_period_s,
        design.figures,
    )
    at = np.array([frequency_radps])
    hull = sensitivity.hull_response(vessel, design.speed_mps, at, period_s)[0, :, FIN]
    roll, _, heading = hull * sensitivity.servo_response(vessel, at, period_s)[0, FIN]
    effort = weights["fin_rate_weight_s2"] * frequency_radps**2 + weights["fin_weight"]
    cost = weights["roll_weight_0"] * abs(roll) ** 2 + weights["heading_weight"] * abs(heading) ** 2
    return complex(-weights["roll_weight_0"] * roll.conjugate() / (cost + effort))
