"""What an actuator does to the ship: its gain and its delay, from its angle and the ship's answer.

The model is

    response(t) = gain x cause(t - delay) + disturbance(t),

where the response is an acceleration that the hull's own motion does not explain, and the cause
is the acceleration that the vessel file expects of the actuator's angle. So the gain is 1 for a
true file, and -1 for a reversed actuator.

Under feedback the actuator mirrors the waves, and a plain regression finds a gain near zero. So
this is a prediction-error fit (Ljung, System Identification, 1999, section 13.4): both signals pass
through the filter that whitens the disturbance. That takes out whatever can be foretold, such
as waves, a chop and an engine's vibration, and leaves what the actuator does unforeseen.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.band_history import HIGH_PASS, MOST_PERIODS, POINTS_PER_PERIOD

TAP_SPACING, _TAPS = 3, 11  # of the whitening filter, which reaches to eight times the frequency
_DELAYS = 13  # that are tried, a point apart: up to a quarter of a period
_ROW_SPACING = 2  # neighbouring points say the same
_REACH = TAP_SPACING * (_TAPS - 1) + _DELAYS  # points of one row; within the history's reach
_ROUNDS = 3  # of fitting the filter and the gain in turn
_BLENDS = (-0.5, 1.0)  # the least and the most that a delay may move towards its neighbour
_WAVE_FREQUENCIES = np.linspace(0.4, 1.6, 7)  # times the frequency
CONCLUSIVE = 10.0  # a log-likelihood ratio
# Where less was explained, fins that mirror the waves were seen to fit too weak and too late.
_EXPLAINED, _EXPLAINED_WITH_DITHER = 0.8, 0.55
# Each of these shares of a period from the usual delay costs 1 of log-likelihood, up to the latter.
_USUAL_DELAY_PERIODS, _MOST_PREJUDICE = 0.03, 7.0
_UNUSUAL_GAIN = 4.0  # likewise for a factor of e in the gain, between forms of the cause
_TELLING_FREQUENCY = 4.5  # times the frequency; it turns the gain's error into the delay's
_PRECISE = 0.07  # the gain's standard error, as a share of it

_TAP_LAGS = TAP_SPACING * np.arange(_TAPS)
_DELAYED_TAPS = np.arange(_DELAYS)[:, None] + _TAP_LAGS  # (delays, taps)


class Fit(NamedTuple):
    gain: float
    gain_error: float  # its standard error
    delay_periods: float
    explained: float  # the share of the whitened response that the cause explains
    evidence: float  # the log-likelihood ratio against no effect
    sign_evidence: float  # the lesser of that, and the one against the other sign
    activity: float  # the standard deviation of a white cause that would tell as much

    @property
    def is_precise(self) -> bool:
        return self.gain_error < _PRECISE * abs(self.gain)

    @property
    def delay_error_periods(self) -> float:
        return self.gain_error / abs(self.gain) / (math.tau * _TELLING_FREQUENCY)

    @property
    def most_gain(self) -> float:
        return abs(self.gain) + 3 * self.gain_error

    def figures(self, joint: str, *, period_s: float) -> dict[str, float]:
        """For `/diagnostics`."""
        return {
            f"measured_{joint}_gain": round(self.gain, 2),
            f"measured_{joint}_gain_error": round(self.gain_error, 2),
            f"measured_{joint}_delay_s": round(self.delay_periods * period_s, 3),
        }

    def tells(self, *, dithered: bool) -> bool:
        """Whether it can be believed under feedback."""
        least = _EXPLAINED_WITH_DITHER if dithered else _EXPLAINED
        return self.sign_evidence > CONCLUSIVE and self.explained > least


class Noise(NamedTuple):
    """A model of the disturbance."""

    whitener: Array  # the taps of the filter that whitens it
    variance: float  # of what is then left

    def whitened(self, signal: Array, points: int) -> Array:
        """The newest points of a signal of a `History`."""
        return signal[np.arange(points)[:, None] + _TAP_LAGS[: len(self.whitener)]] @ self.whitener


def wave_covariance(size: float) -> Array:
    """Between the taps, of waves near the frequency whose response has this standard deviation."""
    passed = _WAVE_FREQUENCIES**2 / (_WAVE_FREQUENCIES**2 + HIGH_PASS**2)
    lags_rad = math.tau / POINTS_PER_PERIOD * (_TAP_LAGS[:, None] - _TAP_LAGS)
    return (np.cos(lags_rad[..., None] * _WAVE_FREQUENCIES) * (size * passed) ** 2).mean(axis=-1)


def fit(
    response: Array,
    causes: Array,
    *,
    periods: float,
    samples_per_period: float,
    usual_gain: float,
    usual_delay_periods: float,
    expected: Array,
) -> Fit:
    """Over the last `periods` of signals of a `History`.

    `causes` holds one or more forms of the cause, and the best is taken.
    `expected` is the covariance of a disturbance that the filter must take out though it is not
    there yet, such as a wake in a calm.
    """
    rows = _rows(periods)
    responses, tapped = response[rows + _TAP_LAGS], causes[:, rows + np.arange(_REACH)]
    per_period = min(POINTS_PER_PERIOD / TAP_SPACING, samples_per_period)
    # The independent samples, less those that the fit uses up.
    count = max(min(periods, MOST_PERIODS) * per_period - _TAPS - 1, 1)
    gains, noises, unexplained = _fit_each_delay(
        responses, tapped[len(causes) // 2], usual_gain, expected
    )

    def support(noise: Any, delay_points: Any) -> Any:
        """In a narrow band, the other sign with half a cycle of delay fits almost as well."""
        unusual = np.abs(delay_points / POINTS_PER_PERIOD - usual_delay_periods)
        # No answer comes before its cause, but that is how a late one of the other sign looks.
        early = _MOST_PREJUDICE * np.minimum(delay_points, 0.0) / _BLENDS[0]
        prejudice = np.minimum(unusual / _USUAL_DELAY_PERIODS + early, _MOST_PREJUDICE)
        return count / 2 * np.log(unexplained / noise) - prejudice

    supports = support(noises, np.arange(_DELAYS))

    @cache
    def refined(form: int, delay: int, first_gain: float) -> _Refined:
        neighbours = [each for each in (delay - 1, delay + 1) if 0 <= each < _DELAYS]
        between = delay, max(neighbours, key=supports.__getitem__)
        return _fit_between(responses, tapped[form], between, first_gain, expected)

    def likelihood(each: _Refined) -> float:
        return float(support(each.noise, each.delay_points))

    def preference(each: _Refined) -> float:
        unusual = abs(math.log(abs(each.gain) / usual_gain))
        return likelihood(each) - _UNUSUAL_GAIN * min(unusual, 1.0)

    # Where large waves are cancelled, a delay that is half a point out can hide the right fit.
    likeliest, middle = int(supports.argmax()), len(causes) // 2
    usual = min(round(usual_delay_periods * POINTS_PER_PERIOD), _DELAYS - 1)
    starts = (likeliest, float(gains[likeliest])), (usual, usual_gain)
    start = max(starts, key=lambda each: likelihood(refined(middle, *each)))
    fits = [refined(form, *start) for form in range(len(causes))]
    form = max(range(len(fits)), key=lambda each: preference(fits[each]))
    best, against = fits[form], 0.0
    if (is_opposite := gains * best.gain < 0).any():
        delay = int(np.where(is_opposite, supports, -np.inf).argmax())
        rival = refined(form, delay, float(gains[delay]))
        if rival.gain * best.gain < 0:
            against = max(likelihood(rival), 0.0)
    return Fit(
        gain=best.gain,
        gain_error=math.sqrt(best.noise / (best.power * count)),
        delay_periods=max(best.delay_points, 0.0) / POINTS_PER_PERIOD,
        explained=1 - best.noise / unexplained,
        evidence=count / 2 * math.log(unexplained / best.noise),
        sign_evidence=likelihood(best) - against,
        activity=best.activity,
    )


class _Refined(NamedTuple):
    gain: float
    delay_points: float
    noise: float  # its variance, once whitened
    power: float  # the cause's, likewise
    activity: float


def _fit_between(
    responses: Array, causes: Array, delays: tuple[int, int], first_gain: float, expected: Array
) -> _Refined:
    """A blend of the cause at two neighbouring delays stands for any delay between them."""
    both = causes[:, _DELAYED_TAPS[list(delays)]].swapaxes(0, 1)  # (2, rows, taps)
    gain, towards = first_gain, 0.0
    for _ in range(_ROUNDS):
        left = responses - gain * ((1 - towards) * both[0] + towards * both[1])
        (taps,), (noise,) = _whitener(_covariance(left, expected)[None])
        white = both @ taps
        products = white @ white.T / len(left) + 1e-6 * noise * np.eye(2)
        gain, towards = _best_blend(products, white @ (responses @ taps) / len(left))
    power = float(products[0, 0])
    return _Refined(
        gain=gain,
        delay_points=delays[0] + towards * (delays[1] - delays[0]),
        noise=float(noise),
        power=power,
        activity=math.sqrt(power / (taps @ taps)),
    )


def _best_blend(products: Array, answers: Array) -> tuple[float, float]:
    """The gain, and how far its delay lies from the first of two causes towards the second.

    Weights that were left free could mimic any delay, and with it either sign.
    """
    weights = np.linalg.solve(products, answers)
    free = np.clip(weights[1] / (weights.sum() or 1e-9), *_BLENDS)
    towards = np.array([free, *_BLENDS])
    blends = np.column_stack([1 - towards, towards])
    answered = blends @ answers
    gains = answered / ((blends @ products) * blends).sum(axis=1)
    best = (gains * answered).argmax()
    return float(gains[best]) or 1e-9, float(towards[best])


def _fit_each_delay(
    responses: Array, causes: Array, usual_gain: float, expected: Array
) -> tuple[Array, Array, float]:
    """The gain and the noise's variance for each delay, and that variance with no effect at all."""
    # Covariances between the taps. Those of the cause are (delays, taps, taps).
    yy = _covariance(responses, expected)
    xy = (causes.T @ responses / len(causes))[_DELAYED_TAPS]
    xx = (causes.T @ causes / len(causes))[_DELAYED_TAPS[:, :, None], _DELAYED_TAPS[:, None]]
    both_ways = xy + xy.swapaxes(1, 2)
    _, (unexplained,) = _whitener(yy[None])
    # Waves that are being cancelled show in the cause alone, so the first filter looks at both.
    taps, _ = _whitener(yy + usual_gain**2 * xx)
    for _ in range(_ROUNDS):
        gains = _quadratic(xy, taps) / (_quadratic(xx, taps) + 1e-6 * unexplained)
        each = gains[:, None, None]
        taps, noises = _whitener(yy - each * both_ways + each**2 * xx)
    return gains, noises, float(unexplained)


def fit_noise(disturbance: Array, *, periods: float, taps: int, expected: Array) -> Noise:
    """Fewer taps leave more of the waves, but forget the past sooner."""
    covariance = _covariance(disturbance[_rows(periods) + _TAP_LAGS], expected)
    (whitener,), (variance,) = _whitener(covariance[None, :taps, :taps])
    return Noise(whitener=whitener, variance=float(variance))


def _rows(periods: float) -> Array:
    points = int(min(periods, MOST_PERIODS) * POINTS_PER_PERIOD)
    return np.arange(0, points, _ROW_SPACING)[:, None]


def _covariance(tapped: Array, expected: Array) -> Array:
    covariance = tapped.T @ tapped / len(tapped) + expected
    return covariance + 1e-9 * (covariance[0, 0] + 1e-12) * np.eye(_TAPS)  # noiseless signals


def _whitener(covariances: Array) -> tuple[Array, Array]:
    """For each, the filter with a first tap of 1 that leaves the least variance, and that."""
    first = np.zeros((*covariances.shape[:2], 1))
    first[:, 0] = 1.0
    solved = np.linalg.solve(covariances, first)[:, :, 0]
    return solved / solved[:, :1], 1 / solved[:, 0]


def _quadratic(matrices: Array, taps: Array) -> Array:
    return (taps[:, None] @ matrices @ taps[:, :, None])[:, 0, 0]
