"""Reads a vessel file. The format is described in docs/vessels.md."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ouc_common.files.document import Section, find_file, load_document
from ouc_common.signals import KNOT_MPS
from vessel_model import hull_sections, plausibility, stall, unit_slips
from vessel_model.unit_slips import KNOTS, MILLISECONDS, RADIANS, RADIANS_PER_SECOND
from vessel_model.vessel import NO_ACTUATOR, WITHOUT_HEADING, Actuator, Uncertainty, Vessel

FORMAT_VERSION = 1
DEFAULT_VESSEL = "naval"
SHIPPED_VESSELS = Path(__file__).parent / "vessels"
_MODELS = {
    "derivatives": hull_sections.read_derivatives,
    "state_space": hull_sections.read_state_space,
    "transfer_functions": hull_sections.read_transfer_functions,
}
_DESCRIPTIONS = (*_MODELS, "figures")
_SPEEDS_MPS = (0.5, 40.0)
_SPEEDS_KNOTS = (1.0, 77.0)


def load_vessel(name_or_path: str | Path = DEFAULT_VESSEL) -> Vessel:
    """The vessel in a YAML file, or a shipped one by name. Bad input raises ValueError."""
    file = load_document(find_file(name_or_path, SHIPPED_VESSELS, "vessel"))
    file.require_version(FORMAT_VERSION)
    file.allow(
        *("format_version", "name", "length_m", "beam_m", "draught_m", "service_speed_mps"),
        *("service_speed_knots", "rudder", "fins", "uncertainty", *_DESCRIPTIONS),
    )
    if len(given := [key for key in _DESCRIPTIONS if key in file]) != 1:
        file.fail(", ".join(given or _DESCRIPTIONS), "exactly one of these must describe the hull")
    if "rudder" not in file and "fins" not in file:
        file.fail("rudder, fins", "at least one is needed")
    (description,) = given
    size_m = (
        file.number("length_m", within=(1, 500)),
        file.number("beam_m", within=(0.2, 100)),
        file.number("draught_m", within=(0.05, 40)),
    )
    speed_mps = _read_speed_mps(file)
    rudder, fins = (_read_actuator(file, name, description) for name in ("rudder", "fins"))
    figures = hull_sections.read_figures(file, size_m) if description == "figures" else None
    _, beam_m, draught_m = size_m
    arms_m = (figures.rudder.arm_m, figures.fins.arm_m) if figures else (draught_m / 2, beam_m / 2)
    vessel = Vessel(
        file.text("name", file.path.stem),
        *size_m,
        service_speed_mps=speed_mps,
        hull=figures.hull() if figures else _MODELS[description](file, size_m, speed_mps),
        rudder=replace(rudder, arm_m=arms_m[0]),
        fins=replace(fins, arm_m=arms_m[1]),
        uncertainty=_read_uncertainty(file, figures.uncertainty if figures else Uncertainty()),
        fingerprint=file.digest(without=("name", "format_version")),
    )
    _check_dynamics(file, description, vessel)
    return plausibility.with_warnings(vessel, figures, "service_speed_knots" in file)


def _read_speed_mps(file: Section) -> float:
    if "service_speed_knots" not in file:
        return unit_slips.number(file, "service_speed_mps", within=_SPEEDS_MPS, slip=KNOTS)
    if "service_speed_mps" in file:
        file.fail("service_speed_mps, service_speed_knots", "give only one of these")
    return KNOT_MPS * file.number("service_speed_knots", within=_SPEEDS_KNOTS)


def _read_actuator(file: Section, name: str, description: str) -> Actuator:
    if name not in file:
        return NO_ACTUATOR
    section = file.section(name)
    foil_keys = hull_sections.FOIL_KEYS if description == "figures" else ()
    section.allow(
        "max_angle_deg", "max_rate_degps", "time_constant_s", "stall_angle_deg", *foil_keys
    )
    if 0 < (angle := section.number("max_angle_deg")) < math.pi / 2:
        section.fail(
            "max_angle_deg",
            f"{angle:g} looks like radians; that is {math.degrees(angle):.0f} degrees",
        )
    rate_degps = unit_slips.number(
        section, "max_rate_degps", within=(0.5, 500), slip=RADIANS_PER_SECOND
    )
    travel_deg = section.number("max_angle_deg", within=(1, 90))
    estimate_deg = stall.estimate_deg(name, travel_deg)
    stall_deg = unit_slips.number(
        section, "stall_angle_deg", estimate_deg, within=(5, 90), slip=RADIANS
    )
    return Actuator(
        max_angle_rad=math.radians(travel_deg),
        max_rate_radps=math.radians(rate_degps),
        time_constant_s=unit_slips.number(
            section, "time_constant_s", 0.2, within=(0, 10), slip=MILLISECONDS
        ),
        stall_angle_rad=math.radians(stall_deg),
        stall_is_estimated="stall_angle_deg" not in section,
    )


def _read_uncertainty(file: Section, default: Uncertainty) -> Uncertainty:
    section = file.section("uncertainty")
    section.allow("gm_share", "lift_share")
    return Uncertainty(*(section.number(k, v, within=(0, 2)) for k, v in vars(default).items()))


def _check_dynamics(file: Section, description: str, vessel: Vessel) -> None:
    pole = vessel.roll_pole(vessel.service_speed_mps)
    if pole.imag <= 0 or pole.real >= 0:
        file.fail(description, "give no damped roll oscillation; check GM and roll damping")
    a, b = vessel.linear_model(vessel.service_speed_mps)
    if (worst := np.linalg.eigvals(a[np.ix_(WITHOUT_HEADING, WITHOUT_HEADING)]).real.max()) >= 0:
        file.fail(
            description, f"give a ship that is unstable on its course (a pole at {worst:+.3g})"
        )
    if vessel.fins.fitted and b[1, 1] <= 0:
        file.fail(description, "a positive fin angle must roll the ship starboard down")
    if vessel.rudder.fitted and b[3, 0] >= 0:
        file.fail(description, "a positive rudder angle must turn the bow to port")
