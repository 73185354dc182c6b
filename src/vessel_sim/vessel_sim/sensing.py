"""What the sensors make of the truth, for every lane."""

import math
from collections.abc import Sequence

import numpy as np
from numba import njit

from ouc_common.kernels import COMPILE_OPTIONS
from ouc_common.signals import GRAVITY_MPS2, HEADING, ROLL, ROLL_RATE, YAW_RATE, Array
from vessel_sim.delay_line import DelayLine
from vessel_sim.plant import (
    FIN_ANGLE,
    FIN_APART,
    FIN_SIDES,
    READING_SIZE,
    RUDDER_ANGLE,
    SPEED,
    SWAY,
)
from vessel_sim.scenario import Scenario, Sensors

_NOISE_STREAM, _FINS_STREAM = 1_000_000, 1_000_001  # beyond the streams that the seas use
_IMU_CHANNELS = RUDDER_ANGLE
_INSTRUMENTS = np.dtype(
    [
        ("low_pass", float, 5),  # b0, b1, b2, a1, a2
        ("memory", float, (_IMU_CHANNELS, 2)),
        ("lean_share", float),  # of the way to apparent gravity, in one sample
        ("lean", float),
        ("height", float),
        ("sideways", float),  # the IMU's velocity, one sample ago
        ("feedback_step", float),
        ("current", float),
        ("current_to", float),
    ]
)


@njit(cache=True, **COMPILE_OPTIONS)
def _lean(instruments: Array, truth: Array, states: Array, step_s: float, imu: Array) -> None:
    """An IMU levels itself by its accelerometer, which also feels sway, turns and its own swing."""
    for lane in range(len(imu)):
        own, now = instruments[lane], truth[lane]
        sideways = states[lane, SWAY] + own["height"] * now[ROLL_RATE]
        acceleration = (sideways - own["sideways"]) / step_s + now[SPEED] * now[YAW_RATE]
        own["lean"] -= own["lean_share"] * (math.atan(acceleration / GRAVITY_MPS2) + own["lean"])
        own["sideways"] = sideways
        for i in range(_IMU_CHANNELS):
            imu[lane, i] = now[i]
        imu[lane, ROLL] += own["lean"]


@njit(cache=True, **COMPILE_OPTIONS)
def _read(instruments: Array, truth: Array, imu: Array, reading: Array) -> None:
    """Adds to the errors that `reading` holds."""
    for lane in range(len(imu)):
        own, now = instruments[lane], truth[lane]
        b0, b1, b2, a1, a2 = own["low_pass"]
        for i in range(_IMU_CHANNELS):
            value, memory = imu[lane, i], own["memory"][i]
            filtered = b0 * value + memory[0]
            memory[0] = b1 * value - a1 * filtered + memory[1]
            memory[1] = b2 * value - a2 * filtered
            reading[lane, i] += filtered
        for i in range(RUDDER_ANGLE, SPEED):
            angle, step = reading[lane, i] + now[i], own["feedback_step"]
            reading[lane, i] = step * np.rint(angle / step) if step else angle
        along = math.cos(own["current_to"] - now[HEADING]) if own["current"] else 0.0
        reading[lane, SPEED] += now[SPEED] + own["current"] * along


def _low_pass(sensors: Sensors) -> tuple[float, ...]:
    """Butterworth's second order, by Tustin's rule, which keeps its lag at any sample rate."""
    if not sensors.filter_hz:
        return 1.0, 0.0, 0.0, 0.0, 0.0
    k = math.pi * sensors.filter_hz / sensors.rate_hz
    terms = np.array([k * k, 2 * k * k, k * k, 2 * (k * k - 1), 1 - math.sqrt(2) * k + k * k])
    return tuple(terms / (1 + math.sqrt(2) * k + k * k))


def _instruments(sensors: Sensors, motion: Array) -> Array:
    record = np.zeros((), dtype=_INSTRUMENTS)
    record["low_pass"] = b0, _, b2, _, a2 = _low_pass(sensors)
    record["memory"] = np.outer(motion, [1 - b0, b2 - a2])  # settled
    if sensors.lean_time_s:
        record["lean_share"] = -math.expm1(-1 / (sensors.rate_hz * sensors.lean_time_s))
    record["height"] = sensors.imu_height_m
    record["feedback_step"] = math.radians(sensors.actuator_step_deg)
    record["current"] = sensors.current_mps
    record["current_to"] = math.radians(sensors.current_to_deg)
    return record


class Sensing:
    def __init__(self, scenarios: Sequence[Scenario], states: Array) -> None:
        self._sensors = sensors = [each.sensors for each in scenarios]
        self._step_s, self._imu = 1 / sensors[0].rate_hz, states[:, :_IMU_CHANNELS].copy()
        self._noise_sources = [np.random.default_rng([s.seed, _NOISE_STREAM]) for s in scenarios]
        self._fins_noise = np.random.default_rng([scenarios[0].seed, _FINS_STREAM])
        self._noise_sizes = np.array([each.noise_si() for each in sensors])
        self._biases = np.array([each.bias_si() for each in sensors])
        self._instruments = np.array(list(map(_instruments, sensors, self._imu)))
        delays = np.array([[each.delay_s / self._step_s] * _IMU_CHANNELS for each in sensors])
        self._late = DelayLine(self._imu, delays)
        self.reading = self._biases.copy()
        _read(self._instruments, states, self._imu, self.reading)

    def begin_stretch(self, times_s: Array) -> None:
        """Draws the errors of these samples. `readings` holds them, and the truth once read."""
        white = np.empty((len(self._sensors), len(times_s), READING_SIZE))
        for source, own in zip(self._noise_sources, white, strict=True):
            source.standard_normal(out=own)
        self.readings = white.swapaxes(0, 1).copy()
        self.readings *= self._noise_sizes
        self.readings += self._biases
        for lane, sensors in enumerate(self._sensors):
            for tone in sensors.vibration:
                phases = math.tau * tone.frequency_hz * times_s
                size_radps = math.radians(tone.amplitude_degps)
                self.readings[:, lane, ROLL_RATE] += size_radps * np.sin(phases)
                self.readings[:, lane, YAW_RATE] += size_radps * np.cos(phases)

    def read_fins(self, states: Array) -> list[float]:
        """The first lane's port and starboard fin, each by a sensor of its own."""
        angles = states[0, FIN_ANGLE] + states[0, FIN_APART] * np.array(FIN_SIDES)
        noise = self._noise_sizes[0, FIN_ANGLE] * self._fins_noise.standard_normal(len(angles))
        angles += self._biases[0, FIN_ANGLE] + noise
        step = self._instruments[0]["feedback_step"]
        return (step * np.rint(angles / step) if step else angles).tolist()

    def read(self, index: int, truth: Array, states: Array) -> None:
        """The stretch's sample `index`."""
        self.reading = self.readings[index]
        _lean(self._instruments, truth, states, self._step_s, self._imu)
        _read(self._instruments, truth, self._late.step(self._imu), self.reading)
