"""The `recorder` node, which writes the interface's topics to one bag."""

import math
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from ouc_msgs.msg import NodeStatus
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import UInt64

from ouc_common.errors import InputError
from ouc_common.files.document import find_file
from ouc_common.nodes.base import publisher_count, run_nodes
from ouc_common.nodes.messages import RELIABLE, message_class
from ouc_roll_stabilizer.blocks.alarms import Status, status_of
from ouc_roll_stabilizer.nodes.onboard import OnboardNode
from ouc_roll_stabilizer.recording import bag
from ouc_roll_stabilizer.recording.mcap_file import Message
from ouc_roll_stabilizer.recording.settings import RecorderSettings
from ouc_roll_stabilizer.recording.spool import MAX_BACKLOG_BYTES, Spool, Store
from ouc_roll_stabilizer.topics import (
    CHANNELS,
    HEADING_IN_FORCE,
    INPUT_TOPICS,
    LATCHED_TOPICS,
    TOPICS,
)
from vessel_model.vessel_file import SHIPPED_VESSELS

S = TypeVar("S", bound=RecorderSettings)
_DEPTH = 400  # two seconds at 200 Hz, to outlast a stall
_REPORT_EVERY_SAMPLES, _REPORT_EVERY_S = 4, 0.1  # a third of the simulator's lead
# Allowances for DDS and for the disk.
_MATCH_BOTH_WAYS_S, _QUIET_S, _LONGEST_DRAIN_S, _CLOSE_WITHIN_S = 0.5, 0.3, 2.0, 2.5
_ALWAYS_PUBLISHED = ("imu/data", "stabilizer/command", "limiter/status", "waves/estimate")


class RecorderNode(OnboardNode[S]):
    """A disk that fails is reported, and never ends the node."""

    quiet_start_s, hung_after_s = 0.0, math.inf  # it may wait for a disk, and steers nothing

    def __init__(self, name: str, defaults: S) -> None:
        super().__init__(name, defaults)
        if not self.settings.folder:
            raise InputError(f"{name}: folder: is missing")
        manifest = bag.Manifest({topic: self.resolve_topic_name(topic) for topic in TOPICS})
        self._spool = Spool(self.make_store(manifest, self._copies()))
        self._samples, self._ready_s, self._heard_s, self._reported_s = 0, math.inf, 0.0, 0.0
        self._progress = None
        if self.settings.sets_pace:
            self._progress = self.create_publisher(UInt64, "recorder/samples", RELIABLE)
        self._inputs = {}
        for topic, type_name in TOPICS.items():
            qos, is_ours = QoSProfile(depth=_DEPTH), topic not in (*INPUT_TOPICS, "/diagnostics")
            # Were it to listen to orders too, one that is sent once might reach it alone.
            source = HEADING_IN_FORCE if topic == "heading_setpoint_deg" else topic
            if source in (*LATCHED_TOPICS, HEADING_IN_FORCE):
                qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
            elif not is_ours and not self.settings.simulated:
                qos.reliability = ReliabilityPolicy.BEST_EFFORT  # matches any publisher
            self._inputs[topic] = self.create_subscription(
                message_class(type_name), source, self._keeping(topic, is_ours), qos, raw=True
            )
        if not self.settings.simulated:
            self.outlast_limiter()

    def make_store(self, manifest: bag.Manifest, copies: Mapping[str, bytes]) -> Store:
        single = bag.SingleBag(Path(self.settings.folder), manifest, copies)
        if single.folder != Path(self.settings.folder):
            self.get_logger().warning(
                f"{self.settings.folder} exists, so it writes {single.folder}"
            )
        return single

    def status(self, now_s: float) -> Status:
        return status_of(*filter(None, [self._spool.trouble(now_s)]))

    def values(self) -> dict[str, object]:
        return {"dropped_messages": self._spool.dropped}

    def is_connected(self) -> bool:
        return all(publisher_count(self, self._inputs[topic]) for topic in _ALWAYS_PUBLISHED)

    def poll(self, now_s: float) -> None:
        if self._progress and now_s > self._reported_s + _REPORT_EVERY_S:
            self._reported_s = now_s
            if self._ready_s == math.inf and self.is_connected():
                self._ready_s = now_s + _MATCH_BOTH_WAYS_S
            self._report_progress(now_s)

    def winding_down(self, since_s: float) -> bool:
        """Until the other nodes' last messages are in."""
        quiet_s = max(self._heard_s, since_s) + _QUIET_S
        is_draining = time.monotonic() < min(quiet_s, since_s + _LONGEST_DRAIN_S)
        return super().winding_down(since_s) or is_draining

    def close(self) -> None:
        if failure := self._spool.close(_CLOSE_WITHIN_S):
            self.get_logger().error(failure)

    def _copies(self) -> dict[str, bytes]:
        """Read once, so that a file edited under way does not pass for the one in force."""
        paths = {bag.VESSEL_FILE: find_file(self.settings.vessel, SHIPPED_VESSELS, "vessel")}
        if self.settings.parameters_file:
            paths[bag.PARAMETERS_FILE] = Path(self.settings.parameters_file)
        try:
            return {name: path.read_bytes() for name, path in paths.items()}
        except OSError as error:
            raise InputError(f"{error.filename}: {error.strerror}") from None

    def _report_progress(self, now_s: float) -> None:
        """So that a simulator in lock-step outruns neither us nor the disk."""
        has_room = self._spool.backlog_bytes < MAX_BACKLOG_BYTES / 2
        if self._progress and has_room and now_s > self._ready_s:
            self._progress.publish(UInt64(data=self._samples))

    def _keeping(self, topic: str, is_ours: bool) -> Callable[[bytes], None]:
        def keep(data: bytes) -> None:
            now_s = time.monotonic()
            sender = deserialize_message(data, NodeStatus).node if topic == "status" else ""
            self._spool.add(Message(CHANNELS[topic], time.time_ns(), data, sender), now_s)
            if is_ours:
                self._heard_s = now_s
            elif topic == "imu/data":
                self._samples += 1
                if self._samples % _REPORT_EVERY_SAMPLES == 0:
                    self._report_progress(now_s)

        return keep


def main() -> int:
    return run_nodes(lambda: RecorderNode("recorder", RecorderSettings()))
