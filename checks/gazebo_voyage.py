"""One voyage of the example's boat: `gz sim`, the bridge and `ouc run --external`."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
import xml.etree.ElementTree as xml
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from gazebo_bridge import Bridge
from marks import SCRIPTS, stop
from ouc_msgs.msg import NodeStatus
from ouc_msgs.srv import SetHeading
from rclpy.executors import SingleThreadedExecutor
from scipy.spatial.transform import Rotation

from ouc_common.nodes.messages import EVERY_LATCHED
from ouc_roll_stabilizer.bringup.environment import NODE_ENVIRONMENT

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE, PARAMETERS = ROOT / "examples/gazebo", ROOT / "config/stacks/gazebo.yaml"
NAMESPACE, COURSE_DEG = "boat", 45.0
THROTTLE = ("topic", "-t", "/boat/thrust", "-m", "gz.msgs.Double", "-p", "data: 18000")
MOVING_MPS, UNDER_WAY_MPS, UNDER_WAY_WITHIN_S = 0.2, 5.0, 30
STALLED_AFTER_S, STEP_WITHIN_S = 60, 120  # by the wall clock, and by Gazebo's


class Voyage:
    def __init__(self, bridge: Bridge, executor: SingleThreadedExecutor, log: Path) -> None:
        self.bridge, self._executor, self._log = bridge, executor, log
        self.statuses: list[tuple[float, NodeStatus]] = []  # by Gazebo's clock
        self.started_s = 0.0
        self.summary: dict[str, Any] = {}
        self.processes: list[subprocess.Popen[bytes]] = []
        bridge.create_subscription(NodeStatus, "status", self._on_status, EVERY_LATCHED)

    def _on_status(self, status: NodeStatus) -> None:
        self.statuses.append((self.bridge.time_s, status))
        last = {each.node.rpartition("/")[2]: each for _, each in self.statuses}
        is_ready = last.keys() >= {"roll_stabilizer", "actuator_limiter", "stack_adapter"}
        if is_ready and not self.started_s and not any(each.alarms for each in last.values()):
            self.started_s = self.bridge.time_s

    def alarms(self) -> list[tuple[float, tuple[str, ...]]]:
        """Each one's time, code and details, once the nodes have all heard each other."""
        return [
            (at_s, (alarm.code, *alarm.details))
            for at_s, status in self.statuses
            for alarm in status.alarms
            if at_s > self.started_s
        ]

    def until(
        self, what: str, is_done: Callable[[], object], within_s: float = STEP_WITHIN_S
    ) -> None:
        seen_s, moved_s = self.bridge.time_s, time.monotonic()
        last_s = seen_s + within_s
        while not is_done():
            self._executor.spin_once(timeout_sec=0.1)
            if self.bridge.time_s != seen_s:
                seen_s, moved_s = self.bridge.time_s, time.monotonic()
            has_ended = any(process.poll() is not None for process in self.processes)
            if has_ended or seen_s > last_s or time.monotonic() - moved_s > STALLED_AFTER_S:
                sys.exit(f"FAIL at {seen_s:g} s, waiting for {what}\n{self._log.read_text()}")

    def sail_to(self, time_s: float) -> None:
        self.until(f"{time_s:g} s", lambda: self.bridge.time_s >= time_s, time_s)

    def call(self, kind: Any, service: str, **request: object) -> Any:
        client = self.bridge.create_client(kind, service)
        self.until(service, client.service_is_ready)
        answer = client.call_async(kind.Request(**request))
        self.until(f"the answer of {service}", answer.done)
        return answer.result()

    def order_course(self) -> None:
        self.until("the first command", lambda: self.heard("autopilot", "active"))
        answer = self.call(SetHeading, "autopilot/set_heading", heading_deg=COURSE_DEG)
        if not answer.accepted:
            sys.exit(f"FAIL: the course was refused: {answer.reason}")

    def heard(self, node: str, word: str) -> bool:
        """Whether that node's last status has this mode, alarm or note."""
        last = next((s for _, s in reversed(self.statuses) if s.node.endswith(node)), None)
        return bool(last) and word in (last.mode, *(a.code for a in (*last.alarms, *last.notes)))

    def roll_and_heading_deg(self, from_s: float, to_s: float) -> tuple[np.ndarray, np.ndarray]:
        """By SciPy, so that a slip in our own conversion would show."""
        track = np.array(self.bridge.track)
        attitudes = Rotation.from_quat(track[(track[:, 0] >= from_s) & (track[:, 0] < to_s), 1:])
        yaw_deg, _, roll_deg = attitudes.as_euler("ZYX", degrees=True).T
        return roll_deg, (90 - yaw_deg) % 360


def _write_world(path: Path, link: Path, is_paced: bool, sea: dict[str, float]) -> None:
    """The example's, with the bridge's half in it."""
    tree = xml.parse(EXAMPLE / "world.sdf")
    (waves,) = tree.iterfind(".//plugin[module_name]")
    for key, value in sea.items():
        waves.find(key).text = str(value)
    relay = xml.SubElement(tree.find("world"), "plugin", waves.attrib)
    for key, value in {"module_name": "gazebo_relay", "socket": link, "paced": is_paced}.items():
        xml.SubElement(relay, key).text = str(value)
    if is_paced:
        tree.find(".//real_time_factor").text = "0"
    tree.write(path)


def _gazebo_environment(prefix: Path, home: Path) -> dict[str, str]:
    return NODE_ENVIRONMENT | {
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.defpath}",
        "HOME": str(home),
        "GZ_IP": "127.0.0.1",
        "GZ_SIM_SYSTEM_PLUGIN_PATH": os.pathsep.join(map(str, (EXAMPLE, ROOT / "checks"))),
        "PYTHONDONTWRITEBYTECODE": "1",
    }


@contextmanager
def voyage(
    prefix: Path, folder: Path, name: str, *flags: str, is_paced: bool, **sea: float
) -> Iterator[Voyage]:
    """Gets under way, and then starts the nodes with `flags`. At the end it presses Ctrl-C."""
    print(f"Sailing: ouc run --external {' '.join(flags)}", flush=True)
    world, log, answer = (folder / f"{name}.{ending}" for ending in ("sdf", "log", "json"))
    environment = _gazebo_environment(prefix, folder)
    with ExitStack() as cleanup:
        output = cleanup.enter_context(log.open("wb"))
        listener = cleanup.enter_context(socket.socket(socket.AF_UNIX))
        listener.bind(str(address := folder / f"{name}.socket"))
        cleanup.callback(address.unlink)
        listener.listen()
        listener.settimeout(STALLED_AFTER_S)
        _write_world(world, address, is_paced, sea)
        command = ["gz", "sim", "-s", "-r", "--wait-for-assets", "--seed", "1", world]
        gazebo = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
        cleanup.callback(stop, gazebo)
        try:
            link = cleanup.enter_context(Connection(listener.accept()[0].detach()))
        except TimeoutError:
            sys.exit(f"FAIL: Gazebo did not start\n{log.read_text()}")
        bridge = Bridge(yaml.safe_load((EXAMPLE / "bridge.yaml").read_text()), link, NAMESPACE)
        executor = SingleThreadedExecutor()
        executor.add_node(bridge)
        for step in (bridge.destroy_node, executor.shutdown, bridge.reader.join):
            cleanup.callback(step)
        cleanup.callback(stop, gazebo)
        under_way = Voyage(bridge, executor, log)
        under_way.processes.append(gazebo)
        under_way.until("Gazebo's first step", lambda: bridge.time_s)
        while bridge.speed_mps < MOVING_MPS and bridge.time_s < UNDER_WAY_WITHIN_S:
            # It sends once, and on a busy computer before Gazebo has been discovered.
            subprocess.run(["gz", *THROTTLE], env=environment, check=True)
            under_way.sail_to(bridge.time_s + 1)
        under_way.until("her speed", lambda: bridge.speed_mps > UNDER_WAY_MPS, UNDER_WAY_WITHIN_S)
        shared = ("--external", "--namespace", NAMESPACE, "--params", PARAMETERS)
        nodes = subprocess.Popen(
            [SCRIPTS / "ouc", "run", *shared, *flags, "--json"],
            cwd=folder,
            stdout=cleanup.enter_context(answer.open("wb")),
            stderr=output,
        )
        cleanup.callback(stop, nodes)
        under_way.processes.append(nodes)
        yield under_way
        under_way.processes.remove(nodes)
        nodes.send_signal(signal.SIGINT)
        under_way.until("the nodes to stop", lambda: nodes.poll() is not None)
        if nodes.returncode:
            sys.exit(f"FAIL: ouc run ended with status {nodes.returncode}\n{log.read_text()}")
        under_way.summary = json.loads(answer.read_text())
