"""What is possible in a vessel file, but looks wrong."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ouc_common.signals import GRAVITY_MPS2, KNOT_MPS
from vessel_model.owner_figures import OwnerFigures
from vessel_model.vessel import Vessel

_DISPLACEMENT_FROUDE = 0.55
_GM_PER_BEAM = (0.008, 1.0)  # from a tender container ship to a catamaran
_LEAST_FIN_SWING = 1 / 15  # of their largest angle, at the roll frequency


def with_warnings(vessel: Vessel, figures: OwnerFigures | None, speed_in_knots: bool) -> Vessel:
    found = [*(() if speed_in_knots else _of_speed(vessel)), *_of_any(vessel)]
    if figures:
        found += [*_of_figures(figures), *_of_foils(figures)]
    return replace(vessel, warnings=tuple(found))


def looks_like_knots(speed_mps: float, length_m: float) -> bool:
    return speed_mps / math.sqrt(GRAVITY_MPS2 * length_m) > _DISPLACEMENT_FROUDE


def _of_speed(vessel: Vessel) -> Iterator[str]:
    if looks_like_knots(speed := vessel.service_speed_mps, vessel.length_m):
        yield (
            f"service_speed_mps: {speed:g} m/s is {speed / KNOT_MPS:.0f} knots, very fast for this "
            f"length. Write service_speed_knots: {speed:g} instead if you meant knots, "
            f"or service_speed_knots: {speed / KNOT_MPS:.1f} if it is that fast"
        )


def _of_any(vessel: Vessel) -> Iterator[str]:
    if not 1.5 < vessel.length_m / vessel.beam_m < 15 or vessel.draught_m > vessel.beam_m:
        yield "length_m, beam_m, draught_m: these are odd proportions; are all in metres?"
    swing_radps = _LEAST_FIN_SWING * vessel.fins.max_angle_rad * vessel.roll_frequency_radps
    for name, actuator, least_radps in (
        ("rudder", vessel.rudder, 0.0),
        ("fins", vessel.fins, swing_radps),
    ):
        if actuator.fitted and actuator.max_rate_radps < max(least_radps, math.radians(2)):
            yield f"{name}.max_rate_degps: this is very slow; is it in radians per second?"
        if actuator.stall_is_estimated and actuator.stall_angle_rad < actuator.max_angle_rad:
            yield (
                f"{name}.stall_angle_deg: none is given, and a foil stalls within "
                f"{math.degrees(actuator.max_angle_rad):.0f} degrees of travel. An estimate of "
                f"{math.degrees(actuator.stall_angle_rad):.0f} is used; give the maker's figure"
            )
    if vessel.fins.time_constant_s * vessel.roll_frequency_radps > 1:
        yield "fins.time_constant_s: the fins lag by much of a roll period, and will do little"


def _of_figures(figures: OwnerFigures) -> Iterator[str]:
    if not 0.25 < (block := figures.block_coefficient) < 0.9:
        yield (
            f"figures.displacement_t: a block coefficient of {block:.2f} is odd; "
            "is it in tonnes, and are the sizes in metres?"
        )
    gm_m = figures.given_or_implied_gm_m
    if not _GM_PER_BEAM[0] < gm_m / figures.beam_m < _GM_PER_BEAM[1]:
        yield (
            f"figures.gm_m: {gm_m:g} is odd for this beam; is it in metres?"
            if figures.gm_m
            else f"figures.roll_period_s: it implies a GM of {gm_m:.2g} m, which is odd for this "
            "beam; is it the seconds that one whole roll takes?"
        )
    if figures.roll_period_s and figures.gm_m:
        usual_s = figures.period_times_root_gm / math.sqrt(figures.gm_m)
        if not 0.6 < figures.roll_period_s / usual_s < 1.6:
            yield (
                f"figures.roll_period_s: this beam and GM suggest {usual_s:.1f} s; the period is a "
                "whole roll, to one side, the other and back"
            )


def _of_foils(figures: OwnerFigures) -> Iterator[str]:
    for name, foil in (("rudder", figures.rudder), ("fins", figures.fins)):
        if foil.area_m2 > 0.2 * figures.length_m * figures.draught_m:
            yield f"{name}.area_m2: this is very large for the hull; is it in square metres?"
        if foil.arm_m > max(0.9 * figures.beam_m, 2 * figures.draught_m):
            yield f"{name}.arm_m: this is far outside the hull; is it in metres from the roll axis?"
    if figures.fins.area_m2 and figures.fins.arm_m < 0.2 * figures.beam_m:
        yield "fins.arm_m: this is inside the hull; measure it from the roll axis"
