"""A day of changing seas offline, and an hour of random faults through the real processes."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import yaml
from marks import SCRIPTS, Marks, sailed_s

from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from vessel_model import load_vessel
from vessel_sim.scenario_file import load_scenario

ONBOARD = ("autopilot", "roll_stabilizer", "actuator_limiter", "frequency_estimator")
SENSOR_FAULTS = (
    *("imu_silent", "imu_nan", "imu_zero_quaternion", "imu_no_orientation", "imu_frozen"),
    *("imu_spikes", "imu_loss", "rate_swapped", "rate_reversed"),
    *("stamps_repeat", "stamps_shift", "stamps_jitter"),
    *("speed_silent", "speed_reads", "state_silent"),
)
# These leave a node off or crippled until an operator acts, so they come last.
LATCHING_FAULTS = (
    *("rudder_slow", "rudder_stuck", "fin_slow", "fins_reversed", "fin_stuck"),
    "rate_in_degrees",
)
# Shares of the live run. Kills come early, so that the memory measured is one process's.
KILLS_UNTIL, WARM_AT, LATCHING_FAULTS_FROM = 0.15, 0.3, 0.9
FAULT_EVERY_S, HANG_EVERY_S = 60, 150
LONG_HANG_S, SHORT_HANG_S = (1, 5), (0.3, 0.8)
MOST_GROWTH_PERCENT = 5
GYRO_BIAS_DEGPS = 0.05


def voyage(random: np.random.Generator, duration_s: float, leg_s: float) -> dict:
    def sea() -> dict:
        period_s = random.uniform(4.5, 12)
        return {
            "type": "jonswap",
            "significant_height_m": random.uniform(0.2, min(0.04 * period_s**2, 3.0)),
            "peak_period_s": period_s,
            "from_deg": random.uniform(0, 360),
        }

    changes = []
    for at_s in np.arange(leg_s, duration_s, leg_s).tolist():
        changes += [
            {"at_s": at_s - 0.7 * leg_s, "over_s": 0.2 * leg_s, "sea": sea()},
            {"at_s": at_s - 0.4 * leg_s, "over_s": 60, "speed_mps": random.uniform(4, 10)},
            {"at_s": at_s, "over_s": 60, "heading_deg": random.uniform(0, 360)},
        ]
    seed = int(random.integers(2**31 - 1))
    start = {"format_version": 1, "duration_s": duration_s, "seed": seed, "sea": sea()}
    return start | {"changes": changes, "sensors": {"rate_bias_degps": GYRO_BIAS_DEGPS}}


def random_faults(random: np.random.Generator, duration_s: float) -> list[dict]:
    last_s = LATCHING_FAULTS_FROM * duration_s
    count = min(round(duration_s / FAULT_EVERY_S), 400)
    kinds = np.resize(random.permutation(SENSOR_FAULTS), count).tolist()
    starts_s = random.uniform(0, last_s, count).tolist()
    starts_s += np.linspace(last_s, duration_s, len(LATCHING_FAULTS), endpoint=False).tolist()
    return [
        {"type": kind, "at_s": at_s, "for_s": random.uniform(1, 12)}
        for kind, at_s in zip([*kinds, *LATCHING_FAULTS], starts_s, strict=True)
    ]


def offline(random: np.random.Generator, duration_s: float, path: Path, marks: Marks) -> None:
    leg_s = max(min(1800.0, duration_s / 4), duration_s / 150, 100.0)
    path.write_text(yaml.safe_dump(voyage(random, duration_s, leg_s)))
    vessel = load_vessel()
    lane = Lane(load_scenario(path, vessel), Configuration().roll_stabilizer)
    (track,) = Rehearsal(vessel, [lane], Configuration()).run()
    print(f"Offline, {duration_s / 3600:g} h: {json.dumps(track.figures())}")
    for time_s, text, *_ in track.alarms[:20]:
        print(f"  at {time_s:.0f} s, {text}")
    marks.at_most("offline limit violations", track.limit_violations(), 0)
    marks.at_most("offline false alarms", len(track.alarms), 0)


def nodes_of(runner: subprocess.Popen[bytes]) -> dict[str, psutil.Process]:
    nodes = {}
    for child in psutil.Process(runner.pid).children():
        with suppress(psutil.Error, IndexError):
            if "--params-file" in (words := child.cmdline()):
                nodes[Path(words[1]).name] = child
    return nodes


def harass(
    runner: subprocess.Popen[bytes], random: np.random.Generator, duration_s: float
) -> dict[str, list[tuple[int, int]]]:
    """Kills and hangs nodes until the run ends. Gives each node's (pid, bytes) after warm-up."""
    kills = [(random.uniform(0.01, KILLS_UNTIL) * duration_s, node, 0.0) for node in ONBOARD]
    # A long hang ends in a restart, so those come early too.
    count = round(duration_s / HANG_EVERY_S)
    hangs = [
        (
            random.uniform(0.01, until) * duration_s,
            str(random.choice(ONBOARD)),
            random.uniform(*for_s),
        )
        for until, for_s in ((KILLS_UNTIL, LONG_HANG_S), (0.95, SHORT_HANG_S))
        for _ in range(count)
    ]
    events, history = deque(sorted(kills + hangs)), None
    memory: dict[str, list[tuple[int, int]]] = {}
    while runner.poll() is None:
        time.sleep(0.5)
        # A process may end, and the run's folder may go, between any two of these lines.
        with suppress(psutil.Error, FileNotFoundError, KeyError, ValueError):
            nodes = nodes_of(runner)
            words = nodes["vessel_sim"].cmdline()
            if history is None:
                file = Path(words[words.index("--params-file") + 1])
                history = Path(
                    yaml.safe_load(file.read_text())["/**"]["ros__parameters"]["history_file"]
                )
            time_s = sailed_s(history)
            if events and time_s >= events[0][0]:
                process, (_, node, for_s) = nodes[events[0][1]], events.popleft()
                what = f"hangs for {for_s:.1f} s" if for_s else "is killed"
                print(f"  at {time_s:.0f} s, {node} {what}", flush=True)
                if not for_s:
                    process.kill()
                    continue
                process.suspend()
                try:
                    time.sleep(for_s)
                finally:
                    process.resume()
            elif WARM_AT * duration_s <= time_s < duration_s:
                for node, process in nodes.items():
                    memory.setdefault(node, []).append((process.pid, process.memory_info().rss))
    return memory


def live(random: np.random.Generator, duration_s: float, path: Path, marks: Marks) -> None:
    scenario = voyage(random, duration_s, max(duration_s / 6, 100.0))
    path.write_text(yaml.safe_dump(scenario | {"faults": random_faults(random, duration_s)}))
    command, log = [SCRIPTS / "ouc", "run", path, "--fast", "--json"], path.with_suffix(".log")
    with log.open("wb") as stream:
        runner = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stream)
    try:
        memory = harass(runner, random, duration_s)
    finally:
        runner.terminate()
        output, _ = runner.communicate()
    marks.at_most("exit status of ouc run", abs(runner.returncode), 0)
    if not runner.returncode:
        figures = json.loads(output)
        print(f"Live, {duration_s:g} s: {json.dumps(figures)}")
        marks.at_least("seconds sailed", round(figures["duration_s"]), round(duration_s))
        marks.at_most("live limit violations", figures["limit_violations"], 0)
        marks.at_least("nodes measured", len(memory), len(ONBOARD) + 1)
    for node, samples in sorted(memory.items()):
        pids, sizes = zip(*samples, strict=True)
        marks.at_most(f"{node}, restarts after warm-up", len(set(pids)) - 1, 0)
        what = f"{node}, growth from {sizes[0] / 1e6:.0f} MB, %"
        marks.at_most(what, 100 * (max(sizes) / sizes[0] - 1), MOST_GROWTH_PERCENT)
    if marks.failed:
        lines = log.read_text().splitlines()
        print("\n".join([line for line in lines if "past a limit" in line] or lines[-60:]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--offline-hours", type=float, default=24, help="0 skips this part")
    parser.add_argument("--live-minutes", type=float, default=60, help="0 skips this part")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    parts = (live, arguments.live_minutes * 60), (offline, arguments.offline_hours * 3600)
    failed = False
    with tempfile.TemporaryDirectory(prefix="ouc-soak-") as folder:
        for stream, (part, duration_s) in enumerate(parts):
            if duration_s > 0:
                print(f"Sailing {duration_s:g} simulated seconds, {part.__name__}.", flush=True)
                random = np.random.default_rng([arguments.seed, stream])
                marks, from_s = Marks(), time.monotonic()
                part(random, duration_s, Path(folder, f"{part.__name__}.yaml"), marks)
                print(f"That took {time.monotonic() - from_s:.0f} s.", flush=True)
                failed |= marks.failed
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
