"""The `sensors`, `servos` and `ship` sections of a scenario file."""

import dataclasses

from ouc_common.files.document import Section
from vessel_sim.scenario import Sensors, Servo, TrueShip, Vibration

MAX_VIBRATIONS = 16
_SENSOR_RANGES = {
    "rate_hz": (5.0, 500.0),
    "delay_s": (0.0, 2.0),
    "filter_hz": (0.0, 1000.0),
    "lean_time_s": (0.0, 1000.0),
    "imu_height_m": (-50.0, 50.0),
    "current_to_deg": (-360.0, 360.0),
}
_SERVO_RANGES = {"delay_s": (0.0, 2.0), "lag_factor": (0.0, 20.0), "rate_factor": (0.01, 10.0)}
_USUAL_RANGE, _BIAS_RANGE = (0.0, 10.0), (-45.0, 45.0)


def read_sensors(section: Section) -> Sensors:
    defaults = dataclasses.asdict(Sensors())
    section.allow(*defaults)
    del defaults["vibration"]
    ranges = _SENSOR_RANGES | {key: _BIAS_RANGE for key in defaults if "_bias_" in key}
    sensors = Sensors(**_numbers(section, defaults, ranges), vibration=_read_vibration(section))
    if sensors.imu_height_m and not sensors.lean_time_s:
        section.fail("imu_height_m", "has no effect without lean_time_s")
    return sensors


def _read_vibration(sensors: Section) -> tuple[Vibration, ...]:
    if len(sections := sensors.sections("vibration")) > MAX_VIBRATIONS:
        sensors.fail("vibration", f"{len(sections)} tones are past the limit of {MAX_VIBRATIONS}")
    tones = []
    for section in sections:
        section.allow("frequency_hz", "amplitude_degps")
        frequency_hz = section.number("frequency_hz", within=(0.1, 1000))
        tones.append(Vibration(frequency_hz, section.number("amplitude_degps", within=(0, 100))))
    return tuple(tones)


def read_servos(section: Section) -> tuple[Servo, Servo]:
    section.allow("rudder", "fins")
    return _read_servo(section.section("rudder")), _read_servo(section.section("fins"))


def _read_servo(section: Section) -> Servo:
    defaults = dataclasses.asdict(Servo())
    section.allow(*defaults)
    return Servo(**_numbers(section, defaults, _SERVO_RANGES))


def _numbers(
    section: Section, defaults: dict[str, float], ranges: dict[str, tuple[float, float]]
) -> dict[str, float]:
    return {
        key: section.number(key, default, within=ranges.get(key, _USUAL_RANGE))
        for key, default in defaults.items()
    }


def read_ship(section: Section) -> TrueShip:
    section.allow(*dataclasses.asdict(TrueShip()))
    return TrueShip(
        model=section.text("model", "nonlinear", choices=("nonlinear", "linear")),
        stall=section.flag("stall", True),
        gm_factor=section.number("gm_factor", 1.0, within=(0.05, 5)),
        damping_factor=section.number("damping_factor", 1.0, within=(0, 10)),
        fin_lift_factor=section.number("fin_lift_factor", 1.0, within=(0, 5)),
        list_deg=section.number("list_deg", 0.0, within=(-20, 20)),
    )
