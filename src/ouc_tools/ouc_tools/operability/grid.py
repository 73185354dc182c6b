"""The conditions of an operability study, and defaults that scale with the vessel."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import Array
from vessel_model import Vessel
from vessel_sim.scenario import Change, Scenario, Sensors
from vessel_sim.sea.response import WaveAction
from vessel_sim.sea.spectra import Spectrum, jonswap

SETTLE_PERIODS = 15  # left out of every figure: the stabilizer is still learning the sea
_SAMPLES_PER_PERIOD = 275
_RATE_RANGE_HZ = (10, 50)
_HEIGHTS_M, _FOR_LENGTH_M, _LENGTH_POWER = (0.6, 1.2, 2.0, 3.0), 50.0, 0.75
_PERIOD_PER_ROOT_HEIGHT = 4.5  # a wind sea, 32 times as long as it is high
# Wind seas hardly roll a slow ship, so it gets swell: at least these shares of its roll period.
_SWELL_SHARES, _LONGEST_SWELL_S = (0.4, 0.5, 0.6, 0.7), 20.0


@dataclass(frozen=True, eq=False)
class SeaState:
    frequencies_radps: Array
    density_m2s_per_rad: Array

    @classmethod
    def peaked(cls, height_m: float, period_s: float, vessel: Vessel) -> "SeaState":
        return cls(
            *jonswap(height_m, math.tau / period_s, resonance_radps=vessel.roll_frequency_radps)
        )

    def spectrum(self, from_rad: float = 0.0, spreading: float = 0.0) -> Spectrum:
        return Spectrum(self.frequencies_radps, self.density_m2s_per_rad, from_rad, spreading)

    @property
    def height_m(self) -> float:
        return self.spectrum().significant_height_m

    @property
    def peak_period_s(self) -> float:
        return math.tau / float(self.frequencies_radps[np.argmax(self.density_m2s_per_rad)])

    def __str__(self) -> str:
        return f"Hs {self.height_m:.2f} m, Tp {self.peak_period_s:.1f} s"


def default_seas(vessel: Vessel) -> list[SeaState]:
    scale = min((vessel.length_m / _FOR_LENGTH_M) ** _LENGTH_POWER, 4.0)
    heights_m = [float(f"{scale * height_m:.2g}") for height_m in _HEIGHTS_M]
    swells_s = np.minimum(vessel.roll_period_s * np.array(_SWELL_SHARES), _LONGEST_SWELL_S)
    periods_s = np.maximum(_PERIOD_PER_ROOT_HEIGHT * np.sqrt(heights_m), swells_s)
    return [SeaState.peaked(*s, vessel) for s in zip(heights_m, periods_s.tolist(), strict=True)]


@dataclass(frozen=True, eq=False)
class Grid:
    vessel: Vessel
    seas: list[SeaState]
    speeds_mps: list[float]
    headings_deg: list[float]  # where the waves come from, clockwise from the bow
    waves: WaveAction
    spreading: float
    duration_s: float
    seed: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.seas), len(self.speeds_mps), len(self.headings_deg)

    @property
    def rate_hz(self) -> float:
        """A slow ship needs longer runs, and fewer samples in each second of them."""
        wanted_hz = round(_SAMPLES_PER_PERIOD / self.vessel.roll_period_s)
        return float(np.clip(wanted_hz, *_RATE_RANGE_HZ))

    def scenarios(self) -> list[Scenario]:
        """In the order of `shape`. One seed, so that neighbouring cells meet the same waves."""
        return [
            Scenario(
                name="operability",
                duration_s=self.duration_s,
                seed=self.seed,
                seas=(Change((sea.spectrum(math.radians(heading_deg), self.spreading),)),),
                speeds_mps=(Change(speed_mps),),
                headings_rad=(Change(0.0),),
                sensors=Sensors(rate_hz=self.rate_hz),
                waves=self.waves,
            )
            for sea, speed_mps, heading_deg in itertools.product(
                self.seas, self.speeds_mps, self.headings_deg
            )
        ]
