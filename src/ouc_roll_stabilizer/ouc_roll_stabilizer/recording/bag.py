"""A rosbag2 folder, with what replay needs beside the messages."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ouc_common.errors import InputError
from ouc_common.files.document import load_document
from ouc_roll_stabilizer.recording.definitions import definition, type_hash
from ouc_roll_stabilizer.recording.mcap_file import Channel, McapFile, Message
from ouc_roll_stabilizer.topics import CHANNELS, LATCHED_TOPICS, TOPICS

PARAMETERS_FILE, VESSEL_FILE = "ouc_parameters.yaml", "ouc_vessel.yaml"
MANIFEST_FILE, _METADATA_FILE = "ouc_recording.yaml", "metadata.yaml"
_UNFINISHED_METADATA = f"{_METADATA_FILE}.partial"
FORMAT_VERSION = 1
# The metadata, the manifest, the folder itself, and the unused end of each file's last block.
_SMALL_FILES_BYTES = 45_000
_FOREVER = {"sec": 9223372036, "nsec": 854775807}
# rmw's numbers, which rosbag2 wrote until version 9 of its metadata.
_POLICIES = {"keep_last": 1, "reliable": 1, "transient_local": 1, "volatile": 2, "automatic": 1}


@dataclass(frozen=True)
class Manifest:
    topics: dict[str, str] = field(default_factory=dict)  # the bag's name for each of ours
    segment: str = ""  # the name that a black box gave it
    mid_voyage: bool = False


def read_manifest(folder: Path) -> Manifest:
    """An empty one for anyone else's bag. The messages can be read without it."""
    with suppress(InputError):
        file = load_document(folder / MANIFEST_FILE)
        file.require_version(FORMAT_VERSION)
        topics = file.section("topics")
        names = {topic: topics.text(topic) for topic in topics.names()}
        return Manifest(names, file.text("segment", ""), file.flag("mid_voyage", False))
    return Manifest()


def own_files(name: str) -> list[str]:
    """All that a bag of this name is made of."""
    copies = [PARAMETERS_FILE, VESSEL_FILE, _UNFINISHED_METADATA]
    return [f"{name}.mcap", _METADATA_FILE, *copies, MANIFEST_FILE]


def sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # not every file system can
            os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


class BagFolder:
    """Raises OSError. Once made it can be read, however the writing ends."""

    def __init__(self, folder: Path, manifest: Manifest, copies: Mapping[str, bytes]) -> None:
        self.folder, self._names = folder, manifest.topics
        self._file_name = own_files(manifest.segment or folder.name)[0]
        self._has_hashes = all(map(type_hash, TOPICS.values()))
        self._copies_bytes = sum(map(len, copies.values()))
        folder.mkdir(parents=True)
        text = yaml.safe_dump({"format_version": FORMAT_VERSION, **asdict(manifest)})
        for name, content in {MANIFEST_FILE: text.encode(), **copies}.items():
            _write(folder / name, content)
        channels = [
            Channel(self._names[topic], type_name, definition(type_name), self._about(topic))
            for topic, type_name in TOPICS.items()
        ]
        self._mcap = McapFile(folder / self._file_name, channels)
        sync_folder(folder)
        sync_folder(folder.parent)

    @property
    def closed_bytes(self) -> int:
        """The most that it would take if it were closed now."""
        return self._mcap.closed_bytes + self._copies_bytes + _SMALL_FILES_BYTES

    @property
    def is_in_place(self) -> bool:
        """Writing to a file that has been deleted raises nothing."""
        return (self.folder / self._file_name).exists()

    def write(self, messages: Sequence[Message]) -> None:
        self._mcap.write(messages)

    def rename(self, folder: Path) -> None:
        self.folder = self.folder.rename(folder)
        sync_folder(folder.parent)

    def close(self) -> None:
        self._mcap.close()
        text = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()})
        _write(self.folder / _UNFINISHED_METADATA, text.encode())
        (self.folder / _UNFINISHED_METADATA).rename(self.folder / _METADATA_FILE)

    def _qos(self, topic: str) -> list[dict[str, Any]]:
        policies = {
            "history": "keep_last",
            "reliability": "reliable",
            "durability": "transient_local" if topic in LATCHED_TOPICS else "volatile",
            "liveliness": "automatic",
        }
        qos: dict[str, Any] = {"depth": 50, "avoid_ros_namespace_conventions": False}
        qos |= {
            key: dict(_FOREVER) for key in ("deadline", "lifespan", "liveliness_lease_duration")
        }
        return [qos | {k: v if self._has_hashes else _POLICIES[v] for k, v in policies.items()}]

    def _about(self, topic: str) -> dict[str, str]:
        return {"offered_qos_profiles": yaml.safe_dump(self._qos(topic))}

    def _metadata(self) -> dict[str, Any]:
        """Version 9, or where the installation has no type hashes, Humble's version 5."""
        mcap, topics = self._mcap, []
        for topic, type_name in TOPICS.items():
            about: dict[str, Any] = {"name": self._names[topic], "type": type_name}
            about |= {"serialization_format": "cdr", **self._about(topic)}
            if self._has_hashes:
                about["offered_qos_profiles"] = self._qos(topic)
                about["type_description_hash"] = type_hash(type_name)
            topics.append({"topic_metadata": about, "message_count": mcap.counts[CHANNELS[topic]]})

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": mcap.first_ns},
                "duration": {"nanoseconds": mcap.last_ns - mcap.first_ns},
                "message_count": mcap.counts.total(),
            }

        return extent() | {
            "version": 9 if self._has_hashes else 5,
            "storage_identifier": "mcap",
            "relative_file_paths": [self._file_name],
            "files": [{"path": self._file_name, **extent()}],
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "custom_data": None,
            "ros_distro": os.environ.get("ROS_DISTRO", ""),
        }


class SingleBag:
    """One bag for the whole run. It stops for good when the disk fails."""

    def __init__(self, folder: Path, manifest: Manifest, copies: Mapping[str, bytes]) -> None:
        # The launcher has refused a folder that exists, so this one is our predecessor's.
        self.folder, number = folder, 1
        while os.path.lexists(self.folder):
            self.folder = folder.with_name(f"{folder.name}-{(number := number + 1)}")
        self._contents = manifest, copies
        self._bag: BagFolder | None = None
        self._failure: OSError | None = None

    def write(self, messages: Sequence[Message]) -> None:
        try:
            if not self._failure:
                self._bag = self._bag or BagFolder(self.folder, *self._contents)
                self._bag.write(messages)
        except OSError as error:
            self._failure = error
        if self._failure:
            raise self._failure.with_traceback(None)

    def close(self) -> None:
        if not self._failure:
            self._bag = self._bag or BagFolder(self.folder, *self._contents)
        if self._bag:
            self._bag.close()
