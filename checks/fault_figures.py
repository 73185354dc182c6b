"""Prints the simulated figures of docs/safety.md. Their pass marks are in the tests."""

import itertools
import math
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ouc_common.signals import ROLL
from ouc_tools.bench.conditions import HELD_OUT, TUNING
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from ouc_tools.offline.sweep import in_parallel, sweep
from ouc_tools.offline.track import Track
from vessel_model import Vessel, load_vessel
from vessel_sim.scenario import Scenario
from vessel_sim.scenario_file import SHIPPED_SCENARIOS, load_scenario

NAVAL = load_vessel("naval")
DISENGAGED = "latched"
AT_S = 60.0
TURN = [{"at_s": AT_S, "over_s": 1, "heading_deg": 40}]
SHIPS = ({}, *({"gm_factor": gm, "fin_lift_factor": 2 - gm} for gm in (0.75, 1.25)))
STEEPEST = 0.06  # significant height over the peak's wave length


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
    wakes = [
        {"type": "wake", "height_m": m, "period_s": 5.5, "at_s": AT_S} for m in (0.3, 0.8, 1.5)
    ]
    cases = [(AT_S, [fault("fins_reversed", 0)], {"sea": each}) for each in wakes]
    show("reversed in calm water, from the start of a wake", cases)
    seas = sea(0.5, 1.2), sea(), sea(1.5, 0.55), sea(2.5, 0.9)
    for gear, flaws in (("new", {}), ("worn", worn)):
        cases = [
            (at_s, [fault("fins_reversed", at_s)], {"sea": waves, "ship": ship, **flaws})
            for waves, ship, at_s in itertools.product(seas, SHIPS, (60, 71, 83))
        ]
        show(f"reversed while engaged, {gear} gear", cases)
    delays_s = np.linspace(0.3, 1.0, 8).tolist()
    show("IMU 0.3 to 1 s late", [(0, [], {"sensors": {"delay_s": s}}) for s in delays_s])


def false_disengagements(vessel: Vessel, count: int, highest_m: float) -> None:
    """A sound ship, in seas of any direction and up to the steepest."""
    lanes, seas, configuration = [], [], Configuration()
    for seed in range(count):
        random = np.random.default_rng(seed)
        peak_radps = vessel.roll_frequency_radps * random.uniform(0.45, 1.5)
        length_m = 2 * math.pi * 9.81 / peak_radps**2
        height_m = random.uniform(0.1, 1) * min(highest_m, STEEPEST * length_m)
        scenario = voyage(
            vessel,
            sea=sea(height_m, peak_radps, from_deg=random.uniform(0, 360)),
            ship=SHIPS[seed % len(SHIPS)],
            speed_mps=vessel.service_speed_mps * random.uniform(0.5, 1.25),
            seed=seed,
            duration_s=400,
        )
        lanes.append(Lane(scenario, configuration.roll_stabilizer))
        seas.append(f"seed {seed}: {height_m:.1f} m, 1 in {length_m / height_m:.0f} steep")
    times_s = sweep(vessel, lanes, configuration, lambda t: alarm_s(t, DISENGAGED), vessel.name)
    found = np.flatnonzero(np.isfinite(times_s))
    print(f"{vessel.name}: {len(found)} of {count} runs of 400 s disengage falsely")
    for seed in found:
        print(f"  {seas[seed]}, after {times_s[seed]:.0f} s")


def false_steering_alarms(vessel: Vessel, seeds: int = 4) -> None:
    """A sound ship with a biased gyro, in the seas of `ouc bench seaway`, whatever her size."""
    lanes, share = [], vessel.service_speed_mps / NAVAL.service_speed_mps
    for condition, seed in itertools.product(TUNING + HELD_OUT, range(1, seeds + 1)):
        scaled = replace(condition, speed_mps=share * condition.speed_mps).scenario(seed, 600)
        scaled = replace(scaled, sensors=replace(scaled.sensors, rate_bias_degps=0.05))
        lanes.append(Lane(scaled, Configuration().roll_stabilizer, watched=True))

    def codes(track: Track) -> set[str]:
        return {c for each in track.alarms if each.text.startswith("autopilot") for c in each.codes}

    runs = sweep(vessel, lanes, Configuration(), codes, vessel.name)
    counts = Counter(code for each in runs for code in each)
    print(f"{vessel.name}: of {len(runs)} runs of 600 s, with a steering alarm: {dict(counts)}")


if __name__ == "__main__":
    for name in ("naval", "container", "workboat"):
        false_steering_alarms(load_vessel(name))
    sensors_and_servos()
    disengagements()
    false_disengagements(NAVAL, 800, 4.0)
    false_disengagements(load_vessel("workboat"), 200, 1.5)
