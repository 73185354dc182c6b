"""The effect of rudder and fins on roll, as the gyro shows it. `blocks/effect.py` has the fit."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, ROLL_RATE, RUDDER, Array
from ouc_roll_stabilizer.blocks import effect
from ouc_roll_stabilizer.blocks.band_history import POINTS_PER_PERIOD, History, delayed
from ouc_roll_stabilizer.blocks.effect import Fit, Noise
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.controllers.law import Effect
from vessel_model import Vessel
from vessel_model.vessel import ACCELERATED

# Backlash makes small movements look weak and late. So the fins are fitted with each of these.
_PLAYS_RAD = np.radians([0.0, 1.0, 2.0])
# The signals: the rudder's cause, the fins' with each play, and the two responses. All are
# accelerations over the roll frequency squared, which is the heel that each would hold.
_ROLL = FIN + len(_PLAYS_RAD)
_PITCH = _ROLL + 1
# Waves that a fit is always ready for. The quick test cannot refit as a wake comes.
_WAKE = effect.wave_covariance(math.radians(2))
_RIPPLE = effect.wave_covariance(math.radians(0.2))
_PLAY_RAD = math.radians(0.1)  # a degree of backlash can swallow a white angle of this size
# The quick test. Its values were tuned on fins that reverse under way, against doubts in wakes.
_LEAST_ANSWER = 0.25  # of the believed effect
_QUICK_TAPS, _RECENT_POINTS = 5, POINTS_PER_PERIOD // 6  # short, to forget the time before a fault
_MOST_EVIDENCE_PER_PERIOD = 55.0  # so that it takes two reviews


@Kernel
def _accelerations(
    values: Array,
    before: Array,
    blades: Array,
    signals: Array,
    pitch_rate: float,
    speeds_mps: Array,
    hull: Array,
    control: Array,
    stiffness: float,
    step_s: float,
) -> None:
    """Means over the step. `blades` are the fins' angles behind each play."""
    for lane in range(len(signals)):
        now, speed = signals[lane], speeds_mps[lane]
        own = 0.0  # the roll acceleration that the hull's own motion explains
        for i in (COLUMN.roll, COLUMN.roll_rate, COLUMN.yaw_rate):
            own += (hull[0, i] + speed * (hull[1, i] + speed * hull[2, i])) * now[i]
        was_rudder, was_own, was_rate, was_pitch_rate = before[lane]
        before[lane] = now[COLUMN.rudder], own, now[COLUMN.roll_rate], pitch_rate
        per_rad = speed**2 / stiffness
        values[RUDDER, lane] = control[RUDDER] * per_rad * (now[COLUMN.rudder] + was_rudder) / 2
        for i, play in enumerate(_PLAYS_RAD):
            was = blades[lane, i]
            blades[lane, i] = min(max(was, now[COLUMN.fin] - play / 2), now[COLUMN.fin] + play / 2)
            values[FIN + i, lane] = control[FIN] * per_rad * (blades[lane, i] + was) / 2
        unexplained = (now[COLUMN.roll_rate] - was_rate) / step_s - (own + was_own) / 2
        values[_ROLL, lane] = unexplained / stiffness
        values[_PITCH, lane] = (pitch_rate - was_pitch_rate) / step_s / stiffness


class RollResponse:
    """Records what each lane's actuators did and how the hull answered, and fits the two."""

    def __init__(self, vessel: Vessel, lanes: int) -> None:
        self._period_s = vessel.roll_period_s
        row, self._stiffness = ACCELERATED.index(ROLL_RATE), vessel.roll_frequency_radps**2
        self._hull, self._control = vessel.hull.linear[:, row].copy(), vessel.hull.control[row]
        self._history = History(self._period_s, signals=_PITCH + 1, lanes=lanes)
        self._values, self._before = np.zeros((_PITCH + 1, lanes)), np.zeros((lanes, 4))
        self._blades = np.zeros((lanes, len(_PLAYS_RAD)))
        self._has_begun = False

    def restart(self) -> None:
        self._history.restart()
        self._has_begun = False

    def add(self, step_s: float, signals: Array, pitch_rate: float, speeds_mps: Array) -> None:
        _accelerations.run(
            values=self._values,
            before=self._before,
            blades=self._blades,
            signals=signals,
            pitch_rate=pitch_rate,
            speeds_mps=speeds_mps,
            hull=self._hull,
            control=self._control,
            stiffness=self._stiffness,
            step_s=step_s,
        )
        if self._has_begun:  # the first sample has none before it
            self._history.add(step_s, self._values)
        self._has_begun = True

    def of_lane(self, lane: int, sample_period_s: float, speed_mps: float) -> "LaneResponse":
        return LaneResponse(
            self._history.newest_first(lane),
            sound_periods=self._history.sound_periods,
            period_s=self._period_s,
            sample_period_s=sample_period_s,
            heels_per_rad=speed_mps**2 * np.abs(self._control) / self._stiffness,
        )


class LaneResponse:
    """One lane's record, as it is now."""

    def __init__(
        self,
        signals: Array,
        *,
        sound_periods: float,
        period_s: float,
        sample_period_s: float,
        heels_per_rad: Array,
    ) -> None:
        self._signals, self._period_s = signals, period_s
        self.heels_per_rad, self._plays = heels_per_rad, _PLAY_RAD * heels_per_rad
        self.sound_periods = sound_periods
        self._samples_per_period = period_s / sample_period_s

    def fit_fins(self, believed: Effect, periods: float) -> Fit:
        """With the play that fits best."""
        return self._fit(
            self._left_for(FIN, believed), self._signals[FIN:_ROLL], FIN, believed, periods
        )

    def fit_rudder(self, believed: Effect, periods: float) -> Fit:
        return self._fit(
            self._left_for(RUDDER, believed), self._signals[[RUDDER]], RUDDER, believed, periods
        )

    def fit_on_pitch(self, believed: Effect, periods: float) -> Fit | None:
        """Fins pitch no ship. An IMU that says so is turned about the vertical."""
        if not self._signals[_PITCH].any():  # a source that has no pitch
            return None
        return self._fit(self._signals[_PITCH], self._signals[[FIN]], FIN, believed, periods)

    def is_past_play(self, actuator: int, fit: Fit) -> bool:
        """Whether the actuator moved by more than backlash could swallow."""
        return bool(fit.activity > self._plays[actuator])

    def noise(self, believed: Effect, periods: float) -> Noise:
        """What the fins' believed effect leaves unexplained, and what their play may add."""
        left = self._left_for(FIN, believed) - self._expected(FIN, believed)
        taps, variance = effect.fit_noise(left, periods=periods, taps=_QUICK_TAPS, expected=_WAKE)
        play = believed.gains[FIN] * self._plays[FIN]
        return Noise(whitener=taps, variance=variance + play**2 * float(taps @ taps))

    def evidence_against(self, believed: Effect, noise: Noise, periods: float) -> float:
        """That less than a quarter of the fins' believed effect came, in the last `periods`.

        It is a log-likelihood ratio, and is bounded so that one blow from outside decides nothing.
        """
        if self.sound_periods < 0:
            return 0.0
        points = min(max(round(periods * POINTS_PER_PERIOD), 1), POINTS_PER_PERIOD)
        recent = max(points, _RECENT_POINTS)
        answer = noise.whitened(self._left_for(FIN, believed), recent)
        expected = noise.whitened(self._expected(FIN, believed), recent)
        # A sea that has just risen shows as a residual under either sign.
        residuals = answer - np.outer((1, -1), expected)
        variance = max(noise.variance, float((residuals**2).mean(axis=1).min()))
        answer, expected = answer[:points], expected[:points]
        missing = float((_LEAST_ANSWER * expected - answer) @ expected)
        evidence = missing / (variance * effect.TAP_SPACING)
        most = _MOST_EVIDENCE_PER_PERIOD * periods
        return min(max(evidence, -most), most)

    def _left_for(self, actuator: int, believed: Effect) -> Array:
        """The response, less the other actuator's part as it is believed to be."""
        return self._signals[_ROLL] - self._expected(RUDDER if actuator == FIN else FIN, believed)

    def _expected(self, actuator: int, believed: Effect) -> Array:
        delay_periods = believed.delay_s / self._period_s
        return believed.gains[actuator] * delayed(self._signals[actuator], delay_periods)

    def _fit(
        self, response: Array, causes: Array, actuator: int, believed: Effect, periods: float
    ) -> Fit:
        return effect.fit(
            response,
            causes,
            periods=min(periods, self.sound_periods),
            samples_per_period=self._samples_per_period,
            usual_gain=believed.gains[actuator],
            usual_delay_periods=believed.delay_s / self._period_s,
            expected=_RIPPLE,
        )
