"""Mends spikes in IMU samples, and finds a sensor that is frozen or contradicts itself."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import HEADING, ROLL, ROLL_RATE, Array
from ouc_roll_stabilizer.blocks.lean import LeanFilter
from vessel_model import Vessel

SOUND, FROZEN, CONTRADICTORY = range(3)
_FROZEN_AFTER_S = 0.5  # the default `imu_timeout_s`, since a freeze is a silence
LIVELY_RADPS = math.radians(0.5)  # ten times a usual gyro's noise, so surely motion
_NOISY_RUN = 25  # samples in a row that differ; a coarse sensor at rest repeats itself more often
# A sample is a spike if it misses the prediction by more than noise and any real motion could.
_SPIKE_SIGMAS = 8.0  # Gaussian noise never gets there
_SPIKE_FLOORS_RAD = np.radians([0.3, 0.3, 1.0, 0.5])  # a coarse sensor's last digit
_VIOLENT_RAD = math.radians(20)  # a swing of this size at resonance bounds real motion
_LONGEST_SPIKE_S = 0.15  # more than a sample at 10 Hz; longer, and the prediction drifts
_WARM_UP_SAMPLES = 15  # to learn the noise to within a fifth
_SLOPE_S = 0.1  # five samples at 50 Hz, and short beside any roll period
# Shares of the roll rate's power by which the angle's derivative may differ from it.
_CONTRADICTS, _AGREES = 0.5, 0.15  # a wrong sign gives 4, swapped axes 1; a lag of 20 degrees 0.12
_RELATED = 0.6  # their correlation
# An IMU levels itself by gravity, no faster than this. Sway and turns tilt the gravity that it
# feels, so its angle drifts by up to that tilt in this time, whatever the gyro says.
_LEANS_IN_S = 4.0
_BEYOND_LEANING = 100.0  # the rate's power over the derivative's; no lean cancels roll so well
_OUTWEIGHS = 16.0  # a rate of this power, beside the angle's, is in another unit
_MATCHES = 0.5  # as `_AGREES`, of a rate with its sign turned, or of the pitch rate
_RAW, _VALUE, _SLOPE, _VARIANCE, _REJECTED_S, _FLOOR, _CURVATURE = range(7)
_COUNT, _SAME_S, _RUN, _PEAK, _ANGLE, _RATE, _BIAS, _PITCH, _TILT, _QQ, _AQ = range(11)
_AA, _RR, _AR = range(11, 14)


@Kernel
def _guard(
    channels: Array,
    states: Array,
    verdicts: Array,
    tilts: Array,
    motion: Array,
    pitch_rate: float,
    step_s: float,
    w: float,
) -> bool:
    """Gives whether any verdict changed. `w` is the roll frequency."""
    changed = False
    slope_share = min(step_s / _SLOPE_S, 0.7)
    fast, slow = -math.expm1(-2 * w * step_s), -math.expm1(-0.3 * w * step_s)
    for lane in range(len(motion)):
        count, same_s, run, peak, angle, rate, bias, pitch, tilt, qq, aq = states[lane, :_AA]
        aa, rr, ar = states[lane, _AA:]
        count, moved = count + 1, 0.0
        for i in range(4):
            raw, value, slope, variance, rejected_s, floor, curvature = channels[lane, i]
            seen = motion[lane, i]
            moved += abs(seen - raw)
            miss = seen - value - slope * step_s
            if i == HEADING:
                miss = (miss + math.pi) % (2 * math.pi) - math.pi
            bound = floor + curvature * step_s * (step_s + _SLOPE_S)
            bound += _SPIKE_SIGMAS * math.sqrt(variance)
            stayed = abs(miss) > bound and rejected_s >= _LONGEST_SPIKE_S
            if count == 1 or stayed or verdicts[lane] == FROZEN:
                value, slope, variance = seen, 0.0, variance * (1 + stayed)
                rejected_s = 0.0
            elif abs(miss) > bound and count > _WARM_UP_SAMPLES:
                value, rejected_s = value + slope * step_s, rejected_s + step_s
            else:
                value, slope, rejected_s = seen, slope + slope_share * miss / step_s, 0.0
                variance += (miss * miss - variance) / min(count, 100.0)
            channels[lane, i] = seen, value, slope, variance, rejected_s, floor, curvature
        clean = channels[lane, :, _VALUE]
        if moved > 0:
            run = run + 1 if same_s == 0 and moved > 1e-6 else 0.0
            same_s, peak = 0.0, max(abs(clean[ROLL_RATE]), peak * (1 - slow))
        else:
            same_s += step_s
        # The angle's derivative and the rate, through the same low-pass and less the gyro's bias.
        angle = clean[ROLL] if count == 1 else angle
        derived = fast * (clean[ROLL] - angle) / step_s
        gained = fast * (clean[ROLL_RATE] - rate)
        angle, rate = angle + derived * step_s, rate + gained
        # Waves tilt gravity by their slope, which shows in the roll's acceleration.
        tilt += slow * ((gained / step_s / w**2) ** 2 + tilts[lane] ** 2 - tilt)
        bias += max(0.3 * slow, 1 / count) * (rate - derived - bias)
        stated = rate - bias
        aa, rr = aa + slow * (derived * derived - aa), rr + slow * (stated * stated - rr)
        ar += slow * (derived * stated - ar)
        pitch += fast * (pitch_rate - pitch)
        qq, aq = qq + slow * (pitch * pitch - qq), aq + slow * (derived * pitch - aq)
        states[lane, :_AA] = count, same_s, run, peak, angle, rate, bias, pitch, tilt, qq, aq
        states[lane, _AA:] = aa, rr, ar
        power, apart, verdict = max(aa, rr), aa + rr - 2 * ar, verdicts[lane]
        excused = tilt / _LEANS_IN_S**2 if rr < _BEYOND_LEANING * aa else 0.0
        telling = LIVELY_RADPS / 2 + 6 * w * math.sqrt(channels[lane, ROLL, _VARIANCE])
        if same_s > _FROZEN_AFTER_S and (peak > LIVELY_RADPS or run > _NOISY_RUN):
            verdict = FROZEN
        elif verdict == FROZEN:
            verdict, states[lane] = SOUND, 0.0
        elif same_s == 0 and power > telling**2 and apart > max(_CONTRADICTS * power, excused):
            verdict = CONTRADICTORY
        elif apart < max(_AGREES * power, _CONTRADICTS * min(excused, power)):
            verdict = SOUND
        changed, verdicts[lane] = changed or verdict != verdicts[lane], verdict
    return changed


class ImuGuard:
    def __init__(self, vessel: Vessel, lanes: int) -> None:
        self.tilts_rad = np.zeros(lanes)  # of apparent gravity, which the roll does not show
        self._frequency = w = vessel.roll_frequency_radps
        self._channels = np.zeros((lanes, 4, _CURVATURE + 1))
        self._channels[:, :, _FLOOR] = _SPIKE_FLOORS_RAD
        self._channels[:, :, _CURVATURE] = _VIOLENT_RAD * np.array([w**2, w**3, w**2, w**3])
        self._states = np.zeros((lanes, _AR + 1))
        self.verdicts = np.zeros(lanes, dtype=int)
        self.changed = False
        self.lean = LeanFilter(lanes)

    def restart(self) -> None:
        """After a gap, the past says nothing about the next sample."""
        self._states[:] = 0.0
        self.lean.restart()

    def step(self, step_s: float, motion: Array, pitch_rate_radps: float = 0.0) -> Array:
        """The motion, with any spike replaced by its prediction."""
        if step_s <= 0:
            self.changed = False
            return motion
        states = self._channels, self._states, self.verdicts, self.tilts_rad
        self.changed = _guard.run(*states, motion, pitch_rate_radps, step_s, self._frequency)
        mended = self._channels[:, :, _VALUE].copy()
        self.lean.step(step_s, mended)
        return mended

    def suspect(self) -> Array:
        """Also true while a wrong sign shows, but in too little motion for a verdict."""
        tilt, (aa, rr, ar) = self._states[:, _TILT], self._states[:, _AA:].T
        leans = aa + rr - 2 * ar < tilt / _LEANS_IN_S**2
        return (self.verdicts != SOUND) | ((ar < -0.4 * np.sqrt(aa * rr)) & ~leans)

    def is_plainly_wrong(self, lane: int) -> bool:
        """A wrong unit, sign or axis, which no leaning angle could mimic."""
        qq, aq, aa, rr, ar = self._states[lane, _QQ:].tolist()
        is_opposed = aa + rr + 2 * ar < _MATCHES * max(aa, rr)
        is_swapped = aa + qq - 2 * abs(aq) < _MATCHES * max(aa, qq)
        return rr > _OUTWEIGHS * aa or is_opposed or is_swapped

    def likely_cause(self, lane: int) -> str:
        return likely_cause(*self._states[lane, _AA:].tolist())


def contradict(aa: float, rr: float, ar: float) -> bool:
    """From the mean products of an angle's derivative `a` and its stated rate `r`."""
    return aa + rr - 2 * ar > _CONTRADICTS * max(aa, rr)


def are_related(aa: float, rr: float, ar: float) -> bool:
    """Whatever their signs and scales."""
    return abs(ar) >= _RELATED * math.sqrt(aa * rr)


def likely_cause(aa: float, rr: float, ar: float) -> str:
    if rr > 15**2 * aa:
        return "degrees per second for radians per second"
    if not are_related(aa, rr, ar):
        return "swapped axes"
    if ar < 0:
        return "a wrong sign"
    return "swapped axes, or a wrong scale"
