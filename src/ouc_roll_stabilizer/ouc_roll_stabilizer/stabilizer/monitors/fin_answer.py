"""Measures how the hull answers the fins, above the wave band. `response` judges it."""

import math
from typing import NamedTuple

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, ROLL_RATE, Array
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Seen
from ouc_roll_stabilizer.stabilizer.observers.disturbance import FREE_ROLL
from vessel_model import Vessel

_HIGH_PASS, _LOW_PASS = 4.5, 12.0  # times the roll frequency: above the waves, round the probe
# The band is sharp, to keep out a chop met at speed and an engine's vibration. The waves below it
# are far stronger than the noise above.
_HIGH_PASSES, _LOW_PASSES = 9, 6
_DELAY_SECTIONS = 3  # of Pade's: on a quick boat the IMU is late by half a cycle of this band
_INSTANT_PERIODS, _QUICK_PERIODS, _SLOW_PERIODS, _HELD_PERIODS = 0.3, 0.8, 2.5, 0.4
# Of the fins' reach at resonance, after those filters. Noise alone moves the fins by less.
_LEAST_ACTIVITY, _MOST_ACTIVITY = 0.000175, 0.03
_LAGS, _LAG_PERIODS = 14, 1 / 60  # a probe takes a whole cycle's delay for none, but these do not
# Columns of the state.
_RATE, _MEANS, _INSTANT, _QUICK, _SLOW, _ROLLS = 0, 1, 3, 6, 9, 12
_HELD, _SWING, _LAGGED = 14, 15, 16
_FILTERS = _LAGGED + _LAGS
_DELAYED = _FILTERS + 2 * (_HIGH_PASSES + _LOW_PASSES)
_UNTIL_LAG = _DELAYED + 2 * _DELAY_SECTIONS
_PAST = _UNTIL_LAG + 1
_AGE = _PAST + _LAGS  # in samples


@Kernel
def _watch(
    states: Array, signals: Array, observed: Array, delays_s: Array, step_s: float, constants: Array
) -> None:
    frequency, damping, most = constants
    high, low = _HIGH_PASS * frequency * step_s, _LOW_PASS * frequency * step_s
    high, low = high / (1 + high), low / (1 + low)
    cycles = frequency * step_s / (2 * math.pi)
    for lane in range(len(states)):
        state, angle = states[lane], signals[lane, COLUMN.fin]
        roll, rate = signals[lane, COLUMN.roll], signals[lane, COLUMN.roll_rate]
        moment = (rate - state[_RATE]) / step_s + damping * rate + frequency**2 * roll
        state[_AGE] += 1
        if state[_AGE] <= 2:
            # From where the ship is: the sharp band would ring for a period after a step.
            state[_FILTERS:_PAST] = 0.0
            state[_FILTERS], state[_FILTERS + 1], state[_DELAYED:_UNTIL_LAG] = moment, angle, angle
        # The moment is a difference, and so another half step late.
        section_s = (delays_s[lane] + step_s / 2) / _DELAY_SECTIONS
        for at in range(_DELAYED, _UNTIL_LAG, 2):
            before, lagged = state[at], state[at + 1]
            lagged += (angle + before - 2 * lagged) * step_s / (step_s + section_s)
            state[at], state[at + 1], angle = angle, lagged, 2 * lagged - angle
        state[_RATE] = rate
        state[_HELD] += cycles / _HELD_PERIODS * (angle - state[_HELD])
        state[_SWING] += cycles / _QUICK_PERIODS * (angle * angle - state[_SWING])
        for i in range(_HIGH_PASSES + _LOW_PASSES):
            at, share = _FILTERS + 2 * i, high if i < _HIGH_PASSES else low
            state[at] = slow_moment = state[at] + share * (moment - state[at])
            state[at + 1] = slow_angle = state[at + 1] + share * (angle - state[at + 1])
            if i < _HIGH_PASSES:
                moment, angle = moment - slow_moment, angle - slow_angle
            else:
                moment, angle = slow_moment, slow_angle
        moment = min(max(moment, -most), most)  # one blow must not outweigh the rest
        for i, product in enumerate((moment * moment, moment * angle, angle * angle)):
            state[_INSTANT + i] += cycles / _INSTANT_PERIODS * (product - state[_INSTANT + i])
            state[_QUICK + i] += cycles / _QUICK_PERIODS * (product - state[_QUICK + i])
            state[_SLOW + i] += cycles / _SLOW_PERIODS * (product - state[_SLOW + i])
        state[_UNTIL_LAG] -= cycles
        if state[_UNTIL_LAG] <= 0:
            state[_UNTIL_LAG] = max(state[_UNTIL_LAG] + _LAG_PERIODS, 0.0)
            share, newer = max(cycles, _LAG_PERIODS) / _SLOW_PERIODS, angle
            for i in range(_LAGS):
                state[_LAGGED + i] += share * (moment * newer - state[_LAGGED + i])
                state[_PAST + i], newer = newer, state[_PAST + i]
        for i, value in enumerate((roll, observed[lane, FREE_ROLL])):
            state[_MEANS + i] += cycles * (value - state[_MEANS + i])
            swing = value - state[_MEANS + i]
            state[_ROLLS + i] += cycles / _SLOW_PERIODS * (swing * swing - state[_ROLLS + i])


class Band(NamedTuple):
    """By lane, the means of the hull's moment squared, times the fin angle, and of that squared."""

    moments: Array
    products: Array
    angles: Array


class FinAnswer:
    """Its attributes are views of the state, by lane."""

    def __init__(self, vessel: Vessel, lanes: int) -> None:
        frequency, speed_mps = vessel.roll_frequency_radps, vessel.service_speed_mps
        gain = vessel.linear_model(speed_mps)[1][ROLL_RATE, FIN]
        self.gain_per_speed_squared = gain / speed_mps**2
        reach_rad = min(vessel.fins.max_rate_radps / frequency, vessel.fins.max_angle_rad)
        damping, most = (
            -2 * vessel.roll_pole(speed_mps).real,
            _MOST_ACTIVITY * reach_rad * abs(gain),
        )
        self._constants = np.array([frequency, damping, most])
        least_rad = _LEAST_ACTIVITY * reach_rad
        self.least_power = max(least_rad, 1e-9) ** 2
        self._states = np.zeros((lanes, _AGE + 1))
        columns = self._states.T
        self.instant, self.quick, self.slow = (
            Band(*columns[at : at + 3]) for at in (_INSTANT, _QUICK, _SLOW)
        )
        self.mean_roll_rad, self.held_rad = columns[_MEANS], columns[_HELD]
        self.roll_power, self.free_roll_power = columns[_ROLLS:_HELD]
        self.fin_power = columns[_SWING]  # at all frequencies
        self.lagged_products = columns[_LAGGED:_FILTERS]  # as `slow`, with ever older fin angles

    def step(self, step_s: float, seen: Seen) -> None:
        signals = seen.with_whole_lift()
        _watch.run(self._states, signals, seen.observed, seen.delays_s, step_s, self._constants)

    def restart(self) -> None:
        self._states[:, _AGE] = 0

    def forget(self, lanes: Array, *, rolls_too: bool) -> None:
        self._states[lanes, _INSTANT:_ROLLS] = self._states[lanes, _HELD:_FILTERS] = 0.0
        if rolls_too:
            self._states[lanes, _ROLLS:_HELD] = 0.0
