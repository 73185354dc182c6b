"""Writes a rosbag2 in MCAP, with its message definitions and the configuration in force."""

import dataclasses
import os
import shutil
import sys
from pathlib import Path
from typing import Any

from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ouc_common.errors import InputError, RunError
from ouc_common.files.document import find_file
from ouc_roll_stabilizer.graph import LATCHED_TOPIC, parameter_file
from ouc_tools.configuration import Configuration
from vessel_model.vessel_file import SHIPPED_VESSELS

PARAMETERS_FILE, VESSEL_FILE = "ouc_parameters.yaml", "ouc_vessel.yaml"
_FOREVER = QosTime(9223372036, 854775807)


def _type_store() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    for prefix in (*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix):
        if files := sorted(Path(prefix, "share/ouc_msgs/msg").glob("*.msg")):
            types: dict[str, Any] = {}
            for file in files:
                types |= get_types_from_msg(file.read_text(), f"ouc_msgs/msg/{file.stem}")
            store.register(types)
            return store
    raise RunError("cannot find the definitions of ouc_msgs; is it installed?")


def check_new(folder: Path) -> None:
    if os.path.lexists(folder):
        raise InputError(f"{folder}: exists already, and a bag is never overwritten")


class BagWriter:
    def __init__(self, folder: Path, configuration: Configuration) -> None:
        check_new(folder)
        self._folder, self._configuration, self._store = folder, configuration, _type_store()
        self._writer = Writer(folder, version=9, storage_plugin=StoragePlugin.MCAP)
        self._connections: dict[str, Any] = {}
        self.failed = ""

    def __enter__(self) -> "BagWriter":
        nodes = self._configuration.by_node().items()
        vessel = find_file(self._configuration.roll_stabilizer.vessel, SHIPPED_VESSELS, "vessel")
        try:
            self._writer.open()
            # Written first, so that they survive a crash.
            text = parameter_file({name: dataclasses.asdict(own) for name, own in nodes}, "**")
            (self._folder / PARAMETERS_FILE).write_text(text)
            shutil.copyfile(vessel, self._folder / VESSEL_FILE)
        except OSError as error:
            raise InputError(f"cannot write {self._folder}: {error.strerror}") from None
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._writer.close()
        except OSError as error:
            raise RunError(f"{self._folder} is cut short: {error.strerror}") from None

    def add_topic(self, topic: str, message_type: str) -> None:
        latched = topic.endswith(LATCHED_TOPIC)
        durability = QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE
        qos = Qos(
            QosHistory.KEEP_LAST,
            50,
            QosReliability.RELIABLE,
            durability,
            _FOREVER,
            _FOREVER,
            QosLiveliness.AUTOMATIC,
            _FOREVER,
            False,
        )
        self._connections[topic] = self._writer.add_connection(
            topic, message_type, typestore=self._store, offered_qos_profiles=[qos]
        )

    def write(self, topic: str, received_ns: int, data: bytes) -> str:
        """Gives the reason if it fails."""
        try:
            self._writer.write(self._connections[topic], received_ns, data)
        except OSError as error:
            self.failed = f"recording to {self._folder} has stopped: {error.strerror}"
        return self.failed
