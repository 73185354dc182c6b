"""Finds a loop that makes the roll worse.

At wave frequencies, reversed fins in a light sea look just like sound fins in a heavy one. But a
loop that has gone wrong drives the fins from rate limit to rate limit, and those corners are
sharper than any wave. So the fins' moment is compared with the hull's above the wave band.
"""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, ROLL_RATE, Array
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from ouc_roll_stabilizer.stabilizer.observers.disturbance import FREE_ROLL
from vessel_model import Vessel

# Where no other reason is given, a value was tuned on rehearsed faults (`make fault-figures`)
# against false alarms there and on the seaway bench.
_HIGH_PASS, _LOW_PASS = 4.5, 12.0  # times the roll frequency: above the waves, round the probe
_HIGH_PASSES, _LOW_PASSES = 6, 3  # the waves below the band are far stronger than the noise above
_INSTANT_PERIODS, _QUICK_PERIODS, _SLOW_PERIODS, _SUSPECTED_PERIODS = 0.3, 0.8, 2.5, 2.0
# Of the fins' reach at resonance, after those filters. Noise alone moves the fins by less.
_LEAST_ACTIVITY, _MOST_ACTIVITY = 0.0007, 0.03
_REVERSED = -0.33  # a correlation
# Strong fins are doubted sooner: they show more clearly, and can do more harm.
_DOUBTFUL, _DOUBTFUL_AT_SPEED_SHARES = (-0.27, -0.15), (0.6, 0.9)
_PROBATION_PERIODS = 3.5  # outlasts the opening of the fins' travel, with its probe
_SETTLED = 0.3  # of the fade, by when a gap has left the filters
_LEAST_GAIN, _CHANCE_CORRELATION = 0.4, 0.08  # the first is a share of the file's
# At low speed, short waves drown the fins' moment, and the fins only answer them.
_MOST_GAIN, _VISIBLE_SHARE = 2.5, 0.01
# Roll, against what waves and steering alone would cause. Reversed fins make it look like a half.
_WORSE, _SURELY_HELPING = 1.3, 0.4
_LEAST_ROLL_RAD = math.radians(1)  # less does no harm, whatever the ratio
# Reversed fins can also run away to one side and stay there, where they show no corners.
_PINNED_PERIODS, _PINNED_SHARE, _RUNAWAY_SHARE = 0.4, 0.85, 0.25
# Columns of the state.
_RATE, _ANGLE, _MEANS, _INSTANT, _QUICK, _SLOW, _ROLLS = 0, 1, 2, 4, 7, 10, 13
_HELD, _FILTERS = 15, 16


@Kernel
def _watch(
    states: Array, signals: Array, observed: Array, delays_s: Array, step_s: float, constants: Array
) -> None:
    frequency, damping, most = constants
    high, low = _HIGH_PASS * frequency * step_s, _LOW_PASS * frequency * step_s
    high, low = high / (1 + high), low / (1 + low)
    cycles = frequency * step_s / (2 * math.pi)
    for lane in range(len(states)):
        state, roll, rate = (
            states[lane],
            signals[lane, COLUMN.roll],
            signals[lane, COLUMN.roll_rate],
        )
        moment = (rate - state[_RATE]) / step_s + damping * rate + frequency**2 * roll
        angle = state[_ANGLE]
        angle += (signals[lane, COLUMN.fin] - angle) * step_s / (delays_s[lane] + step_s)
        state[_RATE], state[_ANGLE] = rate, angle
        state[_HELD] += cycles / _PINNED_PERIODS * (angle - state[_HELD])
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
        for i, value in enumerate((roll, observed[lane, FREE_ROLL])):
            state[_MEANS + i] += cycles * (value - state[_MEANS + i])
            swing = value - state[_MEANS + i]
            state[_ROLLS + i] += cycles / _SLOW_PERIODS * (swing * swing - state[_ROLLS + i])


class ResponseMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        frequency, speed_mps = vessel.roll_frequency_radps, vessel.service_speed_mps
        self._gain_per_speed_squared = (
            vessel.linear_model(speed_mps)[1][ROLL_RATE, FIN] / speed_mps**2
        )
        reach_rad = min(vessel.fins.max_rate_radps / frequency, vessel.fins.max_angle_rad)
        most = _MOST_ACTIVITY * reach_rad * abs(self._gain_per_speed_squared) * speed_mps**2
        self._constants = np.array([frequency, -2 * vessel.roll_pole(speed_mps).real, most])
        self._least_power = max(_LEAST_ACTIVITY * reach_rad, 1e-9) ** 2
        self._pinned_rad = _PINNED_SHARE * vessel.fins.max_angle_rad
        self._states = np.zeros((lanes, _FILTERS + 2 * (_HIGH_PASSES + _LOW_PASSES)))
        self._deaf_for, self._worse_for, self._periods = np.zeros((3, lanes))

    def after_law(self, step_s: float, seen: Seen) -> None:
        _watch.run(
            self._states, seen.signals, seen.observed, seen.delays_s, step_s, self._constants
        )

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        self._forget((seen.engagement < _SETTLED) | seen.imu.suspect() | verdict.withheld[:, FIN])
        if seen.inputs.speed_mps is not None and self.settings.disengage_if_worse:
            self._judge(seen.inputs.speed_mps, elapsed_s / self.vessel.roll_period_s, verdict)
            self._forget(verdict.doubted)

    def _forget(self, lanes: Array) -> None:
        self._states[lanes, _INSTANT:_FILTERS] = self._periods[lanes] = 0.0
        self._deaf_for[lanes] = self._worse_for[lanes] = 0.0

    def _judge(self, speeds_mps: Array, elapsed_periods: float, verdict: Verdict) -> None:
        """Feedback can make waves look like a wrong answer, so only the probe convicts."""
        gains = self._gain_per_speed_squared * speeds_mps**2
        self._periods += elapsed_periods
        on_probation = self._periods < _PROBATION_PERIODS
        instant, quick = self._states[:, _INSTANT:_QUICK].T, self._states[:, _QUICK:_SLOW].T
        moments, products, angles = np.where(on_probation, quick, instant)
        shares = speeds_mps / self.vessel.service_speed_mps
        doubtful = np.interp(shares, _DOUBTFUL_AT_SPEED_SHARES, _DOUBTFUL)
        bounds = np.where(on_probation, _REVERSED, doubtful)
        against = np.sign(gains) * products < bounds * np.sqrt(moments * angles)
        against &= (angles > self._least_power) & (self._periods > _QUICK_PERIODS)
        against &= np.sign(gains) * products > -_MOST_GAIN * np.abs(gains) * angles
        moments, products, angles, roll, waves, held = self._states[:, _SLOW:_FILTERS].T
        # Below the least gain by more than noise could explain.
        at_most = np.sign(gains) * products + _CHANCE_CORRELATION * np.sqrt(moments * angles)
        deaf = (angles > self._least_power) & (at_most < _LEAST_GAIN * np.abs(gains) * angles)
        deaf &= gains**2 * angles > _VISIBLE_SHARE * moments
        helping = roll < _SURELY_HELPING**2 * waves
        worse = roll > np.maximum(_WORSE**2 * waves, _LEAST_ROLL_RAD**2)
        self._deaf_for = (self._deaf_for + elapsed_periods) * deaf
        self._worse_for = (self._worse_for + elapsed_periods) * worse
        deaf = (self._deaf_for > _SUSPECTED_PERIODS) & ~helping
        heel_rad = gains * held / self._constants[0] ** 2  # what sound fins would hold
        pinned = (np.abs(held) > self._pinned_rad) & (
            self._states[:, _MEANS] * heel_rad < -_RUNAWAY_SHARE * heel_rad**2
        )
        for lanes, alarm in (
            (self._worse_for > _SUSPECTED_PERIODS, Alarm.ROLL_WORSE),
            (deaf & on_probation, Alarm.FINS_UNANSWERED),
            (against & on_probation, Alarm.FINS_REVERSED),
        ):
            verdict.latched |= {lane: alarm() for lane in lanes.nonzero()[0].tolist()}
        verdict.doubted |= (deaf | against | pinned) & ~on_probation
