"""A forced-roll trial: small multisines on rudder and fins, for `ouc identify`."""

import math

import numpy as np

from ouc_common.signals import HEADING, ROLL, Array, smoothstep
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.settings import StabilizerSettings
from vessel_model import Vessel

# In twentieths of the roll frequency. No tone is shared, so the two effects can be told apart.
# Most of the fins' lie off the resonance, where waves are weak and large angles cause little roll.
# Their order sets their phases, and keeps the peak rate low.
_REPEAT_PERIODS = 20
_TONES = (np.array([2, 4, 6, 10, 14, 18, 22, 26]), np.array([11, 47, 27, 7, 43, 9, 49, 51]))
_RUDDER_ALONE_TONES = np.array([2, 5, 9, 13, 16, 17, 18, 19, 20, 21, 22, 23, 24, 26, 30, 40])
# Peaks, as shares of the (rudder, fin) limits. The rudder leaves room for steering.
_RATE_SHARES, _ANGLE_SHARES = np.array([0.5, 0.85]), np.array([0.35, 0.5])
_ROLL_SHARE = 0.2  # predicted standard deviation, of the stopping angle: the rest is for waves
_MAX_YAW_RAD = math.radians(1.5)  # its standard deviation; about what waves cause
_DEFAULT_S, _DEFAULT_PERIODS = 600.0, 60  # at least three repeats, which `ouc identify` compares


class Trial:
    def __init__(self, vessel: Vessel, settings: StabilizerSettings) -> None:
        self._vessel, self._max_roll_rad = vessel, math.radians(settings.trial_max_roll_deg)
        default_s = max(_DEFAULT_S, _DEFAULT_PERIODS * vessel.roll_period_s)
        self.duration_s = settings.trial_duration_s or default_s
        self.running = False
        self.outcome: tuple[Raised, ...] = ()
        self.elapsed_s = self._share = 0.0
        self._tones: list[tuple[Array, Array, float]] = []

    @property
    def moving(self) -> bool:
        return self.running or self._share > 0

    def start(self, speed_mps: float) -> None:
        if not self.moving:
            self._tones = [self._multisine(actuator, speed_mps) for actuator in range(2)]
            self.elapsed_s = 0.0
        self.running, self.outcome = True, ()

    def stop(self, why: str, *, at_once: bool = False) -> None:
        if self.running:
            self.running, self.outcome = False, (Alarm.TRIAL_ENDED(why=why),)
        self._share *= not at_once

    def step(self, step_s: float, roll_rad: float) -> Array:
        """The (rudder, fin) command."""
        self.elapsed_s += step_s
        if abs(roll_rad) > self._max_roll_rad:
            self.stop(f"roll passed {math.degrees(self._max_roll_rad):g} degrees", at_once=True)
        elif self.elapsed_s >= self.duration_s:
            self.stop("its time is up")
        change = step_s / self._vessel.roll_period_s
        self._share = min(max(self._share + (change if self.running else -2 * change), 0.0), 1.0)
        sums = [size * np.cos(w * self.elapsed_s + phases).sum() for w, phases, size in self._tones]
        return smoothstep(self._share) * np.array(sums)

    def _multisine(self, actuator: int, speed_mps: float) -> tuple[Array, Array, float]:
        """Frequencies, Schroeder's phases, which keep the peaks low, and one amplitude."""
        vessel = self._vessel
        tones = _TONES[actuator] if actuator or vessel.fins.fitted else _RUDDER_ALONE_TONES
        frequencies = tones * vessel.roll_frequency_radps / _REPEAT_PERIODS
        phases = -math.pi * np.arange(len(tones)) ** 2 / len(tones)
        times_s = np.linspace(0, _REPEAT_PERIODS * vessel.roll_period_s, 2000)
        turns = np.exp(1j * (np.outer(times_s, frequencies) + phases))
        a, b = vessel.linear_model(speed_mps)
        answers = np.array(
            [np.linalg.solve(1j * w * np.eye(5) - a, b[:, actuator]) for w in frequencies]
        )
        spreads = np.linalg.norm(answers, axis=0) / math.sqrt(2) + 1e-12
        size = min(
            _ANGLE_SHARES[actuator]
            * vessel.max_angles_rad[actuator]
            / np.abs(turns.real.sum(axis=1)).max(),
            _RATE_SHARES[actuator]
            * vessel.max_rates_radps[actuator]
            / np.abs(turns.imag @ frequencies).max(),
            _ROLL_SHARE * self._max_roll_rad / spreads[ROLL],
            _MAX_YAW_RAD / spreads[HEADING],
        )
        return frequencies, phases, float(size)
