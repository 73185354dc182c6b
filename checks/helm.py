"""What the helm panel costs the loop with ten pages open, and its memory over an hour."""

import argparse
import asyncio
import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import aiohttp
import numpy as np
import psutil
from marks import SCRIPTS, Marks
from on_board import delays_s
from playwright.sync_api import sync_playwright

sys.path.append(str(Path(__file__).parents[1] / "src/ouc_tools/test"))
from helm_rig import await_situation, free_port, open_page, under_way
from outside_ship import OutsideShip, ShipAt50Hz, ship_beside_ouc

PAGES, ROUNDS, MOST_SLOWER = 10, 6, 1.2
READINGS, WARM_READINGS, MOST_GROWTH_PERCENT, VISIT_S = 10, 2, 2, 15.0
TOKEN = "for-this-check-alone"
# On a boat the browsers have processors of their own. The loop and the panel share the others.
CORES = sorted(os.sched_getaffinity(0))
BOAT_CORES, BROWSER_CORES = CORES[: len(CORES) // 2] or CORES, CORES[len(CORES) // 2 :]


@contextmanager
def panel(ship: OutsideShip) -> Iterator[tuple[psutil.Process, str]]:
    port = free_port()
    command = [SCRIPTS / "helm_panel", "--ros-args", "-p", f"port:={port}", "--log-level", "error"]
    env = os.environ | {"OUC_HELM_TOKEN": TOKEN}
    with subprocess.Popen(command, env=env, start_new_session=True) as node:  # as `ouc run` does
        try:
            ship.forget_health()
            ship.run_until(lambda: ship.says_connected("helm_panel"))
            yield psutil.Process(node.pid), f"http://127.0.0.1:{port}/"
        finally:
            node.send_signal(signal.SIGINT)
            ship.run_until(lambda: node.poll() is not None)


def delays_with_pages_s(ship: OutsideShip, address: str) -> list[float]:
    with under_way(ship):
        os.sched_setaffinity(0, BROWSER_CORES)  # which Playwright and its browser inherit
        playwright = sync_playwright().start()
        os.sched_setaffinity(0, BOAT_CORES)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        context = browser.new_context(viewport={"width": 390, "height": 760})
        pages = [open_page(context, f"{address}#token={TOKEN}") for _ in range(PAGES)]
        for page in pages:
            await_situation(page, "stabilizing")
        for page in pages:
            await_situation(page, "stabilizing")
            page.evaluate(WATCH)
    ship.run(2)
    delays = delays_s(ship)
    with under_way(ship):
        seen = [page.evaluate("seen") for page in pages]
        browser.close()
        playwright.stop()
    assert all(each["frames"] > 50 and not each["lost"] for each in seen), seen
    return delays


WATCH = """() => {
  window.seen = { frames: 0, lost: false };
  new MutationObserver(() => {
    seen.frames += 1;
    seen.lost ||= document.body.dataset.situation !== "stabilizing";
  }).observe(document.getElementById("ship"), { attributeFilter: ["transform"] });
}"""


def delay(ship: OutsideShip, marks: Marks) -> None:
    """In turns, so that a change in the machine's pace falls on both."""
    alone, watched = [], []
    for _ in range(ROUNDS):
        ship.run(2)
        alone += delays_s(ship)
        with panel(ship) as (_, address):
            watched += delays_with_pages_s(ship, address)
    for name, percent in (("median", 50), ("99%", 99)):
        alone_ms, watched_ms = (1e3 * np.percentile(each, percent) for each in (alone, watched))
        what = f"{name} delay, {watched_ms:.2f} ms with {PAGES} pages over {alone_ms:.2f} ms"
        marks.at_most(what, watched_ms / alone_ms, MOST_SLOWER)


async def visit(ship: OutsideShip, address: str) -> None:
    """Ten pages come and go, speaking as the browser does. Orders are given, and the IMU fails."""
    end_s = time.monotonic() + VISIT_S

    async def watch() -> None:
        async with session.ws_connect(f"{address}api/stream") as stream:
            while time.monotonic() < end_s:
                await stream.send_str("next")
                await stream.receive_json(timeout=10)

    async def work() -> None:
        ship.has_imu = False
        await asyncio.sleep(1.5)
        ship.has_imu = True
        orders = [("heading", {"change_deg": deg}) for deg in (1, -1)]
        orders += [("acknowledge", {"up_to_id": 10**9}), ("enable", {"enabled": True})]
        for route, body in [*orders, ("comfort", {"comfort": 0.5}), ("enable", "nonsense")]:
            await asyncio.sleep(1.5)
            async with session.post(f"{address}api/{route}", json=body) as answer:
                await answer.json()

    async with aiohttp.ClientSession(headers={"Authorization": f"Bearer {TOKEN}"}) as session:
        await asyncio.gather(work(), *(watch() for _ in range(PAGES)))


def own_memory_mb(node: psutil.Process) -> float:
    """Without the libraries' pages: the kernel drops those when it likes, which hides a leak."""
    held = node.memory_full_info()
    return (held.rss - held.shared + held.swap) / 1e6


def memory(ship: OutsideShip, duration_s: float, marks: Marks) -> None:
    held_mb = []
    with panel(ship) as (node, address), under_way(ship):
        for reading in range(1, READINGS + 1):
            for _ in range(max(1, round(duration_s / READINGS / VISIT_S))):
                asyncio.run(visit(ship, address))
                del ship.commands[:-1], ship.arrivals_s[:-1]
            held_mb.append(own_memory_mb(node))
            print(f"reading {reading} of {READINGS}: {held_mb[-1]:.2f} MB", flush=True)
    warm_mb, last_mb = held_mb[WARM_READINGS - 1], held_mb[-1]
    what = f"helm_panel, {warm_mb:.1f} and then {last_mb:.1f} MB, grew by %"
    marks.at_most(what, 100 * (last_mb / warm_mb - 1), MOST_GROWTH_PERCENT)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("delay", "memory"))
    parser.add_argument("--minutes", type=float, default=60, help="by the clock, for the memory")
    arguments, marks = parser.parse_args(), Marks()
    os.sched_setaffinity(0, BOAT_CORES)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with ship_beside_ouc("--engage", kind=ShipAt50Hz, **quiet) as ship:
        ship.run(10)
        if arguments.only != "memory":
            delay(ship, marks)
        if arguments.only != "delay":
            memory(ship, 60 * arguments.minutes, marks)
    return marks.failed


if __name__ == "__main__":
    sys.exit(main())
