"""The states through which one ship's fins earn their travel, and lose it.

    IDLE --wanted--> PROVING --right effect--> ENGAGED --evidence turns--> SUSPECT
                        |                         ^---------right effect------|
                        +--wrong or no effect--> FAILED <--wrong or no effect-+

Only a fit with dither can fail the fins. Their ordinary work can confirm them, or make them
suspect. Times are in roll periods.
"""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from ouc_common.signals import FIN
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.band_history import SETTLING_PERIODS
from ouc_roll_stabilizer.blocks.effect import CONCLUSIVE, Fit, Noise
from ouc_roll_stabilizer.blocks.findings import factor_off
from ouc_roll_stabilizer.controllers.law import Effect
from ouc_roll_stabilizer.stabilizer.engagement.belief import Belief
from ouc_roll_stabilizer.stabilizer.engagement.evidence import Evidence
from ouc_roll_stabilizer.stabilizer.engagement.travel import Travel
from ouc_roll_stabilizer.stabilizer.observers.effect import LaneResponse

# Proving. The dither grows, for play and for noise, and rests if it gets nowhere.
_FIRST_FIT, _WRONG_AFTER, _NO_EFFECT_AFTER, _PATIENCE, _REST = 1.0, 1.5, 4.0, 20.0, 10.0
_USUAL_PROOF = 8.0  # a longer one is noted
# A shorter fit can be a third off, so it may only confirm what is believed. The latter if rough.
_NEWS_AFTER = (2.8, 6.0)
_FIT_EVERY_SHARE, _FIT_AT_LEAST_EVERY = 0.12, 0.8  # the former of the data so far
_GROWING, _DITHER_SIZES = (0.0, 0.6, 2.0, 5.0, 8.0), (0.1, 1.0, 1.0, 2.8, 8.0)
# Weak fins in a rough sea give their evidence slowly. Less will do as time goes on.
_LENIENT_AFTER, _ENOUGH = (3.0, 10.0), (CONCLUSIVE, 5.0)
_NO_EFFECT = 0.12  # of the file's gain
_LATEST = 0.22  # a later loop can do no good, and the fit's delays end at a quarter
_TURNED_RAD = math.radians(15)  # of the IMU; past it, the fins would roll the ship to mend pitch
# Engaged.
_REFIT_EVERY, _REFIT_EVERY_DITHERED, _WINDOW = 2.0, 0.5, 4.0
_LONGEST_DITHER = 4.0  # beside the law, which needs the fins' rate
_STALE = 300.0  # of work that has told nothing
# A proof holds near the speed at which it was made. These are factors on that speed.
_STALE_SPEED, _VOID_SPEED = 1.2, 1.45
# Gaps in the samples. Less is only a jump of the stamps, and more is time to have moved a wire.
_STALE_GAP, _VOID_GAP = 0.1, 4.0
_ODD_FITS = 1  # in a row, which the start of a wake can cause
# A fit that is not conclusive suggests reversed fins by this evidence and share of their gain.
_SUGGESTIVE, _REVERSED_SHARE = CONCLUSIVE / 2, -0.5


class State(Enum):
    IDLE = "idle"  # not enabled, or paused
    PROVING = "proving"  # dither alone, until the fins' effect is known
    ENGAGED = "engaged"  # the law has their travel
    SUSPECT = "suspect"  # as PROVING, since the evidence has turned
    FAILED = "failed"


class Gear(NamedTuple):
    """A change in it changes what is measured."""

    lift_share: float = 1.0  # of the fins that are thought to be left; one may only be unheard
    has_feedback: bool = True  # without it, a worn servo's lag shows as delay


class Situation(NamedTuple):
    is_wanted: bool  # enabled, and not paused
    is_working: bool  # the law has waves to work against
    speed_mps: float
    gear: Gear
    asked_rad: float  # the size of the law's command
    designed_for: Effect


class Engagement:
    def __init__(self, belief: Belief, travel: Travel) -> None:
        self.belief, self.travel = belief, travel
        self.failure: Raised | None = None
        self.blames_imu = False  # for that failure
        self._speed_mps, self._gear = 0.0, Gear()  # of the last proof
        self._noise: Noise | None = None
        self.state, self.has_travel, self.dither = State.IDLE, False, 0.0
        self._periods = self._since_fit = 0.0  # in this state
        self._waited = 0.0  # for travel
        self._dithered = self._unconfirmed = 0.0  # while engaged
        self.evidence, self._odd_fits = Evidence(), 0.0  # either can make the fins suspect

    @property
    def alarms(self) -> list[Raised]:
        """Of fins that have neither travel nor a failure."""
        if self._waited <= _PATIENCE:
            if self.state is State.SUSPECT:
                return [Alarm.FINS_SUSPECT()]
            return [Alarm.FINS_PROVING()] * (self._waited > _USUAL_PROOF)
        if self.state is State.ENGAGED:
            return [Alarm.FINS_UNPROVED(why="no stable design was found for their effect")]
        return [Alarm.FINS_UNPROVED(why="their effect cannot be told from the sea and the noise")]

    @property
    def wanted_dither(self) -> float:
        for_travel = self.state is State.ENGAGED and self.travel.wants_dither
        return max(self.dither, float(for_travel))

    def doubt(self) -> None:
        if self.state is State.ENGAGED:
            self._enter(State.SUSPECT)

    def pause(self) -> None:
        """The travel stays while the command fades. So does the belief, until the next proof."""
        if self.state is not State.FAILED:
            has_travel = self.has_travel
            self._enter(State.IDLE)
            self.has_travel = has_travel

    def interrupt(self, gap_periods: float) -> None:
        """After a short gap in the samples, proved fins go on, and are measured again."""
        if self.state is not State.ENGAGED or gap_periods > _VOID_GAP:
            self.pause()
            self.has_travel = False
        elif gap_periods > _STALE_GAP and self._noise:
            self._measure_again()

    def take_as_proved(self, effect: Effect, speed_mps: float) -> None:
        self.belief.effect, self._speed_mps = effect, speed_mps
        self._enter(State.ENGAGED)

    def forgive(self) -> None:
        if self.state is State.FAILED:
            self.failure, self.blames_imu = None, False
            self._enter(State.IDLE)

    def review(self, periods: float, now: Situation, response: LaneResponse) -> None:
        if not now.is_wanted or self.state is State.FAILED:
            self.pause()
            return
        self._periods += periods
        self._since_fit += periods
        if self.state is State.IDLE:
            self._enter(State.PROVING)
        elif self.state is State.ENGAGED:
            self._watch(periods, now, response)
        else:
            self._prove(now, response)
        self.has_travel = self.state is State.ENGAGED and self.belief.is_near(now.designed_for)
        self._waited = 0.0 if self.has_travel else self._waited + periods

    def _enter(self, state: State) -> None:
        self.state, self.has_travel = state, False
        self.dither = _DITHER_SIZES[0] * (state in (State.PROVING, State.SUSPECT))
        self._periods = self._since_fit = self._waited = 0.0
        self._dithered = self._unconfirmed = 0.0
        self.evidence, self._odd_fits = Evidence(), 0.0

    def _measure_again(self) -> None:
        """From when the change that called for it has passed through the filters."""
        self.dither, self._dithered, self._periods = 1.0, 0.0, -SETTLING_PERIODS

    def _fail(self, failure: Raised) -> None:
        self._enter(State.FAILED)
        self.failure = failure

    def _prove(self, now: Situation, response: LaneResponse) -> None:
        attempt = self._periods % (_PATIENCE + _REST)
        size = float(np.interp(attempt, _GROWING, _DITHER_SIZES))
        self.dither = size if attempt < _PATIENCE else 0.0
        window = min(attempt, response.sound_periods)
        fit_every = min(_FIT_EVERY_SHARE * window, _FIT_AT_LEAST_EVERY)
        is_due = window >= _FIRST_FIT and self._since_fit >= fit_every
        if not (is_due and self.dither):
            return
        self._since_fit = 0.0
        fit, window = self._best_fit(response, window)
        if turned_rad := _imu_turned_rad(fit, response.fit_on_pitch(self.belief.effect, window)):
            self._fail(Alarm.IMU_TURNED(degrees=f"{round(math.degrees(turned_rad), -1):.0f}"))
        elif _is_right(fit) and fit.sign_evidence > np.interp(window, _LENIENT_AFTER, _ENOUGH):
            if self.belief.is_moved_by(fit) and window < _NEWS_AFTER[not fit.is_precise]:
                return
            self.state, self._periods, self.dither = State.ENGAGED, window, 1.0
            self.travel.close()
            self._confirm(fit, now)
            self._noise = response.noise(self.belief.effect, window)
        elif fit.sign_evidence > CONCLUSIVE and window > _WRONG_AFTER:
            self._fail(Alarm.FINS_REVERSED())
        elif window > _NO_EFFECT_AFTER and fit.most_gain < _NO_EFFECT:
            self._fail(Alarm.FINS_UNANSWERED())

    def _best_fit(self, response: LaneResponse, window: float) -> tuple[Fit, float]:
        """With its window. The newest part may tell more, if something changed before it."""
        whole = response.fit_fins(self.belief.effect, window)
        if window > _WINDOW:
            newest = response.fit_fins(self.belief.effect, _WINDOW)
            if newest.tells(dithered=True) and newest.sign_evidence > whole.sign_evidence:
                return newest, _WINDOW
        return whole, window

    def _watch(self, periods: float, now: Situation, response: LaneResponse) -> None:
        noise, believed = self._noise, self.belief.effect
        against = response.evidence_against(believed, noise, periods) if noise else 0.0
        self.evidence.add(periods, against=against, sea_is_heavy=self.travel.sea_is_heavy)
        speed_factor = factor_off(now.speed_mps / self._speed_mps)
        if self.evidence.has_turned or speed_factor > _VOID_SPEED:
            self.doubt()
            return
        self.travel.review(
            periods,
            asked_rad=now.asked_rad,
            heel_per_rad=self.belief.effect.gains[FIN] * response.heels_per_rad[FIN],
            evidence=self.evidence,
        )
        self._unconfirmed += periods * now.is_working
        if now.gear != self._gear:
            self._gear = now.gear
            self._measure_again()
        elif self.dither:
            self._dithered += periods
            if self._dithered > _LONGEST_DITHER:
                self.dither, self._unconfirmed = 0.0, 0.0
        elif speed_factor > _STALE_SPEED or self._unconfirmed > _STALE:
            self.dither, self._dithered = 1.0, 0.0
        is_due = self._since_fit >= (_REFIT_EVERY_DITHERED if self.dither else _REFIT_EVERY)
        window = min(self._periods, response.sound_periods, _WINDOW)
        if is_due and window >= _FIRST_FIT:
            self._since_fit = 0.0
            self._refit(now, response, window)

    def _refit(self, now: Situation, response: LaneResponse, window: float) -> None:
        fit = response.fit_fins(self.belief.effect, window)
        has_moved = response.is_past_play(FIN, fit)
        tells = has_moved and fit.tells(dithered=bool(self.dither))
        agrees = _is_right(fit) if self.dither else self.belief.could_be(fit)
        on_pitch = response.fit_on_pitch(self.belief.effect, window)
        is_turned = on_pitch and on_pitch.tells(dithered=False) and _imu_turned_rad(fit, on_pitch)
        if is_turned or (tells and not agrees):
            self._odd_fits += 1.0
        elif has_moved and self._suggests_reversal(fit):
            self._odd_fits += 0.5
        else:
            self._odd_fits = 0.0
        if self._odd_fits > _ODD_FITS:
            self.doubt()
        elif tells and agrees and (fit.is_precise or self.dither):
            self._confirm(fit, now)
        if self.evidence.is_clear:  # or the noise would take in the fault that is being found
            self._noise = response.noise(self.belief.effect, window)

    def _suggests_reversal(self, fit: Fit) -> bool:
        """Not in a heavy sea, where sound fins at their limits often fit that way."""
        is_opposed = fit.gain < _REVERSED_SHARE * self.belief.effect.gains[FIN]
        return is_opposed and fit.evidence > _SUGGESTIVE and not self.travel.sea_is_heavy

    def _confirm(self, fit: Fit, now: Situation) -> None:
        self.belief.take(FIN, fit, dithered=bool(self.dither))
        self._speed_mps, self._gear, self._unconfirmed = now.speed_mps, now.gear, 0.0
        if fit.is_precise:
            self.dither = 0.0


def _is_right(fit: Fit) -> bool:
    return fit.gain > 0 and fit.delay_periods < _LATEST


def _imu_turned_rad(on_roll: Fit, on_pitch: Fit | None) -> float:
    """About the vertical, by the share of the fins' effect that shows as pitch. 0 if it is not."""
    if on_pitch is None:
        return 0.0
    least_on_pitch = abs(on_pitch.gain) - 2 * on_pitch.gain_error
    is_turned = least_on_pitch > math.tan(_TURNED_RAD) * abs(on_roll.gain)
    if is_turned and on_pitch.evidence > CONCLUSIVE:
        return math.atan2(abs(on_pitch.gain), on_roll.gain)
    return 0.0
