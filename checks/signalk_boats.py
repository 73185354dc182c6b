"""A boat for `make signalk-check`: her `ouc run`, her sensors, and what she hears."""

import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event, Thread
from typing import Any

import psutil
import rclpy
import yaml
from nav_msgs.msg import Odometry
from ouc_msgs.msg import NodeStatus
from rclpy.experimental import EventsExecutor
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Imu, JointState

from ouc_common.nodes.messages import EVERY_LATCHED, FROM_ANYONE

sys.path.append(str(Path(__file__).parents[1] / "src/ouc_tools/test"))
from outside_ship import OUC, ShipAt50Hz, node_processes, stamp_of

HEEL_DEG, BOW_UP_DEG, HEADING_DEG, RUDDER_TO_PORT_DEG, OWN_SPEED_MPS = 5.0, 3.0, 300.0, 10.0, 8.0


class Boat(ShipAt50Hz):
    """She holds one attitude, in which every angle differs, but for a ripple."""

    def __init__(self, context: Any, runner: Any, namespace: str) -> None:
        super().__init__(context, runner, namespace=namespace)
        self.executor.remove_node(self.node)
        self.executor = EventsExecutor(context=context)  # at a fraction of the processor's time
        self.executor.add_node(self.node)
        self.has_sensors = self.has_log = False
        self.codes: dict[str, set[str]] = {}  # of each node's alarms
        self.speeds_mps: list[float] = []  # as they came from Signal K
        self.samples: list[Imu] = []  # likewise
        self.sent_s: dict[int, float] = {}
        self.node.create_subscription(NodeStatus, "status", self._on_status, EVERY_LATCHED)
        self.node.create_subscription(Odometry, "odom", self._on_speed, FROM_ANYONE)
        self.node.create_subscription(Imu, "imu/data", self._on_sample, FROM_ANYONE)

    def has(self, code: str) -> bool:
        return any(code in own for own in list(self.codes.values()))

    def process(self, executable: str) -> psutil.Process:
        return node_processes(self.runner.pid)[executable]

    def figure(self, node: str, key: str) -> float:
        pairs = self.health[node].values if node in self.health else ()
        return next((float(pair.value) for pair in pairs if pair.key == key), math.nan)

    def delays_s(self, from_s: float, to_s: float) -> list[float]:
        """From each sample to its command. A lost command is infinitely late."""
        heard_s = dict(zip(map(stamp_of, self.commands[:]), self.arrivals_s[:], strict=False))
        sent_s = [each for each in list(self.sent_s.items()) if from_s < each[1] < to_s]
        return [heard_s.get(stamp, math.inf) - at_s for stamp, at_s in sent_s]

    def imu_message(self) -> Imu | None:
        if not self.has_sensors:
            return None
        imu, ripple_deg = self.stamped(Imu()), 0.05
        angles_deg = 90 - HEADING_DEG, -BOW_UP_DEG, HEEL_DEG + ripple_deg * math.sin(self.time_s)
        q = imu.orientation
        q.x, q.y, q.z, q.w = Rotation.from_euler("ZYX", angles_deg, degrees=True).as_quat().tolist()
        imu.angular_velocity.x = math.radians(ripple_deg) * math.cos(self.time_s)
        self.sent_s[self.stamp_ns] = time.monotonic()
        return imu

    def publish_all_but_imu(self) -> None:
        if self.has_log:
            odometry = self.stamped(Odometry())
            odometry.twist.twist.linear.x = OWN_SPEED_MPS
            self.odometry.publish(odometry)
        if self.has_sensors:
            angles_rad = [math.radians(RUDDER_TO_PORT_DEG), 0.0]
            self.joints.publish(
                self.stamped(JointState(name=["rudder", "fin"], position=angles_rad))
            )

    def _on_status(self, message: NodeStatus) -> None:
        self.codes[message.node] = {each.code for each in message.alarms}

    def _on_speed(self, message: Odometry) -> None:
        if message.header.frame_id:
            self.speeds_mps.append(message.twist.twist.linear.x)

    def _on_sample(self, message: Imu) -> None:
        if message.header.frame_id:
            self.samples.append(message)


@contextmanager
def boat(folder: Path, namespace: str, bridge: dict[str, Any], *flags: Any) -> Iterator[Boat]:
    """Under way on a thread, until the block ends."""
    folder.mkdir(exist_ok=True)
    # On a busy computer this boat can pause for longer than a real IMU may.
    sections = {"/**": {"imu_timeout_s": 2.0}, "/**/signalk_bridge": bridge}
    text = yaml.safe_dump({name: {"ros__parameters": own} for name, own in sections.items()})
    (params := folder / "params.yaml").write_text(text)
    words = [OUC, "run", "--external", "--namespace", namespace, "--params", params, *flags]
    environment = os.environ | {"XDG_STATE_HOME": str(folder / "state")}
    for name in ("OUC_SIGNALK_TOKEN", "STATE_DIRECTORY"):
        environment.pop(name, None)
    with (folder / "output").open("wb") as log:
        runner = subprocess.Popen(list(map(str, words)), env=environment, stdout=log, stderr=log)
    context, moored = rclpy.Context(), Event()
    context.init()
    own = Boat(context, runner, namespace)

    def sail() -> None:
        with suppress(AssertionError):  # `ouc run` has ended, which the marks will judge
            own.run_until(moored.is_set, math.inf)

    thread = Thread(target=sail, daemon=True)
    thread.start()
    try:
        yield own
    finally:
        moored.set()
        thread.join()
        runner.send_signal(signal.SIGINT)
        runner.wait(60)
        context.shutdown()
