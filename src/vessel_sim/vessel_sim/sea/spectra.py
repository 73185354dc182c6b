"""Wave systems, and their realisation as a sum of sines: the paper's equation (3)."""

import math
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import GRAVITY_MPS2, Array

COMPONENTS = 1000
JONSWAP_GAMMA = 3.3
WAKE_WAVES = 8.0
_WAKE_GLIDE = 0.5  # its frequency rises by this share of the middle one
# Times the peak frequency. Under 1% of the variance lies outside.
_JONSWAP_BAND = (0.5, 3.5)
_JONSWAP_POINTS = 1500
# The tail is low, but as steep as the rest, and a small boat resonates there.
_PAST_RESONANCE, _TAIL_POINTS_PER_OCTAVE = 2.0, 200
_GOLDEN_STEP = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Components:
    frequencies_radps: Array
    amplitudes_m: Array  # complex: they carry the phase
    from_rad: Array  # compass direction


@dataclass(frozen=True)
class RegularWave:
    height_m: float
    frequency_radps: float
    from_rad: float

    @property
    def steepness(self) -> float:
        """Height over length."""
        return _steepness(self.height_m, self.frequency_radps)

    def realise(self, rng: np.random.Generator) -> Components:
        amplitude = self.height_m / 2 * np.exp(1j * rng.uniform(0, math.tau, 1))
        return Components(np.array([self.frequency_radps]), amplitude, np.array([self.from_rad]))


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_radps: Array  # ascending
    density_m2s_per_rad: Array
    from_rad: float
    spreading: float = 0.0  # n of cos^n about the mean direction; 0 is long-crested

    @property
    def significant_height_m(self) -> float:
        return 4 * math.sqrt(_variance(self.frequencies_radps, self.density_m2s_per_rad))

    @property
    def steepness(self) -> float:
        """Significant height over the length of the waves at the peak."""
        peak_radps = float(self.frequencies_radps[np.argmax(self.density_m2s_per_rad)])
        return _steepness(self.significant_height_m, peak_radps)

    def realise(self, rng: np.random.Generator) -> Components:
        """Each frequency falls at random within its bin, so the sea never repeats."""
        points = np.arange(len(self.frequencies_radps))  # bins are narrow where these are close
        edges = np.interp(
            np.linspace(0, points[-1], COMPONENTS + 1), points, self.frequencies_radps
        )
        width = np.diff(edges)
        frequencies = edges[:-1] + width * rng.random(COMPONENTS)
        density = np.interp(frequencies, self.frequencies_radps, self.density_m2s_per_rad)
        phases = np.exp(1j * rng.uniform(0, math.tau, COMPONENTS))
        directions = self.from_rad + _spread(self.spreading, rng)
        return Components(frequencies, np.sqrt(2 * density * width) * phases, directions)


@dataclass(frozen=True)
class Wake:
    """One group of waves, the longest first. Height and frequency are those at its middle."""

    height_m: float
    frequency_radps: float
    from_rad: float
    at_s: float
    waves: float = WAKE_WAVES

    @property
    def steepness(self) -> float:
        return _steepness(self.height_m, self.frequency_radps)

    @property
    def duration_s(self) -> float:
        return self.waves * math.tau / self.frequency_radps

    def passing(self, times_s: Array) -> tuple[Array, Array]:
        """The amplitude and the frequency of the wave at the ship."""
        share = np.clip((times_s - self.at_s) / self.duration_s, 0, 1)
        amplitudes_m = self.height_m / 2 * np.sin(math.pi * share) ** 2
        return amplitudes_m, self.frequency_radps * (1 + _WAKE_GLIDE * (share - 0.5))

    def realise(self, rng: np.random.Generator) -> Components:
        """Its highest wave."""
        return RegularWave(self.height_m, self.frequency_radps, self.from_rad).realise(rng)


WaveSystem = RegularWave | Spectrum | Wake


def _steepness(height_m: float, frequency_radps: float) -> float:
    return height_m * frequency_radps**2 / (math.tau * GRAVITY_MPS2)


def _spread(exponent: float, rng: np.random.Generator) -> Array:
    """One direction per component, so the variance is kept exactly.

    Golden-ratio steps through the distribution give each narrow band all directions.
    """
    if exponent == 0:
        return np.zeros(COMPONENTS)
    edges = np.linspace(-math.pi / 2, math.pi / 2, 721)
    cumulative = np.append(0, np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** exponent))
    shares = (rng.random() + _GOLDEN_STEP * np.arange(COMPONENTS)) % 1
    return np.asarray(np.interp(shares * cumulative[-1], cumulative, edges))


def _variance(frequencies: Array, density: Array) -> float:
    return float(np.diff(frequencies) @ (density[1:] + density[:-1]) / 2)


def jonswap(
    height_m: float, peak_radps: float, gamma: float = JONSWAP_GAMMA, resonance_radps: float = 0.0
) -> tuple[Array, Array]:
    """Frequencies and density (Hasselmann et al., 1973), scaled to the significant height.

    They reach well past the resonance, if one is given.
    """
    ratio = np.linspace(*_JONSWAP_BAND, _JONSWAP_POINTS)
    octaves = math.log2(max(_PAST_RESONANCE * resonance_radps / peak_radps / ratio[-1], 1.0))
    steps = 1 + np.arange(math.ceil(octaves * _TAIL_POINTS_PER_OCTAVE))
    ratio = np.append(ratio, ratio[-1] * 2 ** (steps / _TAIL_POINTS_PER_OCTAVE))
    width = np.where(ratio <= 1, 0.07, 0.09)
    enhancement = gamma ** np.exp(-((ratio - 1) ** 2) / (2 * width**2))
    shape = ratio**-5 * np.exp(-1.25 * ratio**-4) * enhancement
    frequencies = ratio * peak_radps
    return frequencies, shape * (height_m / 4) ** 2 / _variance(frequencies, shape)
