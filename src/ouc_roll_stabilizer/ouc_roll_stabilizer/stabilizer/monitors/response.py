"""Finds a loop that makes the roll worse.

At wave frequencies, reversed fins in a light sea look just like sound fins in a heavy one. But a
loop that has gone wrong drives the fins from rate limit to rate limit, and those corners are
sharper than any wave. So the fins' moment is compared with the hull's above the wave band.
"""

import math

import numpy as np

from ouc_common.signals import FIN, Array
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.fin_answer import FinAnswer
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from vessel_model import Vessel

# Where no other reason is given, a value was tuned on rehearsed faults (`make fault-figures`)
# against false alarms there and on both benches.
_REVERSED = -0.33  # a correlation
# Strong fins are doubted sooner: they show more clearly, and can do more harm.
_DOUBTFUL, _DOUBTFUL_AT_SPEED_SHARES = (-0.37, -0.25), (0.6, 0.9)
_PROBATION_PERIODS = 3.5  # outlasts the opening of the fins' travel, with its probe
_EARLY_PERIODS, _LATE_PERIODS, _SUSPECTED_PERIODS = 1.6, 1.0, 2.0
_ACCUSED_PERIODS, _TRUST_PERIODS, _MOST_TRUST = 15.0, 100.0, 0.45
_TRUSTED = 0.35  # after three doubts, a weak answer is taken for the sea's doing
_SETTLED = 0.3  # of the fade, by when a gap has left the filters
_LEAST_GAIN, _CHANCE_CORRELATION = 0.4, 0.08  # the first is a share of the file's
# At low speed, short waves drown the fins' moment, and the fins only answer them.
_MOST_GAIN, _VISIBLE_SHARE = 2.5, 0.01
# From this lag on: the least correlation, its least lead over the earlier lags', and the most gain.
_LATE_FROM, _LATE, _LATE_BY, _LATE_MOST_GAIN = 5, 0.58, 0.1, 1.5
# Roll, against what waves and steering alone would cause. Reversed fins make it look like a half.
_WORSE, _SURELY_HELPING = 1.3, 0.4
_LEAST_ROLL_RAD = math.radians(1)  # less does no harm, whatever the ratio
# Reversed fins can also run away to one side and stay there, where they show no corners.
_PINNED_SHARE, _RUNAWAY_SHARE = 0.85, 0.25
# Of the probe: nothing is judged before the first, and after the last the law outweighs it.
_FIRST_PERIODS, _LAST_PERIODS = 0.5, 1.8
_EARLY_MARGIN = 0.1  # on a correlation's bound, since a short look must show more
_TRUST_STEP = 0.15  # each doubt makes the next one harder to raise, for a while
_PLAINLY_REVERSED = -0.6  # a weaker accusation must hold at a second probe
_VIOLENT_RAD = math.radians(20)  # RMS; such a roll's own overtones drown the probe
_PLAY_RAD = math.radians(2)  # of the fins, which backlash may swallow
_ACTIVITY = 2.5  # times the least, to count as work
_WORSE_PERIODS = 2.4  # longer than a lull in what the waves alone would cause


class ResponseMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        self._answer = FinAnswer(vessel, lanes)
        self._deaf_for, self._worse_for, self._periods = np.zeros((3, lanes))
        self._trust, self._accused_for, self._late_for = np.zeros((3, lanes))
        self._lift_share = 1.0

    def restart(self, seen: Seen) -> None:
        self._answer.restart()

    def forgive(self) -> None:
        self._trust[:] = self._accused_for[:] = 0.0

    def after_law(self, step_s: float, seen: Seen) -> None:
        self._answer.step(step_s, seen)

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        self._lift_share = seen.lift_share
        idle = seen.used_s == 0  # probation is yet to come
        idle |= seen.engagement < _SETTLED
        self._forget(idle | seen.imu.suspect() | verdict.withheld[:, FIN])
        if seen.inputs.speed_mps is not None and self.settings.disengage_if_worse:
            self._judge(seen.inputs.speed_mps, elapsed_s / self.vessel.roll_period_s, verdict)
            # Closing the fins sets the ship swinging, which alone would pass for a roll made worse.
            self._forget(verdict.doubted, rolls_too=False)

    def _forget(self, lanes: Array, *, rolls_too: bool = True) -> None:
        self._answer.forget(lanes, rolls_too=rolls_too)
        self._periods[lanes] = self._deaf_for[lanes] = self._worse_for[lanes] = 0.0

    def _judge(self, speeds_mps: Array, elapsed_periods: float, verdict: Verdict) -> None:
        """Feedback can make waves look like a wrong answer, so only the probe convicts."""
        answer = self._answer
        gains = answer.gain_per_speed_squared * speeds_mps**2
        self._periods += elapsed_periods
        on_probation = self._periods < _PROBATION_PERIODS
        against, plainly = self._against(gains, speeds_mps, on_probation)
        deaf, pinned = self._deaf(gains, elapsed_periods), self._pinned(gains)
        against &= ~on_probation | (self._periods < _LAST_PERIODS)
        accused = (against | deaf) & on_probation
        convicted = accused & (plainly | (self._accused_for > 0))
        convicted &= answer.roll_power < _VIOLENT_RAD**2  # the doubt still closes the fins
        self._accused_for = np.where(accused, _ACCUSED_PERIODS, self._accused_for - elapsed_periods)
        doubted = (against | pinned | (deaf & (self._trust < _TRUSTED))) & ~on_probation
        self._trust = np.minimum(self._trust + _TRUST_STEP * (doubted & ~pinned), _MOST_TRUST)
        self._trust *= 1 - elapsed_periods / _TRUST_PERIODS
        verdict.doubted |= doubted | (accused & ~convicted)
        verdict.gently |= doubted & ~against
        for lanes, alarm in (
            (self._worse(elapsed_periods), Alarm.ROLL_WORSE),
            (deaf & convicted, Alarm.FINS_UNANSWERED),
            ((against & convicted) | self._late(gains, elapsed_periods), Alarm.FINS_REVERSED),
        ):
            verdict.latched |= {lane: alarm() for lane in lanes.nonzero()[0].tolist()}

    def _against(self, gains: Array, speeds_mps: Array, on_probation: Array) -> tuple[Array, Array]:
        """Whether the hull moves against the fins, and whether it plainly does."""
        answer = self._answer
        moments, products, angles = np.where(on_probation, answer.quick, answer.instant)
        products, most = np.sign(gains) * products, np.sqrt(moments * angles)
        shares = speeds_mps / self.vessel.service_speed_mps
        doubtful = np.interp(shares, _DOUBTFUL_AT_SPEED_SHARES, _DOUBTFUL)
        early = np.interp(self._periods, (_FIRST_PERIODS, _EARLY_PERIODS), (_EARLY_MARGIN, 0.0))
        against = (
            products < np.where(on_probation, _REVERSED - early, doubtful - self._trust) * most
        )
        least_power = answer.least_power * np.where(on_probation, 1.0, _ACTIVITY)
        against &= (angles > least_power) & (self._periods > _FIRST_PERIODS)
        against &= products > -_MOST_GAIN * np.abs(gains) * angles
        return against, products < _PLAINLY_REVERSED * most

    def _deaf(self, gains: Array, elapsed_periods: float) -> Array:
        """Below the least gain by more than noise could explain."""
        moments, products, angles = self._answer.slow
        at_most = np.sign(gains) * products + _CHANCE_CORRELATION * np.sqrt(moments * angles)
        deaf = self._working & (at_most < _LEAST_GAIN * np.abs(gains) * angles)
        deaf &= gains**2 * angles > _VISIBLE_SHARE * moments
        self._deaf_for = (self._deaf_for + elapsed_periods) * deaf
        return (self._deaf_for > _SUSPECTED_PERIODS) & ~self._helping

    def _late(self, gains: Array, elapsed_periods: float) -> Array:
        """The hull answers as its file says, but to where the fins were well before."""
        answer, (moments, _, angles) = self._answer, self._answer.slow
        products, most = np.sign(gains) * answer.lagged_products, np.sqrt(moments * angles)
        best = products[_LATE_FROM:].max(axis=0)
        late = best > np.maximum(_LATE * most, products[:_LATE_FROM].max(axis=0) + _LATE_BY * most)
        late &= (best < _LATE_MOST_GAIN * np.abs(gains) * angles) & self._working & ~self._helping
        late &= (self._periods > _PROBATION_PERIODS) & (best > -products.min(axis=0))  # or a tone
        self._late_for = (self._late_for + elapsed_periods) * late
        return self._late_for > _LATE_PERIODS

    @property
    def _working(self) -> Array:
        """By more than backlash could swallow, or than the law's answer to vibration."""
        answer = self._answer
        in_band = answer.slow.angles > _ACTIVITY**2 * answer.least_power
        return in_band & (answer.fin_power > _PLAY_RAD**2)

    @property
    def _helping(self) -> Array:
        return self._answer.roll_power < _SURELY_HELPING**2 * self._answer.free_roll_power

    def _pinned(self, gains: Array) -> Array:
        held_rad = self._answer.held_rad
        heel_rad = gains * held_rad / self.vessel.roll_frequency_radps**2  # if the fins are sound
        runs_away = self._answer.mean_roll_rad * heel_rad < -_RUNAWAY_SHARE * heel_rad**2
        travel_rad = self._lift_share * self.vessel.fins.max_angle_rad
        return runs_away & (np.abs(held_rad) > _PINNED_SHARE * travel_rad)

    def _worse(self, elapsed_periods: float) -> Array:
        least = np.maximum(_WORSE**2 * self._answer.free_roll_power, _LEAST_ROLL_RAD**2)
        self._worse_for = (self._worse_for + elapsed_periods) * (self._answer.roll_power > least)
        return self._worse_for > _WORSE_PERIODS
