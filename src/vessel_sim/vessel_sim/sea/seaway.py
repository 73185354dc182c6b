"""The waves met along a scenario's planned track, a few seconds at a time."""

import math

import numpy as np

from ouc_common.signals import Array, smoothstep
from vessel_sim.scenario import Scenario
from vessel_sim.sea.response import Response, encounter_frequency
from vessel_sim.sea.spectra import Components, Wake, WaveSystem

KNOT_INTERVALS = 40
# Waves build up over this time, so that a ship at rest gets no blow.
_ONSET_S = 8.0


class _WaveTrain:
    """One wave system, as phasors that turn at their encounter frequencies."""

    def __init__(self, components: Components, response: Response) -> None:
        self._components, self._response = components, response
        self._phasors = components.amplitudes_m
        self._course: tuple[float, float] | None = None
        self._steady_turns: tuple[Array, Array, Array] | None = None
        self._started = False

    def advance(self, times_s: Array, speeds_mps: Array, headings_rad: Array) -> Array:
        """(knots, 6): three responses and their rates."""
        elapsed_s = (times_s - times_s[0])[:, None]
        self._meet(speeds_mps[0], headings_rad[0])
        encounter, gains = self._encounter, self._gains
        if not self._started:  # a sea that comes later is as if it had been there all along
            self._phasors, self._started = self._phasors * np.exp(1j * encounter * times_s[0]), True
        self._meet(speeds_mps[-1], headings_rad[-1])
        if gains is self._gains:
            if self._steady_turns is None:
                turns = np.exp(1j * elapsed_s * encounter)
                # Re(a b) as one real product, in single precision: this is a sweep's main cost.
                self._steady_turns = (
                    turns.conj().astype(np.complex64).view(np.float32),
                    gains.astype(np.complex64),
                    turns[-1].copy(),
                )
            pairs, gains, whole_turn = self._steady_turns
            weighted = (gains * self._phasors.astype(np.complex64)).view(np.float32)
            result = (weighted @ pairs.T).T.astype(float)
        else:
            share = elapsed_s / elapsed_s[-1]
            turns = np.exp(1j * elapsed_s * (encounter + share / 2 * (self._encounter - encounter)))
            result = (turns @ (gains * self._phasors).T).real
            change = (turns @ (self._gains * self._phasors).T).real - result
            result += smoothstep(share) * change
            result[:, 3:] += 6 * share * (1 - share) * change[:, :3] / elapsed_s[-1]
            whole_turn = turns[-1]
        self._phasors = self._phasors * whole_turn
        return result

    def _meet(self, speed_mps: float, heading_rad: float) -> None:
        if (speed_mps, heading_rad) == self._course:
            return
        self._course, self._steady_turns = (speed_mps, heading_rad), None
        frequencies = self._components.frequencies_radps
        directions = self._components.from_rad + math.pi - heading_rad
        self._encounter: Array = encounter_frequency(frequencies, directions, speed_mps)
        gains = self._response(frequencies, directions, speed_mps)
        self._gains: Array = np.vstack([gains, 1j * self._encounter * gains])


class _PassingWake:
    """At each moment the ship answers as to a regular wave of that height and frequency."""

    def __init__(self, wake: Wake, phase_rad: float, response: Response) -> None:
        self._wake, self._phase_rad, self._response = wake, phase_rad, response

    def advance(self, times_s: Array, speeds_mps: Array, headings_rad: Array) -> Array:
        wake = self._wake
        if times_s[-1] <= wake.at_s or times_s[0] >= wake.at_s + wake.duration_s:
            return np.zeros((len(times_s), 6))
        amplitudes_m, frequencies = wake.passing(times_s)
        directions, speed_mps = wake.from_rad + math.pi - headings_rad, float(speeds_mps.mean())
        encounter = encounter_frequency(frequencies, directions, speed_mps)
        turned = np.cumsum(np.diff(times_s) * (encounter[1:] + encounter[:-1]) / 2)
        phases = self._phase_rad + np.append(0, turned)
        self._phase_rad = phases[-1]
        sizes = amplitudes_m * self._response(frequencies, directions, speed_mps)
        rates = np.gradient(sizes, times_s, axis=1) + 1j * encounter * sizes
        return (np.vstack([sizes, rates]) * np.exp(1j * phases)).real.T


def _met(
    system: WaveSystem, rng: np.random.Generator, response: Response
) -> _WaveTrain | _PassingWake:
    if isinstance(system, Wake):
        return _PassingWake(system, rng.uniform(0, math.tau), response)
    return _WaveTrain(system.realise(rng), response)


class Seaway:
    """The track is the planned one, so that every controller meets the very same waves."""

    def __init__(self, scenario: Scenario, response: Response) -> None:
        self._scenario = scenario
        self._seas = [
            [
                _met(system, np.random.default_rng([scenario.seed, i, j]), response)
                for j, system in enumerate(change.value)
            ]
            for i, change in enumerate(scenario.seas)
        ]

    def advance(self, times_s: Array, speeds_mps: Array, headings_rad: Array) -> Array:
        """(knots, 6) for the next stretch, whose first knot was the last one's last."""
        total = np.zeros((len(times_s), 6))
        last = self._scenario.seas[-1]
        if times_s[0] >= max(last.at_s + last.over_s, _ONSET_S):
            return sum(
                (t.advance(times_s, speeds_mps, headings_rad) for t in self._seas[-1]), total
            )
        arrived = [change.share(times_s) for change in self._scenario.seas]
        replaced = [*arrived[1:], np.zeros(len(times_s))]
        for trains, come, gone in zip(self._seas, arrived, replaced, strict=True):
            # Independent seas add in variance, so they blend as sine and cosine.
            envelope = np.sin(math.pi / 2 * come) * np.sin(math.pi / 2 * (1 - gone))
            if times_s[0] < _ONSET_S:
                envelope = envelope * smoothstep(times_s / _ONSET_S)
            if not envelope.any():
                continue
            for train in trains:
                waves = train.advance(times_s, speeds_mps, headings_rad)
                total += envelope[:, None] * waves
                if envelope.min() < 1:
                    total[:, 3:] += np.gradient(envelope, times_s)[:, None] * waves[:, :3]
        return total
