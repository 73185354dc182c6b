"""Two boats on one real Signal K server, checked through its API and across its restart.

The yacht has an IMU, takes her speed from the server, and asks it for access. The tender has no
sensors of her own, runs in shadow mode on the server's attitude, and is given a token.
"""

import json
import math
import re
import signal
import subprocess
import sys
import tempfile
import time
import urllib.error
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import signalk_boats as boats
from marks import Marks
from own_network import CannotRun, enter_own_network
from signalk_server import URL, Instruments, Server, against_the_schema, install, reading
from std_srvs.srv import SetBool

from ouc_common.readers import nanoseconds, read_motion
from ouc_tools.live.isolation import isolated_domain

YACHT, TENDER = "vessels.self", "vessels.urn:mrn:imo:mmsi:230000002"
OTHER = "vessels.urn:mrn:imo:mmsi:230000003"
BRANCHES = {YACHT: "notifications.rollStabilizer", TENDER: "notifications.rollStabilizer-tender-2"}
BRIDGE, SPEED = "signalk_bridge", "speedThroughWater"
PATHS = ("navigation.attitude", "steering.rudderAngle")
TRUE_MPS, WRONG_MPS, TENDER_MPS = 7.5, 4.4, 6.0
WAVES = ((3.0, 2.0), (1.5, 1.6), (1.0, 2.4))  # the tender's roll: degrees, and rad/s
TENDER_HEADING_RAD = 1.0
PATIENCE_S, STALLED_S, FROZEN_S = 60.0, 2.5, 7.0


class Missed(Exception):
    """What follows would fail for the same cause."""


def rolling(time_s):
    """The tender's roll and its rate."""
    return sum(
        math.radians(a) * np.array([np.sin(w * time_s), w * np.cos(w * time_s)]) for a, w in WAVES
    )


def tenders_instruments(_: int) -> dict:
    """With NMEA 2000's resolution, and a clock that is a day behind."""
    now_s = time.time()
    roll_rad = round(float(rolling(now_s)[0]), 4)
    attitude = {"roll": roll_rad, "pitch": 0.0, "yaw": None}
    values = {"attitude": attitude, "headingMagnetic": TENDER_HEADING_RAD, SPEED: TENDER_MPS}
    return reading(TENDER, "can0.204", values, now_s - 86400)


def log_of(speed_mps: float | None, source: str = "log.1", every: int = 2, **more) -> Callable:
    context = more.pop("context", YACHT)
    return lambda n: None if n % every else reading(context, source, {SPEED: speed_mps}, **more)


@dataclass
class Voyage:
    marks: Marks
    folder: Path
    server: Server
    instruments: Instruments
    yacht: boats.Boat
    tender: boats.Boat
    revoked: str = ""  # the token that the yacht had first

    def until(self, what: str, condition: Callable[[], object], within_s: float = PATIENCE_S):
        from_s = time.monotonic()
        while not (is_met := condition()) and time.monotonic() - from_s < within_s:
            time.sleep(0.1)
        waited_s = min(time.monotonic() - from_s, within_s) if is_met else math.inf
        self.marks.at_most(f"seconds until {what}", waited_s, within_s)
        if not is_met:
            raise Missed

    def notified(self, name: str, context: str = YACHT) -> dict:
        return self.server.leaf(context, f"{BRANCHES[context]}.{name}").get("value") or {}

    def state(self, name: str) -> str | None:
        return self.notified(name).get("state")

    def standing(self, context: str = YACHT) -> list[str]:
        branch = self.server.leaf(context, BRANCHES[context])
        return [name for name, leaf in branch.items() if leaf["value"]["state"] != "normal"]

    def shown(self, path: str) -> object:
        return self.server.leaf(YACHT, path).get("value", math.nan)

    def more_speeds(self, what: str) -> None:
        count = len(self.yacht.speeds_mps) + 3
        self.until(what, lambda: len(self.yacht.speeds_mps) >= count)

    def tokens(self) -> None:
        server, yacht, tender = self.server, self.yacht, self.tender
        try:
            server.call("GET", "/signalk/v1/api/vessels/self", signed=False)
            status = 200
        except urllib.error.HTTPError as error:
            status = error.code
        self.marks.at_most("the server's answer without a token, off 401", abs(status - 401), 0)
        self.instruments.send(log_of(WRONG_MPS)(0))  # for its cache
        self.instruments.feeds["tender"] = lambda n: None if n % 5 else tenders_instruments(n)
        self.until("an expired token is named", lambda: tender.has("signalk_access_refused"))
        (self.folder / "tender/token").write_text(server.token("crew", "1d"))
        self.until("a waiting request is named", lambda: yacht.has("signalk_access_pending"))
        yacht.process(BRIDGE).kill()  # its successor must find the same request
        self.until("a read-only token is named", lambda: tender.has("signalk_read_only"))
        server.call("PUT", "/skServer/security/users/crew", {"type": "readwrite"})
        self.marks.at_most("access requests beyond one", abs(len(server.requests()) - 1), 0)
        server.approve()
        self.until("a slow attitude is named", lambda: tender.has("signalk_attitude_slow"))
        self.marks.at_most("samples made of it", len(tender.samples), 0)
        self.instruments.feeds["tender"] = tenders_instruments
        self.until("the mode is there", lambda: "(standby)" in self.mode())
        (kept,) = self.folder.glob("yacht/state/ouc/*")
        self.marks.at_most("others' rights to the kept token", kept.stat().st_mode & 0o77, 0)

    def mode(self, context: str = YACHT) -> str:
        return self.notified("mode", context).get("message", "")

    def values(self) -> None:
        yacht, feeds = self.yacht, self.instruments.feeds
        shown: dict[str, float] = {}

        def is_all_shown() -> bool:
            shown.update(self.server.leaf(YACHT, PATHS[0]).get("value") or {})
            if rudder_rad := self.server.leaf(YACHT, PATHS[1]).get("value"):
                shown["rudder"] = rudder_rad
            return len(shown) == 4

        self.until("attitude and rudder are there", is_all_shown)
        true_deg = {"roll": boats.HEEL_DEG, "pitch": boats.BOW_UP_DEG}
        true_deg |= {"yaw": boats.HEADING_DEG - 360, "rudder": -boats.RUDDER_TO_PORT_DEG}
        for name, angle_deg in true_deg.items():
            error_deg = abs(math.degrees(shown[name]) - angle_deg)
            self.marks.at_most(f"{name} on the server, off by degrees", error_deg, 0.1)
        # None of these is a fresh speed of hers.
        feeds["other"] = log_of(WRONG_MPS, context=OTHER)
        feeds["stuck"] = log_of(WRONG_MPS, "log.stuck", time_s=time.time() - 3600)
        feeds["null"] = log_of(None, "log.null")
        self.until("no speed is a warning there", lambda: self.state("signalkAbsent") == "warn")
        self.marks.at_most("speeds taken meanwhile", len(yacht.speeds_mps), 0)
        self.marks.at_most("her own attitude read back, Hz", yacht.figure(BRIDGE, "attitude_hz"), 0)
        feeds["log"] = log_of(TRUE_MPS)
        feeds["compass"] = lambda n: reading(YACHT, "can0.7", {"attitude": {"yaw": 1.0}})
        self.more_speeds("the speed is on odom")
        feeds["second log"] = log_of(WRONG_MPS, "log.2", every=10)
        self.until("every alarm is cleared", lambda: not self.standing())
        switch = yacht.node.create_client(SetBool, "roll_stabilizer/enable")
        for is_on, word in ((True, "Stabilizing"), (False, "Stabilizer off")):
            self.until("the switch is found", switch.service_is_ready)
            switch.call_async(SetBool.Request(data=is_on))
            self.until(f"the mode says {word}", lambda word=word: self.mode().startswith(word))
        del feeds["second log"], feeds["compass"]

    def restart(self) -> None:
        yacht, server, feeds = self.yacht, self.server, self.instruments.feeds
        yacht.has_sensors = False
        self.until(
            "a silent IMU sounds", lambda: "sound" in self.notified("imuSilent").get("method", ())
        )
        self.until("its values are null", lambda: [*map(self.shown, PATHS)] == [None, None])
        feeds["attitude"] = lambda n: reading(YACHT, "can0.9", {"attitude": {"roll": n % 9 / 99}})
        server.stop()
        self.until("a dead server is named", lambda: yacht.has("signalk_unreachable"))
        server.start()
        self.until("the server is back", server.is_up)
        self.until("it has the alarm again", lambda: self.state("imuSilent") == "alarm")
        self.more_speeds("the speed is on odom again")
        self.until("an attitude comes fast", lambda: yacht.figure(BRIDGE, "attitude_hz") > 8.5)
        self.more_speeds("it could have been taken")
        self.marks.at_most("samples made of it, out of shadow mode", len(yacht.samples), 0)
        self.marks.at_most("new access requests", len(server.requests()), 0)
        del feeds["attitude"]

    def crashes(self) -> None:
        yacht = self.yacht
        (bridge := yacht.process(BRIDGE)).suspend()
        yacht.has_sensors = True
        self.until("the IMU is back, unknown to the bridge", lambda: not yacht.has("imu_silent"))
        bridge.kill()
        self.until("its successor clears the alarm", lambda: self.state("imuSilent") == "normal")
        yacht.process("frequency_estimator").suspend()  # it is ended and restarted in 3 s
        self.until("a hung node is an alarm", lambda: self.state("nodeSilent") == "alarm")
        self.until("every alarm is cleared", lambda: not self.standing())

    def freeze(self) -> None:
        yacht, feeds = self.yacht, self.instruments.feeds
        self.more_speeds("the speed is on odom")
        # Too short to lose the connection. What queues up meanwhile, the server stamps as new.
        self.server.process.send_signal(signal.SIGSTOP)
        del feeds["log"]
        time.sleep(STALLED_S / 2)
        self.instruments.send(log_of(WRONG_MPS)(0))
        time.sleep(STALLED_S / 2)
        self.server.process.send_signal(signal.SIGCONT)
        time.sleep(STALLED_S / 2)
        feeds["log"] = log_of(TRUE_MPS)
        self.more_speeds("the speed is on odom after a stall")
        self.server.process.send_signal(signal.SIGSTOP)
        from_s = time.monotonic()
        time.sleep(FROZEN_S)
        self.until("a frozen server is named", lambda: yacht.has("signalk_unreachable"))
        self.server.process.send_signal(signal.SIGCONT)
        self.more_speeds("the speed is on odom again")
        delays_ms = 1e3 * np.array(yacht.delays_s(from_s, from_s + FROZEN_S))
        self.marks.at_least("samples while it was frozen", len(delays_ms), 20 * FROZEN_S)
        # Wide enough for a busy computer. A loop that waited for the server would take seconds.
        for share, most_ms in ((50, 250), (90, 1000)):
            delay_ms = np.percentile(delays_ms, share, method="higher")
            self.marks.at_most(f"their delay to the command, {share}%, ms", delay_ms, most_ms)
        wrong = sum(each != TRUE_MPS for each in yacht.speeds_mps)
        self.marks.at_most("old, null or others' speeds on odom, all along", wrong, 0)

    def own_log_and_revoking(self) -> None:
        yacht, server = self.yacht, self.server
        self.until("the speed's source is named", lambda: yacht.says(BRIDGE, "Signal K's log.1"))
        yacht.has_log = True
        self.until("she is left her own log", lambda: not yacht.says(BRIDGE, "odom comes from"))
        (device,) = server.call("GET", "/skServer/security/devices")
        self.revoked = json.loads(next(self.folder.glob("yacht/state/ouc/*")).read_text())["token"]
        server.call("DELETE", f"/skServer/security/devices/{device['clientId']}")
        yacht.process(BRIDGE).kill()  # or the server would take a minute to notice
        self.until("a revoked token is asked for anew", server.requests)
        count = len(yacht.speeds_mps)
        yacht.forget_health()  # of the bridge that was killed
        server.approve()
        self.until("the speed is heard again", lambda: yacht.figure(BRIDGE, "speed_hz") > 4)
        self.marks.at_most("speeds published beside her log", len(yacht.speeds_mps) - count, 0)

    def shadow(self) -> None:
        tender = self.tender

        def figure(kind: str) -> float:
            return tender.figure("roll_stabilizer", f"{kind}_roll_std_deg")

        # The figures begin after twelve roll periods, 37 s, and 25 s more hold two wave groups.
        self.until("the tender has rolled for 62 s", lambda: len(tender.samples) > 620, 120)
        samples, measured_deg = tender.samples[:], figure("measured")
        *found, headings, _ = np.array([read_motion(each) for each in samples]).T
        times_s = np.array([nanoseconds(each.header.stamp) for each in samples]) * 1e-9
        for name, own, true in zip(("roll", "roll rate"), found, rolling(times_s), strict=True):
            error = np.median(np.abs(own - true)) / np.std(true)
            self.marks.at_most(f"her {name}, off by a share, median", error, 0.15)
        error = abs(measured_deg / math.degrees(np.std(found[0][372:])) - 1)
        self.marks.at_most("the roll that shadow mode measured, off by a share", error, 0.2)
        self.marks.at_most("predicted over measured", figure("predicted") / measured_deg, 0.5)
        error_deg = math.degrees(np.max(np.abs(headings - TENDER_HEADING_RAD)))
        self.marks.at_most("her heading, off by degrees", error_deg, 0.01)
        self.marks.at_most("commands to her actuators", len(tender.commands), 0)
        self.until("her own mode is there", lambda: self.mode(TENDER).startswith("Shadow mode"))
        self.until("she has no alarm", lambda: not self.standing(TENDER))

    def stop(self) -> None:
        runners = [each.runner for each in (self.yacht, self.tender)]
        nodes = [node for each in runners for node in psutil.Process(each.pid).children()]
        seen = " ".join(word for node in nodes for word in node.cmdline()).encode()
        run_folders = {Path(w).parent for w in seen.decode().split() if w.endswith(".yaml")}
        files = [path for each in run_folders for path in each.glob("*") if path.is_file()]
        seen += b"".join(path.read_bytes() for path in files)
        self.tender.runner.send_signal(signal.SIGINT)
        self.yacht.has_log, self.instruments.feeds = False, {}
        self.until("an alarm stands", self.standing)
        self.yacht.runner.send_signal(signal.SIGINT)
        self.marks.at_most("exit status", max(abs(each.wait(PATIENCE_S)) for each in runners), 0)
        self.until("the mode says Stopped", lambda: self.mode().startswith("Stopped"))
        self.marks.at_most("alarms left on the server", len(self.standing()), 0)
        left = self.shown("steering.rudderAngle") is not None
        self.marks.at_most("rudder angles left on the server", left, 0)
        files = [*self.folder.glob("yacht/box/*/*"), *self.folder.glob("[yt]*/output")]
        seen += b"".join(path.read_bytes() for path in files)
        self.marks.at_least("statuses legible in all that", seen.count(b"signalk_absent"), 1)
        tokens = (self.revoked, (self.folder / "tender/token").read_text())
        leaks = sum(token.encode() in seen for token in tokens)
        self.marks.at_most("tokens in arguments, parameters, logs or the black box", leaks, 0)

    def records(self) -> None:
        deltas = self.server.deltas_received()
        paths = [
            (delta["context"], each["path"])
            for delta in deltas
            for each in delta["updates"][0]["values"]
        ]
        self.marks.at_least("deltas sent", len(deltas), 200)
        echoes = sum(context == TENDER and "notifications" not in path for context, path in paths)
        self.marks.at_most("values that the tender sent back", echoes, 0)
        notices = [each for each in deltas if "notifications" in json.dumps(each)]
        distinct = {json.dumps(each): each for each in notices + deltas[::20]}
        refused = against_the_schema(list(distinct.values()))
        self.marks.at_most(f"of {len(distinct)}, refused by the schema", len(refused), 0)
        # It begins a new log on the hour.
        logs = sorted(self.server.folder.glob("skserver-raw_*.log"))
        (log := self.folder / "deltas.log").write_bytes(b"".join(e.read_bytes() for e in logs))
        words = [boats.OUC, "analyze", log, "--source", TENDER.partition(".")[2], "--json"]
        found = json.loads(subprocess.check_output(words, stderr=subprocess.DEVNULL))
        rolls_rad = re.findall(r'"roll": ([^,]+), "pitch"', log.read_text())  # the tender's alone
        error = abs(found["roll_std_deg"] / math.degrees(np.std([*map(float, rolls_rad)])) - 1)
        self.marks.at_most("roll in the server's log by `ouc analyze`, off by a share", error, 0.1)


def sail(folder: Path, marks: Marks) -> None:
    with ExitStack() as stack:
        stack.enter_context(isolated_domain())
        server, instruments = Server(folder / "server"), Instruments()
        stack.callback(server.stop)
        stack.callback(instruments.stopped.set)
        voyage = Voyage(marks, folder, server, instruments, None, None)
        voyage.until("the server is up", server.is_up)
        (token := folder / "tender/token").parent.mkdir()
        token.touch(0o600)
        token.write_text(server.token("crew", "1s"))
        flags = ("--no-steer", "--black-box", folder / "yacht/box")
        voyage.yacht = stack.enter_context(
            boats.boat(folder / "yacht", "/", {"signalk_url": "127.0.0.1"}, *flags)
        )
        voyage.yacht.has_sensors = True
        bridge = {"signalk_url": f"{URL}/admin/#/dashboard", "signalk_token_file": str(token)}
        flags = ("--shadow", "--one-process", "--vessel", "workboat")
        voyage.tender = stack.enter_context(
            boats.boat(token.parent, "/tender_2", bridge | {"signalk_context": TENDER}, *flags)
        )
        try:
            for stage in (
                *(voyage.tokens, voyage.values, voyage.restart, voyage.crashes, voyage.freeze),
                *(voyage.own_log_and_revoking, voyage.shadow, voyage.stop, voyage.records),
            ):
                print(f"-- {stage.__name__.replace('_', ' ')}", flush=True)
                stage()
        finally:
            if marks.failed:
                print(f"The yacht: {voyage.yacht.modes()}\nThe tender: {voyage.tender.modes()}")


def main() -> int:
    install()
    try:
        enter_own_network()
    except CannotRun as error:
        print(f"FAIL: the server needs a network of its own, and {error}")
        return 1
    marks, from_s = Marks(), time.monotonic()
    with tempfile.TemporaryDirectory(prefix="ouc-signalk-") as folder:
        try:
            sail(Path(folder), marks)
        except Missed:
            for path in Path(folder).glob("*/output"):
                print(f"-- the end of the {path.parent.name}'s output\n{path.read_text()[-2000:]}")
    print("FAIL" if marks.failed else "PASS", f"after {time.monotonic() - from_s:.0f} s")
    return marks.failed


if __name__ == "__main__":
    sys.exit(main())
