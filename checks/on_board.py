"""`ouc run --external` with a black box: its delay when the disk fails, and its memory."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from marks import Marks

sys.path.append(str(Path(__file__).parents[1] / "src/ouc_tools/test"))
from outside_ship import OutsideShip, ShipAt50Hz, node_processes, ship_beside_ouc, stamp_of

ROUNDS, ROUND_S = 3, 15.0
WARM_AT, MOST_GROWTH_PERCENT, MOST_SLOWER = 0.3, 5, 1.5
FULL_AT_BYTES = 50_000


def delays_s(ship: OutsideShip) -> list[float]:
    """From each sample to its command, at a real ship's pace. A lost command is infinitely late."""
    sent_s, first = {}, len(ship.commands)

    def note(message: object) -> object:
        sent_s[stamp_of(message)] = time.monotonic()
        return message

    ship.run(ROUND_S, imu=note)
    ship.run(0.5)
    heard_s = dict(zip(map(stamp_of, ship.commands[first:]), ship.arrivals_s[first:], strict=True))
    return [heard_s.get(stamp, np.inf) - at_s for stamp, at_s in sent_s.items()]


def delay(ship: OutsideShip, marks: Marks) -> None:
    box = node_processes(ship.runner.pid)["black_box"]
    limits = box.rlimit(psutil.RLIMIT_FSIZE)
    cases: dict[str, list[float]] = {"sound": [], "full": [], "hung": []}
    for _ in range(ROUNDS):
        ship.run_until(lambda: ship.says("black_box", "running"))
        cases["sound"] += delays_s(ship)
        box.rlimit(psutil.RLIMIT_FSIZE, (FULL_AT_BYTES, limits[1]))
        ship.run_until(lambda: ship.says("black_box", "cannot record"))
        cases["full"] += delays_s(ship)
        box.rlimit(psutil.RLIMIT_FSIZE, limits)
        box.suspend()
        try:
            cases["hung"] += delays_s(ship)
        finally:
            box.resume()
    sound_s = np.percentile(cases["sound"], 99)
    for name, each in cases.items():
        median, high, longest = np.percentile(each, [50, 99, 100]) * 1e3
        print(f"{name} disk: median {median:.1f} ms, 99% {high:.1f} ms, longest {longest:.1f} ms")
        if name != "sound":
            marks.at_most(f"99% delay, {name} over sound", high / 1e3 / sound_s, MOST_SLOWER)


def memory(ship: OutsideShip, duration_s: float, marks: Marks) -> None:
    processes = node_processes(ship.runner.pid) | {"ouc": psutil.Process(ship.runner.pid)}

    def resident_after(share: float) -> dict[str, int]:
        for _ in range(round(share * duration_s / 10)):
            ship.sail(10)
            del ship.commands[:-1], ship.arrivals_s[:-1]
        return {name: process.memory_info().rss for name, process in processes.items()}

    warm, last = resident_after(WARM_AT), resident_after(1 - WARM_AT)
    for name in processes:
        what = f"{name}, {last[name] / 1e6:.0f} MB, grew by %"
        marks.at_most(what, 100 * (last[name] / warm[name] - 1), MOST_GROWTH_PERCENT)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60, help="simulated, for the memory")
    duration_s, marks = 60 * parser.parse_args().minutes, Marks()
    with (
        tempfile.TemporaryDirectory() as folder,
        ship_beside_ouc(
            "--engage", "--black-box", folder, "--black-box-mb", 50, kind=ShipAt50Hz
        ) as ship,
    ):
        ship.run(10)
        delay(ship, marks)
        memory(ship, duration_s, marks)
    return marks.failed


if __name__ == "__main__":
    sys.exit(main())
