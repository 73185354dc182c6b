"""Reads a scenario file. The format is described in docs/files.md."""

import dataclasses
import math
from pathlib import Path
from typing import Any

from ouc_common.errors import naming
from ouc_common.files.document import Section, find_file, load_document
from ouc_common.run_limits import MAX_DURATION_S, MAX_SEED
from ouc_common.signals import wrap
from vessel_model import Vessel, load_vessel
from vessel_sim.faults import read_faults
from vessel_sim.flaws_file import read_sensors, read_servos, read_ship
from vessel_sim.scaling import Scale
from vessel_sim.scenario import Change, Scenario
from vessel_sim.sea.response import WaveAction
from vessel_sim.sea.sea_file import read_sea, read_wave_action
from vessel_sim.validity import range_warnings

FORMAT_VERSION = 1
DEFAULT_SCENARIO = "sea-change"
SHIPPED_SCENARIOS = Path(__file__).parent / "scenarios"
MAX_CHANGES = 500
MAX_SPEED_SHARE = 2.0  # of the service speed


def load_scenario(name_or_path: str | Path, vessel: Vessel) -> Scenario:
    file = load_document(find_file(name_or_path, SHIPPED_SCENARIOS, "scenario"))
    file.require_version(FORMAT_VERSION)
    file.allow(
        *("format_version", "name", "duration_s", "seed", "speed_mps", "heading_deg"),
        *("sea", "changes", "sensors", "servos", "ship", "waves", "faults", "written_for"),
    )
    written_for = _written_for(file) or vessel
    scenario = _read_scenario(file, written_for, read_wave_action(file.section("waves"), vessel))
    if not vessel.fins.fitted and any(fault.fin for fault in scenario.faults):
        file.fail("faults", f"one is of a single fin, and {vessel.name} has no fins")
    if written_for is not vessel:
        scenario = Scale.between(written_for, vessel).scenario(scenario)
    warnings = tuple(f"{file.path}: {text}" for text in range_warnings(scenario, vessel))
    return dataclasses.replace(scenario, warnings=warnings)


def _written_for(file: Section) -> Vessel | None:
    if "written_for" not in file:
        return None
    name = file.text("written_for")
    own = file.path.parent / Path(name).expanduser()
    with naming(f"{file.path}: written_for"):
        return load_vessel(own if own.is_file() else name)


def _read_scenario(file: Section, vessel: Vessel, waves: WaveAction) -> Scenario:
    speed_range = (0.0, MAX_SPEED_SHARE * vessel.service_speed_mps)
    speeds = [Change(file.number("speed_mps", vessel.service_speed_mps, within=speed_range))]
    headings = [Change(math.radians(file.number("heading_deg", 0.0, within=(-360, 360))))]
    beam_deg = math.degrees(headings[0].value) + 90
    seas = [Change(read_sea(file, beam_deg, vessel.roll_frequency_radps))]
    wind_heels = [Change(0.0)]
    changes = file.sections("changes")
    if len(changes) > MAX_CHANGES:
        file.fail("changes", f"{len(changes)} are past the limit of {MAX_CHANGES}")
    for change in sorted(changes, key=_start_s):
        if "sea" in change:
            _append(seas, change, read_sea(change, beam_deg, vessel.roll_frequency_radps))
        if "speed_mps" in change:
            _append(speeds, change, change.number("speed_mps", within=speed_range))
        if "heading_deg" in change:
            wanted = math.radians(change.number("heading_deg", within=(-360, 360)))
            _append(headings, change, headings[-1].value + wrap(wanted - headings[-1].value))
        if "wind_heel_deg" in change:
            heel_deg = change.number("wind_heel_deg", within=(-30, 30))
            _append(wind_heels, change, math.radians(heel_deg))
    return Scenario(
        name=file.text("name", file.path.stem),
        duration_s=file.number("duration_s", 600.0, within=(1, MAX_DURATION_S)),
        seed=file.integer("seed", 1, within=(0, MAX_SEED)),
        seas=tuple(seas),
        speeds_mps=tuple(speeds),
        headings_rad=tuple(headings),
        wind_heels_rad=tuple(wind_heels),
        sensors=read_sensors(file.section("sensors")),
        servos=read_servos(file.section("servos")),
        ship=read_ship(file.section("ship")),
        waves=waves,
        faults=read_faults(file),
    )


def _start_s(change: Section) -> float:
    change.allow("at_s", "over_s", "sea", "speed_mps", "heading_deg", "wind_heel_deg")
    return change.number("at_s", within=(0, MAX_DURATION_S))


def _append(changes: list[Change[Any]], section: Section, value: Any) -> None:
    start_s, end_s = _start_s(section), changes[-1].at_s + changes[-1].over_s
    if start_s < end_s:
        section.fail("at_s", f"the last change of the same thing is not over until {end_s:g} s")
    changes.append(Change(value, start_s, section.number("over_s", 30.0, within=(1, 1e5))))
