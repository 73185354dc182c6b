"""The hulls of the fleet, and what each goes through: one half to tune on, and one to report."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from ouc_common.signals import FIN, GRAVITY_MPS2
from ouc_roll_stabilizer.controllers.adaptive.structure import authority_rad
from ouc_tools.bench.flaws import NAVAL_PERIOD_S, with_flaws
from vessel_model import Vessel, load_vessel
from vessel_sim.scenario import Change, Scenario, Sensors
from vessel_sim.sea.spectra import Spectrum, Wake, WaveSystem, jonswap

HULLS = ("launch", "pilot-boat", "trawler", "cutter", "research-ship", "ferry")
# In roll periods. The settling is left out of the standard deviations, but not of the largest roll.
DURATION, SETTLING, _SURPRISE_AT = 80.0, 20.0, 40.0
_LEE_LEFT_OVER, _GUST_RISE, _GUST_LASTS, _GUST_FALL = 2.0, 0.6, 5.0, 2.0
STEADY, WAKE, LEE, GUST = "steady", "wake", "lee", "gust"
_SHELTERED_STEEPNESS = 0.0005
_SLOW_SHIP_PERIOD_S = 6.5  # past it, half the sample rate is still 160 samples in a period
_RIDING = (0.6, 2.0)  # of the speed of the waves at the peak
_SATURATING_HEEL_RAD = math.radians(
    2
)  # what the fins can hold, which the waves' slope often passes


def hull_path(name: str) -> Path:
    return Path(__file__).with_name("hulls") / f"{name}.yaml"


def load_hull(name: str) -> Vessel:
    return load_vessel(hull_path(name))


@dataclass(frozen=True)
class Condition:
    """The sea, or a wake or what lies beyond a lee, is given relative to the hull."""

    sea: str
    speed_share: float | None  # of the service speed; None is so slow that the fins saturate
    steepness: float  # height over length, at the peak
    peak: float  # times the roll frequency; in a bow sea, as it is met
    from_deg: float
    spreading: float = 0.0
    kind: str = STEADY
    gust_deg: float = 0.0
    held_out: bool = False
    worn: bool = False

    @property
    def name(self) -> str:
        return f"{self.sea}, worn" if self.worn else self.sea

    @property
    def label(self) -> str:
        return self.name if self.held_out else f"{self.name} (tuning)"

    def speed_mps(self, vessel: Vessel) -> float:
        service_mps = vessel.service_speed_mps
        if self.speed_share is not None:
            speed_mps = self.speed_share * service_mps
            # Keeping pace with the waves is surf-riding, which the simulator lacks.
            pace_mps = GRAVITY_MPS2 / (self.peak * vessel.roll_frequency_radps)
            rides = self.from_deg > 135 and _RIDING[0] < speed_mps / pace_mps < _RIDING[1]
            return _RIDING[0] * pace_mps if rides else speed_mps
        wanted_rad = _SATURATING_HEEL_RAD * _flattening(vessel)
        return service_mps * min(math.sqrt(wanted_rad / authority_rad(vessel, service_mps)[FIN]), 1)

    def wave(self, vessel: Vessel) -> tuple[float, float]:
        """Height and frequency."""
        met_radps = frequency = self.peak * vessel.roll_frequency_radps
        if self.from_deg <= 60:
            closing = self.speed_mps(vessel) * math.cos(math.radians(self.from_deg)) / GRAVITY_MPS2
            frequency = 2 * met_radps / (1 + math.sqrt(1 + 4 * closing * met_radps))
        length_m = math.tau * GRAVITY_MPS2 / frequency**2
        # Longer seas are less steep.
        swell = min(NAVAL_PERIOD_S * frequency / math.tau, 1.0)
        return self.steepness * length_m * swell, frequency

    def describe(self, vessel: Vessel) -> str:
        height_m, frequency = self.wave(vessel)
        sea = f"{height_m:.2g} m, {math.tau / frequency:.1f} s from {self.from_deg:g}°"
        gust = f"; {self.gust_deg:g}° gust" if self.gust_deg else ""
        return f"{self.speed_mps(vessel):.1f} m/s; {sea}{gust}"

    def scenario(self, vessel: Vessel, seed: int) -> Scenario:
        period_s = vessel.roll_period_s
        scenario = Scenario(
            name=self.name,
            duration_s=round(DURATION * period_s),
            seed=seed,
            seas=self._seas(vessel),
            speeds_mps=(Change(self.speed_mps(vessel)),),
            headings_rad=(Change(0.0),),
            wind_heels_rad=self._wind_heels_rad(period_s),
        )
        scenario = with_flaws(scenario, vessel) if self.worn else scenario
        rate_hz = Sensors.rate_hz / (2 if period_s > _SLOW_SHIP_PERIOD_S else 1)
        sensors = replace(
            scenario.sensors, rate_hz=rate_hz, roll_bias_deg=0.2, rate_bias_degps=0.02
        )
        return replace(scenario, sensors=sensors)

    def _seas(self, vessel: Vessel) -> tuple[Change[tuple[WaveSystem, ...]], ...]:
        period_s = vessel.roll_period_s
        if self.kind in (STEADY, GUST):
            return (Change((self._spectrum(vessel),)),)
        sheltered = replace(self, steepness=_SHELTERED_STEEPNESS, peak=1.3)._spectrum(vessel)
        at_s = _SURPRISE_AT * period_s
        if self.kind == WAKE:
            return (Change((sheltered, Wake(*self.wave(vessel), sheltered.from_rad, at_s))),)
        outside = Change[tuple[WaveSystem, ...]]((self._spectrum(vessel),), at_s)
        return Change((sheltered,)), replace(outside, over_s=_LEE_LEFT_OVER * period_s)

    def _spectrum(self, vessel: Vessel) -> Spectrum:
        density = jonswap(*self.wave(vessel), resonance_radps=vessel.roll_frequency_radps)
        return Spectrum(*density, math.radians(self.from_deg), self.spreading)

    def _wind_heels_rad(self, period_s: float) -> tuple[Change[float], ...]:
        if not self.gust_deg:
            return (Change(0.0),)
        rise = Change(math.radians(self.gust_deg), _SURPRISE_AT * period_s, _GUST_RISE * period_s)
        fall = Change(0.0, (_SURPRISE_AT + _GUST_LASTS) * period_s, _GUST_FALL * period_s)
        return Change(0.0), rise, fall


def _flattening(vessel: Vessel) -> float:
    return min(NAVAL_PERIOD_S / vessel.roll_period_s, 1.0)


_TUNING = (
    Condition("resonant", 1.0, 0.022, 0.92, 90),
    Condition("short chop", 0.9, 0.04, 2.0, 80, spreading=4),
    Condition("bow", 0.6, 0.035, 1.15, 50, spreading=4),
    Condition("following", 0.8, 0.025, 0.75, 145, spreading=4),
    Condition("slow", 0.4, 0.012, 1.05, 85),
    Condition("saturating", None, 0.032, 0.9, 90),
    Condition("wake", 0.9, 0.014, 1.05, 100, kind=WAKE),
    Condition("large wake", 0.8, 0.045, 0.95, 85, kind=WAKE),
    Condition("leaving a lee", 0.9, 0.035, 0.9, 95, kind=LEE),
    Condition("gust", 0.85, 0.008, 1.0, 80, kind=GUST, gust_deg=-5),
)
_HELD_OUT = (
    Condition("resonant", 0.85, 0.026, 1.0, 95, spreading=4),
    Condition("short chop", 1.0, 0.036, 2.2, 90),
    Condition("bow", 0.5, 0.032, 1.0, 45, spreading=4),
    Condition("following", 0.7, 0.028, 0.85, 155, spreading=4),
    Condition("slow", 0.45, 0.015, 0.9, 100, spreading=4),
    Condition("saturating", None, 0.035, 1.0, 85),
    Condition("wake", 1.0, 0.016, 1.0, 90, kind=WAKE),
    Condition("large wake", 0.75, 0.05, 1.1, 90, kind=WAKE),
    Condition("leaving a lee", 0.8, 0.032, 1.0, 85, kind=LEE),
    Condition("gust", 1.0, 0.006, 0.9, 100, kind=GUST, gust_deg=-6),
)
TUNING = tuple(replace(each, worn=worn) for worn in (False, True) for each in _TUNING)
HELD_OUT = tuple(
    replace(each, worn=worn, held_out=True) for worn in (False, True) for each in _HELD_OUT
)
