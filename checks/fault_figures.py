"""Prints the simulated figures of docs/safety.md. Their pass marks are in the tests."""

import itertools
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ouc_common.signals import ROLL
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from ouc_tools.offline.sweep import in_parallel
from ouc_tools.offline.track import Track
from vessel_model import Vessel, load_vessel
from vessel_sim.scenario import Scenario
from vessel_sim.scenario_file import SHIPPED_SCENARIOS, load_scenario

NAVAL = load_vessel("naval")
DISENGAGED = "latched"
AT_S = 60.0
TURN = [{"at_s": AT_S, "over_s": 1, "heading_deg": 40}]
SHIPS = ({}, *({"gm_factor": gm, "fin_lift_factor": 2 - gm} for gm in (0.75, 1.25)))


def sea(height_m: float = 1.0, peak_radps: float = 1.0, **keys: float) -> dict[str, Any]:
    size = {"significant_height_m": height_m, "peak_frequency_radps": peak_radps}
    return {"type": "jonswap", **size, **keys}


def fault(kind: str, at_s: float = AT_S, **size: float) -> dict[str, Any]:
    return {"type": kind, "at_s": at_s, **size}


def voyage(vessel: Vessel, **keys: Any) -> Scenario:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "voyage.yaml")
        path.write_text(
            yaml.safe_dump({"format_version": 1, "sea": sea(), "duration_s": 150} | keys)
        )
        return load_scenario(path, vessel)


def sail(*faults: dict[str, Any], **keys: Any) -> Track:
    chosen = Configuration().updated({"turn_rate_degps": 4.0} if "changes" in keys else {})
    lane = Lane(voyage(NAVAL, faults=list(faults), **keys), chosen.roll_stabilizer)
    return Rehearsal(NAVAL, [lane], chosen).run()[0]


def alarm_s(track: Track, code: str) -> float:
    return next((alarm.time_s for alarm in track.alarms if code in alarm.codes), math.inf)


def caught(track: Track, from_s: float) -> tuple[float, float]:
    """Seconds until it disengages, and the largest roll in degrees until 3 s after."""
    found_s = alarm_s(track, DISENGAGED)
    times_s = np.arange(len(track.records)) * track.step_s
    rolls = track.records[(times_s >= from_s) & (times_s < found_s + 3), ROLL]
    return found_s - from_s, math.degrees(np.abs(rolls).max())


def sensors_and_servos() -> None:
    for kind, code, size in (
        ("imu_frozen", "imu_frozen", {}),
        ("rate_reversed", "imu_contradictory", {}),
        ("rate_swapped", "imu_contradictory", {}),
        ("rate_in_degrees", "imu_contradictory", {}),
        ("speed_silent", "speed_unknown", {}),
        ("speed_reads", "speed_too_low", {}),
        ("fin_stuck", "dropped", {}),
        ("fin_slow", "dropped", {"rate_share": 0.15}),
        ("rudder_stuck", "dropped", {}),
        ("rudder_slow", "dropped", {"rate_share": 0.15}),
    ):
        turn = {"changes": TURN} if code == "dropped" else {}
        took_s = alarm_s(sail(fault(kind, **size), **turn), code) - AT_S
        print(f"{kind}: '{code}' after {took_s:.1f} s")
    clean_deg = sail(duration_s=300).figures(40)["roll_std_deg"]
    for name, faults in (
        ("spikes", [fault("imu_spikes", 0)]),
        ("loss and jitter", [fault("imu_loss", 0), fault("stamps_jitter", 0, by_s=0.002)]),
    ):
        track = sail(*faults, duration_s=300)
        ratio = track.figures(40)["roll_std_deg"] / clean_deg
        print(f"{name}: {ratio:.2f} times the roll of a clean run, {len(track.alarms)} alarms")


def disengagements() -> None:
    def show(what: str, cases: list[tuple[float, list[dict[str, Any]], dict[str, Any]]]) -> None:
        """Each case is a fault's time, the faults, and the scenario's other keys."""

        def run(index: int, advance: Any) -> tuple[float, float]:
            at_s, faults, keys = cases[index]
            advance(1)
            return caught(sail(*faults, **keys), at_s)

        runs = in_parallel(run, len(cases), what, len(cases))
        times_s, rolls_deg = np.transpose(runs)
        found = np.isfinite(times_s)
        late = np.sum(times_s > 3 * NAVAL.roll_period_s)
        print(
            f"{what}, {len(runs)} runs: {times_s.min():.1f} to {times_s[found].max():.1f} s, "
            f"{late} past three periods, roll up to {rolls_deg.max():.0f} deg"
        )
        for index in np.flatnonzero(~found):
            print(f"  run {index + 1} stays engaged, roll up to {rolls_deg[index]:.0f} deg")

    worn_boat = yaml.safe_load((SHIPPED_SCENARIOS / "worn-boat.yaml").read_text())
    worn = {key: worn_boat[key] for key in ("servos", "sensors")}
    for what, keys in (("8 m/s", {}), ("4 m/s", {"speed_mps": 4}), ("worn gear", worn)):
        cases = [(0.0, [fault("fins_reversed", 0)], {"sea": sea(m), **keys}) for m in (0.3, 1, 2.5)]
        show(f"reversed at engaging, {what}", cases)
    seas = sea(0.5, 1.2), sea(), sea(1.5, 0.55), sea(2.5, 0.9)
    for gear, flaws in (("new", {}), ("worn", worn)):
        cases = [
            (at_s, [fault("fins_reversed", at_s)], {"sea": waves, "ship": ship, **flaws})
            for waves, ship, at_s in itertools.product(seas, SHIPS, (60, 71, 83))
        ]
        show(f"reversed while engaged, {gear} gear", cases)


if __name__ == "__main__":
    sensors_and_servos()
    disengagements()
