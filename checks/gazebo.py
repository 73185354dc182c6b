"""Follows docs/your-own-boat.md on the boat of examples/gazebo, in a headless Gazebo.

Exit status: 0 passed, 1 failed, 2 this machine cannot run it.
"""

import argparse
import json
import shutil
import signal
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import conda_forge
import numpy as np
import rclpy
from gazebo_voyage import COURSE_DEG, EXAMPLE, ROOT, Voyage, voyage
from marks import SCRIPTS, Marks
from own_network import CannotRun, enter_own_network
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import SetBool

from ouc_tools.live.isolation import isolated_domain
from vessel_model import load_vessel

PREFIX = ROOT / ".venv/gazebo"
PACKAGES = (
    *("python=3.11", "gz-sim=10", "gz-sim-python", "gz-transport-python", "gz-msgs-python"),
    *("gz-math-python", "sdformat-python"),
    "sqlite>=3.45",  # else the solver can take an old one, which overwrites the library GDAL needs
)
NEEDS_GB = 8  # its files, and the archives that they came in
LIGHT_SEA_M = 0.15
SETTLED_S, SHADOW_S, END_S, TRIAL_WITHIN_S = 90, 150, 390, 700
JAMMED_JOINT, JAMMED_DEG, JAM_AT_S = "port_fin_joint", 10.0, 80


def install() -> None:
    if (stamp := PREFIX / "installed").exists() and stamp.read_text() == " ".join(PACKAGES):
        return
    if (free_gb := shutil.disk_usage(ROOT).free / 1e9) < NEEDS_GB:
        raise CannotRun(f"Gazebo needs {NEEDS_GB} GB of disk, and {free_gb:.1f} are free")
    print("Installing Gazebo from conda-forge: over 3 GB, once.", flush=True)
    shutil.rmtree(PREFIX, ignore_errors=True)
    try:
        conda_forge.install(PREFIX, *PACKAGES)
    except Exception as error:  # rattler's have no common base
        raise CannotRun(f"Gazebo could not be installed: {error}") from None
    stamp.write_text(" ".join(PACKAGES))


class Guide:
    """A method for each of its steps."""

    def __init__(self, folder: Path, is_paced: bool) -> None:
        self.marks, self._folder = Marks(), folder
        self._voyage = partial(voyage, PREFIX, folder, is_paced=is_paced)

    def ouc(self, command: str) -> dict[str, Any]:
        words = [SCRIPTS / "ouc", *command.split(), "--json"]
        done = subprocess.run(words, cwd=self._folder, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"FAIL: ouc {command}\n{done.stderr}")
        answer = json.loads(done.stdout)
        warnings = [line for line in done.stderr.splitlines() if line.startswith("warning")]
        self._none(f"warnings of ouc {command}", warnings)
        return answer

    def figures(self) -> None:
        shutil.copy(EXAMPLE / "boat.yaml", self._folder)
        self.ouc("vessel check boat.yaml")
        self.ouc("design --vessel boat.yaml --report design.html")
        self.ouc("simulate rehearsal --vessel boat.yaml")

    def shadow(self) -> None:
        flags = "--vessel boat.yaml --no-steer --shadow"
        with self._voyage("shadow", *flags.split(), is_paced=False) as boat:
            boat.sail_to(SHADOW_S)
        self._no_alarms("shadow mode", boat)
        self.marks.at_most("shadow mode: joints commanded", len(boat.bridge.commands_rad), 0)
        share = boat.summary["predicted_roll_std_deg"] / boat.summary["measured_roll_std_deg"]
        self.marks.at_most("shadow mode: predicted share of the roll", share, 0.5)

    def trial(self) -> None:
        flags = "--vessel boat.yaml --no-steer --trial --record trial-bag"
        with self._voyage("trial", *flags.split(), significant_height_m=LIGHT_SEA_M) as boat:
            self._steer(boat)
            ended = partial(boat.heard, "roll_stabilizer", "trial_ended")
            boat.until("the trial's end", ended, TRIAL_WITHIN_S)
        self._no_alarms("trial", boat)

    def identify(self) -> None:
        fit = self.ouc("identify trial-bag --vessel boat.yaml --out fitted.yaml --report fit.html")
        self.ouc("vessel check fitted.yaml")
        timed_radps = load_vessel(EXAMPLE / "boat.yaml").roll_frequency_radps
        error = abs(fit["roll_frequency_radps"] / timed_radps - 1)
        self.marks.at_most("fitted roll frequency, off that timed at rest by", error, 0.05)
        keys = ("roll_frequency_radps", "roll_damping_ratio", "fin_gain_per_s2")
        print("     " + ", ".join(f"{key} {fit[key]:.3g}" for key in keys))

    def engage(self, seed: int) -> None:
        self.ouc("simulate faults --vessel fitted.yaml")
        self.ouc("simulate steering-faults --vessel fitted.yaml")
        off, default, pid = (
            self._roll_deg(name, flags, seed)
            for name, flags in (
                ("standby", ""),
                ("default", "--engage"),
                ("pid", "--engage --controller pid"),
            )
        )
        self.marks.at_most("roll over that in standby", default / off, 0.5)
        self.marks.at_most("roll over pid's", default / pid, 1)
        self.marks.at_most(
            "roll with a fin jammed, over that in standby", self._jammed_deg(seed) / off, 0.6
        )

    def _roll_deg(self, name: str, flags: str, seed: int) -> float:
        flags = f"--vessel fitted.yaml --no-steer {flags}"
        with self._voyage(name, *flags.split(), seed=seed) as boat:
            self._steer(boat)
            boat.sail_to(END_S)
        self._no_alarms(name, boat)
        return self._judge_track(name, boat)

    def _jammed_deg(self, seed: int) -> float:
        flags = "--vessel fitted.yaml --no-steer --engage"
        with self._voyage("jammed", *flags.split(), seed=seed) as boat:
            self._steer(boat)
            boat.sail_to(JAM_AT_S)
            boat.bridge.jam(JAMMED_JOINT, np.radians(JAMMED_DEG))
            boat.sail_to(END_S)
        naming = ("fin_lost", JAMMED_JOINT)
        named_s = min((at_s for at_s, alarm in boat.alarms() if alarm == naming), default=np.inf)
        periods = (named_s - JAM_AT_S) / load_vessel(EXAMPLE / "boat.yaml").roll_period_s
        self.marks.at_most("jammed: roll periods until it is named", abs(periods), 3)
        self._none("jammed: other alarms", [each for each in boat.alarms() if each[1] != naming])
        return self._judge_track("jammed", boat)

    def _steer(self, boat: Voyage) -> None:
        boat.until("the nodes", lambda: boat.started_s)
        if not (answer := boat.call(SetBool, "autopilot/engage", data=True)).success:
            sys.exit(f"FAIL: the autopilot did not engage: {answer.message}")
        boat.order_course()

    def _judge_track(self, name: str, boat: Voyage) -> float:
        roll_deg, heading_deg = boat.roll_and_heading_deg(SETTLED_S, END_S)
        worst_deg = np.abs(heading_deg - COURSE_DEG).max()
        self.marks.at_most(f"{name}: largest course error, deg", worst_deg, 5)
        print(f"     roll {roll_deg.std():.2f} deg, at most {np.abs(roll_deg).max():.1f}")
        return roll_deg.std()

    def _no_alarms(self, name: str, boat: Voyage) -> None:
        self._none(f"{name}: alarms", boat.summary["alarm_list"] or boat.alarms())

    def _none(self, what: str, found: list[Any]) -> None:
        self.marks.at_most(what, len(found), 0)
        for each in found:
            print(f"     {each}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the sea in which it engages")
    parser.add_argument("--real-time", action="store_true", help="Gazebo never waits for the nodes")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder for what it writes")
    arguments = parser.parse_args()
    if arguments.keep and arguments.keep.exists():
        parser.error(f"{arguments.keep} exists")
    try:
        install()
        enter_own_network()
    except CannotRun as error:
        print(f"The Gazebo check did NOT run: {error}", file=sys.stderr)
        return 2
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that Gazebo is stopped
    with tempfile.TemporaryDirectory(prefix="ouc-gazebo-") as folder, isolated_domain():
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        guide = Guide(Path(folder), is_paced=not arguments.real_time)
        try:
            guide.figures()
            guide.shadow()
            guide.trial()
            guide.identify()
            guide.engage(arguments.seed)
        finally:
            if arguments.keep:
                shutil.copytree(folder, arguments.keep)
    print("FAIL" if guide.marks.failed else "PASS")
    return int(guide.marks.failed)


if __name__ == "__main__":
    sys.exit(main())
