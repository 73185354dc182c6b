"""A bag's messages, held so that replay can look each up as the nodes used it."""

import json
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ouc_common.errors import InputError
from ouc_common.readers import nanoseconds, read_joints
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.pairing import ABSENT, TIMED_OUT, USED, Use
from ouc_roll_stabilizer.blocks.readers import READERS
from ouc_roll_stabilizer.bringup.sections import read_sections
from ouc_roll_stabilizer.migration import BagMigration
from ouc_roll_stabilizer.recording.bag import PARAMETERS_FILE, VESSEL_FILE
from ouc_roll_stabilizer.topics import TOPICS
from ouc_tools.bags.reader import Bag
from ouc_tools.bags.speed_topic import find_speed
from ouc_tools.bags.statuses import BagStatuses, ship_prefix
from ouc_tools.configuration import Configuration, read_configuration
from ouc_tools.history.events import AlarmHistory
from ouc_tools.history.logbook import Clock, ship_clock
from ouc_tools.progress import progress_bar

MAX_MESSAGES = 6_000_000  # over three hours at 50 Hz, in about 3 GB
_STAMPS_BACK_S = 1.0  # more is a clock that was set
# Topics that any ship may have under another name, and the flag that names each.
_NAMED_ONLY = {"actuators/state": "--state-topic", "autopilot/command": "--autopilot-topic"}
TOPIC_FLAGS = {"imu/data": "--imu-topic", "odom": "--speed-topic"} | _NAMED_ONLY
_READERS: dict[str, Callable[[Any], Any]] = READERS | {
    "actuators/command": read_joints,
    "shadow/command": read_joints,
    "heading_setpoint_deg": lambda message: message.data,
    **dict.fromkeys(("stabilizer/command", "stabilizer/design", "limiter/status"), lambda m: m),
}


class Entry(NamedTuple):
    received_ns: int
    stamp_ns: int
    value: Any


class Stream:
    """One topic, in the order of arrival."""

    def __init__(self, topic: str) -> None:
        self.topic = topic
        self.entries: list[Entry] = []
        self._by_stamp: dict[int, list[Entry]] = defaultdict(list)

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        self._by_stamp[entry.stamp_ns].append(entry)

    def stamped(self, stamp_ns: int, near_ns: int) -> Any:
        """Stamps can repeat, so of those with this one, the nearest in arrival. None if lost."""
        found = self._by_stamp.get(stamp_ns)
        if not found:
            return None
        after = bisect_right(found, near_ns, key=lambda entry: entry.received_ns)
        near = found[max(after - 1, 0) : after + 1]
        return min(near, key=lambda entry: abs(entry.received_ns - near_ns)).value

    def newest(self, now_ns: int, timeout_s: float) -> Use:
        index = bisect_right(self.entries, now_ns, key=lambda entry: entry.received_ns)
        if not index:
            return Use(self.topic, ABSENT)
        received_ns, stamp_ns, value = self.entries[index - 1]
        if now_ns - received_ns > timeout_s * 1e9:
            return Use(self.topic, TIMED_OUT)
        return Use(self.topic, USED, stamp_ns, value)

    def as_used(self, use: Any, near_ns: int) -> Use:
        """From an `InputUse`. The newest stands in for a message that the recorder lost."""
        if use.state != USED:
            return Use(self.topic, use.state)
        value = self.stamped(use.stamp_ns, near_ns)
        if value is None:
            return self.newest(near_ns, 1e9)
        return Use(self.topic, USED, use.stamp_ns, value)


@dataclass(frozen=True)
class Recording:
    path: Path
    streams: dict[str, Stream]
    cut_short: bool
    mid_voyage: bool  # known for a black box's segments
    statuses: BagStatuses
    acceleration_z_mps2: float  # the IMU's median
    notes: list[str]
    configuration: Configuration  # as recorded
    changes: list[str]  # to the stabilizer's parameters, since it was recorded

    @cached_property
    def clock(self) -> Clock:
        """From the time of recording to that since the first sample, by the stamps if they run."""
        times_ns = np.array([entry[:2] for entry in self.streams["imu/data"].entries])
        received_s, stamps_s = times_ns[:, 0] * 1e-9, (times_ns[:, 1] - times_ns[0, 1]) * 1e-9
        is_stamped = stamps_s[-1] > 0 and np.diff(stamps_s).min() > -_STAMPS_BACK_S
        return ship_clock(received_s, stamps_s if is_stamped else received_s - received_s[0])

    def history(self) -> AlarmHistory | None:
        inputs = [self.streams[topic].entries for topic in ("imu/data", "odom", "actuators/state")]
        return self.statuses.history(
            self.clock, [own[-1].received_ns * 1e-9 for own in inputs if own]
        )


def _configuration(path: Path, designs: Stream, migration: BagMigration) -> Configuration:
    """From the bag's own files, and from its first design."""
    folder = path if path.is_dir() else path.parent
    stored = read_sections(own) if (own := folder / PARAMETERS_FILE).is_file() else []
    sections = [replace(each, pairs=migration.parameters(each.pairs)) for each in stored]
    configuration = read_configuration(sections, {})
    if designs.entries:
        configuration = configuration.updated(json.loads(designs.entries[0].value.parameters_json))
    vessel = {"vessel": str(folder / VESSEL_FILE)} if (folder / VESSEL_FILE).is_file() else {}
    return configuration.updated({"state_folder": "", **vessel})


def choose_topics(bag: Bag, chosen: Mapping[str, str | None], notes: list[str]) -> dict[str, str]:
    """The bag's name for each of ours. The rest are looked for in the ship's namespace."""
    imu = bag.find_imu(chosen.get("imu/data"), notes)
    if imu is None:
        raise InputError(f"{bag.path}: holds no sensor_msgs/Imu messages")
    prefix = ship_prefix(bag, imu)
    usual = {topic: bag.manifest.topics.get(topic, prefix + topic) for topic in _READERS}
    names = {topic: name for topic, name in usual.items() if bag.topics.get(name) == TOPICS[topic]}
    if chosen.get("odom") or "odom" not in names:
        names["odom"] = find_speed(bag, chosen.get("odom"), notes) or ""
    for topic, flag in _NAMED_ONLY.items():
        if chosen.get(topic):
            names[topic] = bag.find([TOPICS[topic]], topic, chosen[topic], flag) or ""
    return {topic: name for topic, name in names.items() if name} | {"imu/data": imu}


def load_recording(path: Path, chosen: Mapping[str, str | None]) -> Recording:
    streams = {topic: Stream(topic) for topic in _READERS}
    notes: list[str] = []
    accelerations = array("d")
    migration = BagMigration(controllers.settings().declarations())
    readers = _READERS | {"stabilizer/design": migration.design}
    with Bag(path) as bag:
        if (bag.message_count or 0) > MAX_MESSAGES:
            raise InputError(
                f"{path}: {bag.message_count} messages are past replay's limit of {MAX_MESSAGES}"
            )
        names = choose_topics(bag, chosen, notes)
        ours, statuses = (
            {name: topic for topic, name in names.items()},
            BagStatuses(bag, names["imu/data"]),
        )
        messages = bag.messages([*ours, *filter(None, [statuses.topic])])
        with progress_bar("reading", bag.message_count or 1) as advance:
            for count, (name, received_ns, message) in enumerate(messages, start=1):
                if name == statuses.topic:
                    statuses.add(received_ns, message)
                elif (value := readers[ours[name]](message)) is not None:
                    header = getattr(message, "header", None)
                    stamp_ns = nanoseconds(header.stamp) if header else 0
                    streams[ours[name]].add(Entry(received_ns, stamp_ns, value))
                    if ours[name] == "imu/data":
                        accelerations.append(message.linear_acceleration.z)
                if count % 1000 == 0:
                    advance(1000)
        if not streams["imu/data"].entries:
            raise InputError(f"{path}: holds no IMU sample with both an orientation and rates")
        configuration = _configuration(path, streams["stabilizer/design"], migration)
        return Recording(
            path,
            streams,
            cut_short=bag.cut_short,
            mid_voyage=bag.manifest.mid_voyage,
            statuses=statuses,
            acceleration_z_mps2=float(np.median(np.nan_to_num(accelerations))),
            notes=notes + migration.notes,
            configuration=configuration,
            changes=migration.changes,
        )
