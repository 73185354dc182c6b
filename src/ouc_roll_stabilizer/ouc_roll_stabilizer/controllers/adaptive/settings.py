"""The parameters that `adaptive` and `predictive` share."""

from dataclasses import dataclass

from ouc_common.settings import setting
from ouc_roll_stabilizer.settings import StabilizerSettings, live

_SHARED = ("spectrum", "noise", "interpolation", "scheduling")
ADAPTIVE_PARTS = (*_SHARED, "recovery", "anti_windup")
PREDICTIVE_PARTS = (
    "plan",
    "forecast",
    "reserve",
    "prior",
    "servos",
    "thrift",
    "backstop",
    *_SHARED,
)
_PARTS = tuple(dict.fromkeys(("", *ADAPTIVE_PARTS, *PREDICTIVE_PARTS)))


@dataclass(frozen=True)
class AdaptiveSettings(StabilizerSettings):
    comfort: float = live(0.8, "0 spares the actuators, 1 leaves the least roll.", within=(0, 1))
    delay_margin_s: float = live(0.05, "By how much `loop_delay_s` may be wrong.", within=(0, 1))
    without: str = setting("", "A part to leave out, for benchmarks.", choices=_PARTS)
