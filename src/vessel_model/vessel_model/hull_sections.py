"""The sections of a vessel file that describe the hull: one for each way of doing so."""

import numpy as np

from ouc_common.errors import InputError
from ouc_common.files.document import Section
from ouc_common.signals import Array
from vessel_model import owner_figures, unit_slips
from vessel_model.derivatives import TERMS, Derivatives
from vessel_model.linear_hull import hull_from_state_space
from vessel_model.owner_figures import Foil, OwnerFigures
from vessel_model.vessel import Hull

Size = tuple[float, float, float]  # length, beam and draught
FOIL_KEYS = ("area_m2", "arm_m", "aspect_ratio")
_POSITIVE = (1e-6, 1e15)
_ACTUATORS = {"rudder": "rudder", "fins": "fin"}  # each section, and its word within keys
_MAX_DEGREE = 8


def _gm_m(section: Section) -> float:
    if (gm_m := section.number("gm_m")) <= 0:
        section.fail(
            "gm_m", f"{gm_m:g} is outside 0.01 to 30: with no positive GM a ship is unstable"
        )
    return unit_slips.number(section, "gm_m", within=(0.01, 30), slip=unit_slips.CENTIMETRES)


def _check_afloat(section: Section, key: str, volume_m3: float, size_m: Size, unit: str) -> None:
    block = volume_m3 / float(np.prod(size_m))
    share = f"is {block:.3g} times the water that length x beam x draught holds"
    if block > 1:
        hint = f"; is it in {unit}?" if block > 100 else ""
        section.fail(key, f"{share}, so the ship cannot float at this draught{hint}")
    if block < 0.05:
        section.fail(
            key, f"{share}, which is no hull; check the units, and that sizes are in metres"
        )


def read_derivatives(file: Section, size_m: Size, service_speed_mps: float) -> Hull:
    section = file.section("derivatives")
    section.allow(
        *("volume_m3", "water_density_kgpm3", "gm_m", "x_g_m", "z_g_m", "i_xx_kgm2", "i_zz_kgm2"),
        *("x_udot", "x_u_abs_u", "x_vr", "rudder_force", "fin_force", *TERMS),
    )
    density = section.number("water_density_kgpm3", 1025.0, within=(950, 1300))
    volume_m3 = section.number("volume_m3", within=_POSITIVE)
    _check_afloat(section, "volume_m3", volume_m3, size_m, "litres or kilograms")
    forces = [
        section.numbers(f"{word}_force", 3) if name in file else [0.0] * 3
        for name, word in _ACTUATORS.items()
    ]
    derivatives = Derivatives(
        mass_kg=density * volume_m3,
        gm_m=_gm_m(section),
        x_g_m=section.number("x_g_m", within=(-250, 250)),
        z_g_m=section.number("z_g_m", within=(-50, 50)),
        i_xx_kgm2=section.number("i_xx_kgm2", within=_POSITIVE),
        i_zz_kgm2=section.number("i_zz_kgm2", within=_POSITIVE),
        x_udot=section.number("x_udot", 0.0, within=(-1e15, 0)),
        x_u_abs_u=section.number("x_u_abs_u", 0.0, within=(-1e15, 0)),
        x_vr=section.number("x_vr", 0.0),
        terms={t: np.array(section.numbers(t, 3)) if t in section else np.zeros(3) for t in TERMS},
        control_per_speed_squared=np.column_stack(forces) / service_speed_mps**2,
    )
    if np.linalg.eigvals(derivatives.mass_matrix()).real.min() <= 0:
        section.fail("vdot, pdot, rdot", "leave a negative mass; added masses are negative here")
    return derivatives.hull()


def read_state_space(file: Section, size_m: Size, service_speed_mps: float) -> Hull:
    section, rows = file.section("state_space"), ("roll_rate", "yaw_rate", "sway")
    section.allow("speed_mps", "has_sway", "a", "b")
    a, b = np.zeros((5, 5)), np.zeros((5, 2))
    for key, matrix in (("a", a), ("b", b)):
        section.section(key).allow(*rows)
        matrix[[1, 3, 4]] = [section.section(key).numbers(row, matrix.shape[1]) for row in rows]
    if a[:, 2].any():
        section.fail("a", "nothing may depend on heading: the third number of each row must be 0")
    speed_mps = section.number("speed_mps", service_speed_mps, within=(0.5, 40))
    fitted = [name in file for name in _ACTUATORS]
    return hull_from_state_space(a, b * fitted, speed_mps, size_m, section.flag("has_sway", True))


def _polynomial(section: Section, key: str) -> Array:
    """A list of coefficients, or a list of such lists that multiply."""
    value = section.raw(key)
    product: Array = np.ones(1)
    nested = isinstance(value, list) and any(isinstance(item, list) for item in value)
    for factor in value if nested else [value]:
        listed = factor if isinstance(factor, list) or factor is None else [factor]
        product = np.polymul(product, section.holding(key, listed).numbers(key) or [0])
        if len(product) > _MAX_DEGREE + 1:
            section.fail(key, f"its degree is past the limit of {_MAX_DEGREE}")
    if not product.any():
        section.fail(key, "is zero")
    return np.trim_zeros(product, "f")


def read_transfer_functions(file: Section, size_m: Size, service_speed_mps: float) -> Hull:
    section = file.section("transfer_functions")
    names = {
        f"{output}_per_{word}": (row, column)
        for row, output in enumerate(("roll", "heading"))
        for column, (name, word) in enumerate(_ACTUATORS.items())
        if name in file
    }
    section.allow("speed_mps", *names)
    ratios = {}
    for name, place in names.items():
        if name == "heading_per_fin" and name not in section:
            continue
        if name not in section:
            section.fail(name, "is missing")
        (own := section.section(name)).allow("numerator", "denominator")
        top, bottom = (_polynomial(own, key) for key in ("numerator", "denominator"))
        top = np.append(top, [0.0] * place[0])  # yaw rate, not heading
        while top[-1] == 0 == bottom[-1]:
            top, bottom = top[:-1], bottom[:-1]
        if len(bottom) - len(top) < 2 - place[0]:
            section.fail(name, "its denominator's degree must pass its numerator's by two")
        ratios[place] = top, bottom
    # Only here, since SciPy doubles the time that a restarted limiter takes to load.
    from vessel_model.transfer_functions import state_space_from

    try:
        a, b = state_space_from(ratios)
    except InputError as error:
        file.fail("transfer_functions", str(error))
    speed_mps = section.number("speed_mps", service_speed_mps, within=(0.5, 40))
    return hull_from_state_space(a, b, speed_mps, size_m, has_sway=False)


def _read_foil(file: Section, name: str, size_m: Size) -> Foil:
    if name not in file:
        return Foil()
    section, (length_m, beam_m, draught_m) = file.section(name), size_m
    area_m2, arm_m = section.number("area_m2", within=_POSITIVE), section.number("arm_m")
    if area_m2 > 0.5 * length_m * draught_m:
        section.fail(
            "area_m2", f"{area_m2:g} is over half the hull's side; is it in square metres?"
        )
    if not (arm_m > 0 if name == "fins" else -beam_m < arm_m) or arm_m > 2 * max(beam_m, draught_m):
        section.fail(
            "arm_m", f"{arm_m:g} does not fit this hull; it is in metres from the roll axis"
        )
    aspect_ratio = section.number(
        "aspect_ratio", owner_figures.DEFAULT_ASPECT_RATIO, within=(0.1, 10)
    )
    return Foil(area_m2, arm_m, aspect_ratio)


def read_figures(file: Section, size_m: Size) -> OwnerFigures:
    section = file.section("figures")
    section.allow("displacement_t", "roll_period_s", "gm_m", "roll_damping_ratio")
    mass_kg = 1000 * section.number("displacement_t", within=_POSITIVE)
    _check_afloat(
        section,
        "displacement_t",
        mass_kg / owner_figures.WATER_KGPM3,
        size_m,
        "kilograms, not tonnes",
    )
    if "roll_period_s" not in section and "gm_m" not in section:
        section.fail("roll_period_s", "give this or gm_m, or better both")
    return OwnerFigures(
        *size_m,
        mass_kg=mass_kg,
        roll_period_s=section.number("roll_period_s", within=(1, 60))
        if "roll_period_s" in section
        else None,
        gm_m=_gm_m(section) if "gm_m" in section else None,
        damping_ratio=unit_slips.number(
            section,
            "roll_damping_ratio",
            owner_figures.DEFAULT_DAMPING_RATIO,
            within=(0.005, 0.7),
            slip=unit_slips.PER_CENT,
        ),
        rudder=_read_foil(file, "rudder", size_m),
        fins=_read_foil(file, "fins", size_m),
    )
