"""Sails in real time over a bad network: 10% packet loss throughout, and a 5 s partition.

The ship and the on-board nodes each get a network namespace, joined only to each other.
Exit status: 0 passed, 1 failed, 2 this machine lacks the rights or the tools.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import yaml
from marks import SCRIPTS, STEP_S, Marks, sailed_s, stop
from own_network import CannotRun

from ouc_common.signals import ROLL
from ouc_roll_stabilizer.bringup.environment import NODE_ENVIRONMENT
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from vessel_model import load_vessel
from vessel_sim.scenario_file import load_scenario
from vessel_sim.simulator import FIN_COMMAND, RECORD_SIZE

LOSS_PERCENT = 10
SETTLED_S, CUT_AT_S, CUT_FOR_S, RECOVERED_S, DURATION_S = 28, 56, 5, 90, 120
SCENARIO = {
    "format_version": 1,
    "duration_s": DURATION_S,
    "sea": {"type": "jonswap", "significant_height_m": 1.0, "peak_frequency_radps": 1.0},
}
ONBOARD_NODES = "autopilot roll_stabilizer actuator_limiter frequency_estimator"
LINK = "wire"
START_WITHIN_S = 90


def tool(*words: str) -> None:
    if not shutil.which(words[0]):
        raise CannotRun(f"`{words[0]}` is not installed")
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        raise CannotRun(f"`{' '.join(words)}` said: {done.stderr.strip()}")


class Network:
    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        self.ends = self.ship, self.onboard = [f"ouc-{e}-{os.getpid()}" for e in ("ship", "board")]
        for end in self.ends:
            tool("ip", "netns", "add", end)
            cleanup.callback(tool, "ip", "netns", "delete", end)
        peer = ("peer", "name", LINK, "netns", self.onboard)
        tool("ip", "-n", self.ship, "link", "add", "name", LINK, "type", "veth", *peer)
        for host, end in enumerate(self.ends, 1):
            tool("ip", "-n", end, "address", "add", f"192.0.2.{host}/24", "dev", LINK)
            tool("ip", "-n", end, "link", "set", "dev", "lo", "up")
            tool("ip", "-n", end, "link", "set", "dev", LINK, "up")
            tool("ip", "-n", end, "route", "add", "224.0.0.0/4", "dev", LINK)
        self.method = "netem"
        try:
            self.lose(LOSS_PERCENT)
        except CannotRun as no_netem:
            self.method = "nftables"
            try:
                self.lose(LOSS_PERCENT)
            except CannotRun as no_nftables:
                raise CannotRun(f"{no_netem}; and {no_nftables}") from None

    def lose(self, percent: int) -> None:
        """In each direction."""
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        rules = (
            "add table inet ouc; add chain inet ouc loss { type filter hook input priority 0; }; "
            f"flush chain inet ouc loss; add rule inet ouc loss iifname {LINK} {chance} drop"
        )
        netem = f"tc qdisc replace dev {LINK} root netem loss {percent}%".split()
        for end in self.ends:
            tool("ip", "netns", "exec", end, *(netem if self.method == "netem" else ["nft", rules]))

    def start(self, end: str, log: Path, *command: object) -> subprocess.Popen[bytes]:
        own = {k: v for k, v in os.environ.items() if not k.startswith(("ROS", "FAST", "RMW"))}
        # Shared memory would carry the messages past the wire.
        own |= NODE_ENVIRONMENT | {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
        with log.open("wb") as stream:
            process = subprocess.Popen(
                ["ip", "netns", "exec", end, *map(str, command)],
                env=own | {"ROS_LOG_DIR": str(log.parent)},
                stdout=stream,
                stderr=stream,
            )
        self._cleanup.callback(stop, process)
        return process


def sail(network: Network, scenario: Path, history: Path, log: Path) -> None:
    onboard = network.start(network.onboard, log, SCRIPTS / "ouc", "run", "--external", "--engage")
    settings = {"scenario": scenario, "history_file": history, "wait_for": ONBOARD_NODES}
    flags = [word for key, value in settings.items() for word in ("-p", f"{key}:={value}")]
    ship_log = log.with_name("ship.log")
    ship = network.start(network.ship, ship_log, SCRIPTS / "vessel_sim", "--ros-args", *flags)
    deadline_s, was_cut = time.monotonic() + START_WITHIN_S + DURATION_S, False
    while ship.poll() is None and onboard.poll() is None and time.monotonic() < deadline_s:
        if not was_cut and sailed_s(history) >= CUT_AT_S:
            network.lose(100)
            time.sleep(CUT_FOR_S)
            network.lose(LOSS_PERCENT)
            was_cut = True
        time.sleep(STEP_S)
    if ship.poll() != 0 or onboard.poll() is not None:
        sys.exit(f"FAIL after {sailed_s(history):g} s\n{log.read_text()}{ship_log.read_text()}")


def judge(scenario: Path, history: Path, log: Path) -> bool:
    vessel, marks = load_vessel(), Marks()
    live = np.fromfile(history).reshape(-1, RECORD_SIZE)
    lane = Lane(load_scenario(scenario, vessel), Configuration().roll_stabilizer).unstabilized()
    off = Rehearsal(vessel, [lane], Configuration()).run()[0].records

    def between(records: np.ndarray, column: int, from_s: float, to_s: float) -> np.ndarray:
        return records[round(from_s / STEP_S) : round(to_s / STEP_S), column]

    marks.at_most("limit violations", int(history.with_suffix(".violations").read_text()), 0)
    for what, span in (("before", (SETTLED_S, CUT_AT_S)), ("after", (RECOVERED_S, DURATION_S))):
        share = between(live, ROLL, *span).std() / between(off, ROLL, *span).std()
        marks.at_most(f"roll {what} the partition, as a share of the unstabilized", share, 0.3)
    peak, free = (np.abs(between(r, ROLL, CUT_AT_S, RECOVERED_S)).max() for r in (live, off))
    marks.at_most("largest roll in and just after it, likewise", peak / free, 1.5)
    # The ship holds the last command that reached it, so the partition shows as a flat stretch.
    fins = between(live, FIN_COMMAND, CUT_AT_S + 1, DURATION_S)
    held_s = 1 + np.argmax(fins != fins[0]) * STEP_S
    marks.at_least("time without commands, s", held_s, CUT_FOR_S - 0.5)
    marks.at_most("commands again after the partition ends, s", held_s - CUT_FOR_S, 2)
    marks.at_least("alarms that name imu/data", log.read_text().count("imu/data is silent"), 1)
    if marks.failed:
        print(log.read_text())
    return marks.failed


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the namespaces are removed
    with tempfile.TemporaryDirectory(prefix="ouc-network-") as folder:
        scenario, history, log = (Path(folder, n) for n in ("sea.yaml", "history", "onboard.log"))
        scenario.write_text(yaml.safe_dump(SCENARIO))
        history.touch()
        with ExitStack() as cleanup:
            try:
                network = Network(cleanup)
            except CannotRun as error:
                print(
                    f"The network check did NOT run: {error}\nIt needs root (CAP_SYS_ADMIN and "
                    "CAP_NET_ADMIN), iproute2, and either the kernel's netem or nftables.",
                    file=sys.stderr,
                )
                return 2
            print(
                f"Sailing {DURATION_S} s, losing {LOSS_PERCENT}% by {network.method}.", flush=True
            )
            sail(network, scenario, history, log)
        return int(judge(scenario, history, log))


if __name__ == "__main__":
    sys.exit(main())
