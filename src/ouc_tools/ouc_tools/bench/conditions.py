"""The conditions of `ouc bench seaway`: one half to tune on, and one to report."""

import math
from dataclasses import dataclass

from vessel_sim.scenario import Change, Scenario, Sensors, TrueShip
from vessel_sim.sea.response import SLOPE_FORCES, WaveAction
from vessel_sim.sea.spectra import Spectrum, jonswap

SETTLE_S = 120.0  # left out of every figure
_SPREADING = 4.0  # cos^4, in the short-crested conditions
_TURN_AT_S = 200.0
_NAVAL_RADPS = 1.15  # its roll resonance, which the spectra must reach past


@dataclass(frozen=True)
class Condition:
    name: str
    speed_mps: float
    # Significant height (m), peak (rad/s), and where it comes from (degrees off the bow).
    seas: tuple[tuple[float, float, float], ...]
    delay_s: float
    gm: float = 1.0
    lift: float = 1.0
    short_crested: bool = False
    list_deg: float = 0.0
    turn_deg: float = 0.0

    def scenario(self, seed: int, duration_s: float, waves: WaveAction = SLOPE_FORCES) -> Scenario:
        spreading = _SPREADING if self.short_crested else 0.0
        sea = tuple(
            Spectrum(
                *jonswap(height_m, peak_radps, resonance_radps=_NAVAL_RADPS),
                math.radians(from_deg),
                spreading,
            )
            for height_m, peak_radps, from_deg in self.seas
        )
        turn = [Change(math.radians(self.turn_deg), _TURN_AT_S, 40.0)] if self.turn_deg else []
        return Scenario(
            name=self.name,
            duration_s=duration_s,
            seed=seed,
            seas=(Change(sea),),
            speeds_mps=(Change(self.speed_mps),),
            headings_rad=(Change(0.0), *turn),
            sensors=Sensors(delay_s=self.delay_s, roll_bias_deg=0.2, rate_bias_degps=0.02),
            ship=TrueShip(gm_factor=self.gm, fin_lift_factor=self.lift, list_deg=self.list_deg),
            waves=waves,
        )

    def describe(self) -> str:
        seas = " + ".join(f"{h:g} m, {w:g} rad/s from {d:g}°" for h, w, d in self.seas)
        extras = {
            f"GM x{self.gm:g}": self.gm != 1,
            f"fin lift x{self.lift:g}": self.lift != 1,
            "short-crested": self.short_crested,
            f"{self.list_deg:g}° list": self.list_deg,
            f"{self.turn_deg:g}° turn": self.turn_deg,
        }
        facts = [f"{self.speed_mps:g} m/s", seas, f"{self.delay_s * 1000:.0f} ms"]
        return "; ".join(facts + [text for text, holds in extras.items() if holds])


TUNING = (
    Condition("light beam", 8, ((0.6, 1.2, 90),), 0.06),
    Condition("moderate beam", 8, ((1.5, 0.95, 90),), 0.04),
    Condition("saturating beam", 8, ((3.0, 1.0, 90),), 0.08),
    Condition("slow beam", 4, ((1.0, 1.1, 80),), 0.06),
    Condition("fast bow", 10, ((2.0, 0.8, 50),), 0.07),
    Condition("quartering", 7, ((2.0, 0.9, 125),), 0.05, short_crested=True),
    Condition("following", 9, ((2.5, 0.7, 155),), 0.09, short_crested=True),
    Condition("swell and chop", 6, ((2.0, 0.5, 100), (0.8, 1.3, 70)), 0.05, list_deg=2),
    Condition("tender, weak fins", 8, ((1.5, 0.9, 90),), 0.10, gm=0.75, lift=0.75),
    Condition("stiff, strong fins", 9, ((1.2, 1.1, 100),), 0.10, gm=1.25, lift=1.25),
    Condition("stiff, weak fins, bow", 5, ((2.0, 0.75, 60),), 0.10, gm=1.25, lift=0.75),
    Condition("crossing seas, turn", 9, ((1.5, 0.6, 60), (1.0, 1.1, 130)), 0.06, turn_deg=70),
)
HELD_OUT = (
    Condition("light beam, long", 7, ((0.8, 0.9, 95),), 0.05),
    Condition("moderate beam, short", 9, ((1.3, 1.25, 85),), 0.08, short_crested=True),
    Condition("saturating beam, slow", 6, ((3.0, 0.85, 90),), 0.06),
    Condition("slow quartering", 4, ((1.5, 1.0, 120),), 0.04),
    Condition("bow", 7, ((2.5, 0.7, 45),), 0.06, short_crested=True),
    Condition("fast quartering", 10, ((2.5, 0.8, 120),), 0.07),
    Condition("following, short", 6, ((1.5, 1.0, 160),), 0.08, short_crested=True),
    Condition("swell and wind sea", 8, ((2.5, 0.55, 80), (1.2, 1.1, 105)), 0.09, list_deg=-2),
    Condition("tender, strong fins", 10, ((2.0, 0.85, 90),), 0.10, gm=0.75, lift=1.25),
    Condition("stiff, weak fins", 8, ((1.8, 1.15, 90),), 0.10, gm=1.25, lift=0.75),
    Condition("tender, weak fins, slow", 5, ((1.0, 0.8, 70),), 0.10, gm=0.75, lift=0.75),
    Condition("beam to bow, turn", 8, ((1.5, 1.0, 100), (1.0, 0.5, 20)), 0.04, turn_deg=50),
)
