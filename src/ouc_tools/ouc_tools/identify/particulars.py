"""What a log cannot tell: sizes, speed and limits, from flags, a starting file or a guess."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import KNOT_MPS
from ouc_tools.identify.fit import Fit
from ouc_tools.identify.forcing import moving
from vessel_model import Vessel
from vessel_model.plausibility import looks_like_knots

SECTIONS = {"rudder": "rudder", "fin": "fins"}
GUESS = "GUESS"
_PERIOD_PER_ROOT_BEAM = 2.0
# Angle and rate. The limiter holds the autopilot to them too, so the rudder must still steer.
_LEAST_LIMITS = {"rudder": (10.0, 2.3), "fin": (2.0, 2.0)}
_USUAL_FROUDE, _USUAL_LAG_S = 0.3, 0.2


@dataclass(frozen=True)
class Entry:
    value: float
    origin: str  # the comment beside it


def _first(given: float | None, start: float | None, guess: float, why: str) -> Entry:
    if given is not None:
        return Entry(given, "as given")
    if start is not None:
        return Entry(start, "from the starting file")
    return Entry(guess, f"{GUESS}: {why}")


def sizes(fit: Fit, flags: Mapping[str, float | None], start: Vessel | None) -> dict[str, Entry]:
    period_s = math.tau / fit.roll.frequency_radps.value
    beam_m = min(max((period_s / _PERIOD_PER_ROOT_BEAM) ** 2, 2.0), 30.0)
    if length_m := flags["length_m"]:
        beam_m = length_m / 5.5
    beam_m = flags["beam_m"] or beam_m
    guesses = {"length_m": min(5.5 * beam_m, 500), "beam_m": beam_m, "draught_m": beam_m / 3.5}
    return {
        key: _first(flags[key], getattr(start, key, None), guess, "usual for such a ship")
        for key, guess in guesses.items()
    }


def trial_speed(
    given_mps: float | None, logged_mps: float | None, start: Vessel | None, length_m: float
) -> Entry:
    if given_mps is None and logged_mps is not None:
        return Entry(logged_mps, "the log's median")
    guess_mps = start.service_speed_mps if start else _USUAL_FROUDE * math.sqrt(9.81 * length_m)
    return _first(given_mps, None, guess_mps, "the log has no speed")


def service_speed(trial: Entry, start: Vessel | None, length_m: float) -> dict[str, Entry]:
    """A fast boat whose starting file settled the unit by giving knots keeps them."""
    speed = Entry(start.service_speed_mps, "from the starting file") if start else trial
    doubted = start and any(text.startswith("service_speed_mps") for text in start.warnings)
    if start and not doubted and looks_like_knots(speed.value, length_m):
        return {"service_speed_knots": Entry(speed.value / KNOT_MPS, speed.origin)}
    return {"service_speed_mps": speed}


def actuator(
    fit: Fit, name: str, limits: Sequence[float] | None, start: Vessel | None
) -> dict[str, Entry]:
    """Empty for one that neither the trial nor the starting file knows."""
    known = getattr(start, SECTIONS[name]) if start else None
    known = known if known and known.fitted else None
    if name not in fit.forced and not known:
        return {}
    signals = fit.signals
    angles = moving(signals).get(name, np.zeros(len(signals.usable)))
    steps = max(round(0.04 * math.tau / fit.roll.frequency_radps.value / signals.step_s), 1)
    rates = (angles[steps:] - angles[:-steps]) / (steps * signals.step_s)
    seen = [math.degrees(np.percentile(np.abs(each), 99.9)) for each in (angles, rates)]
    entries = {
        key: _first(
            limits[at] if limits else None,
            math.degrees(getattr(known, field)) if known else None,
            min(max(seen[at], _LEAST_LIMITS[name][at]), most),
            "the most that the log shows, or the least that is usual",
        )
        for at, (key, field, most) in enumerate(
            [("max_angle_deg", "max_angle_rad", 90), ("max_rate_degps", "max_rate_radps", 500)]
        )
    }
    if servo := fit.servos.get(name):
        lag = Entry(min(max(servo.lag_s.value, 0.0), 10.0), "fitted, from command to angle")
    elif name in fit.forced and name not in signals.channels:
        lag = Entry(max(fit.roll.delay_s.value, 0.0), "fitted, as the delay from command to roll")
    else:
        lag_s = known.time_constant_s if known else None
        lag = _first(None, lag_s, _USUAL_LAG_S, "needs both command and angle in the log")
    entries["time_constant_s"] = lag
    if known and known.fitted and not known.stall_is_estimated:
        entries["stall_angle_deg"] = _first(None, math.degrees(known.stall_angle_rad), 0.0, "")
    return entries
