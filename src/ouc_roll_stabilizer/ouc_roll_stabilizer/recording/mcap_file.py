"""Writes MCAP (https://mcap.dev/spec), with each chunk on the disk before the next begins.

rosbags and rosbag2 hold a chunk in memory until it is full, which a power cut would lose.
"""

import os
import struct
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

MAGIC = b"\x89MCAP0\r\n"
HEADER, FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, MESSAGE_INDEX, CHUNK_INDEX = range(1, 9)
STATISTICS, DATA_END = 11, 15
_BYTES_PER_MESSAGE = 47  # its record and its entry in the index
_BYTES_PER_CHUNK = 1000  # at most, with its indexes


class Channel(NamedTuple):
    topic: str
    type_name: str
    definition: str
    metadata: Mapping[str, str]


class Message(NamedTuple):
    channel: int  # counted from zero
    received_ns: int
    data: bytes
    sender: str = ""  # where several nodes share a latched topic; it is not written


def chunk_bytes(messages: Sequence[Message]) -> int:
    """The most that these add to a file."""
    return _BYTES_PER_CHUNK + sum(_BYTES_PER_MESSAGE + len(each.data) for each in messages)


def _sized(data: bytes) -> bytes:
    return struct.pack("<I", len(data)) + data


def _texts(*texts: str) -> bytes:
    return b"".join(_sized(text.encode()) for text in texts)


def _record(code: int, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return struct.pack("<BQ", code, len(body)) + body


def _by_channel(values: Mapping[int, int]) -> bytes:
    return _sized(b"".join(struct.pack("<HQ", key + 1, value) for key, value in values.items()))


class McapFile:
    def __init__(self, path: Path, channels: Sequence[Channel]) -> None:
        schemas = {each.type_name: each.definition for each in channels}
        keys = {name: struct.pack("<H", key) for key, name in enumerate(schemas, start=1)}
        records = [_record(SCHEMA, keys[n], _texts(n, "ros2msg", t)) for n, t in schemas.items()]
        for key, each in enumerate(channels, start=1):
            metadata = _sized(b"".join(_texts(*pair) for pair in each.metadata.items()))
            head = struct.pack("<H", key) + keys[each.type_name]
            records.append(_record(CHANNEL, head, _texts(each.topic, "cdr"), metadata))
        self._declarations, self._schemas = b"".join(records), len(schemas)
        self._chunk_indexes: list[bytes] = []
        self.counts = Counter(dict.fromkeys(range(len(channels)), 0))
        self.first_ns = self.last_ns = self._written = 0
        # What is still to come: the header, and the declarations at both ends.
        self.closed_bytes = 2 * len(self._declarations) + _BYTES_PER_CHUNK
        self._file = path.open("xb", buffering=0)
        self._unwritten = MAGIC + _record(HEADER, _texts("ros2", "ouc")) + self._declarations

    def write(self, messages: Sequence[Message]) -> None:
        records, indexes = bytearray(), dict[int, bytearray]()
        for channel, time_ns, data, _ in messages:
            entry = struct.pack("<QQ", time_ns, len(records))
            indexes.setdefault(channel, bytearray()).extend(entry)
            head = struct.pack("<HIQQ", channel + 1, 0, time_ns, time_ns)
            records += _record(MESSAGE, head, data)
        times_ns = [each.received_ns for each in messages]
        span, size = (
            struct.pack("<QQ", min(times_ns), max(times_ns)),
            struct.pack("<Q", len(records)),
        )
        checksum = struct.pack("<I", zlib.crc32(records))
        chunk = _record(CHUNK, span, size, checksum, _texts(""), size, bytes(records))
        start, index, offsets = self._written + len(self._unwritten), b"", {}
        for channel, entries in indexes.items():
            offsets[channel] = start + len(chunk) + len(index)
            index += _record(MESSAGE_INDEX, struct.pack("<H", channel + 1), _sized(bytes(entries)))
        self._append(chunk + index)
        self.first_ns = min(self.first_ns or min(times_ns), *times_ns)
        self.last_ns = max(self.last_ns, *times_ns)
        self.counts.update(each.channel for each in messages)
        self.closed_bytes += chunk_bytes(messages)
        where = struct.pack("<QQ", start, len(chunk)) + _by_channel(offsets)
        lengths = struct.pack("<Q", len(index)) + _texts("") + size + size
        self._chunk_indexes.append(_record(CHUNK_INDEX, span, where, lengths))

    def close(self) -> None:
        """After a write that failed, it first drops what that left."""
        with self._file:
            self._file.truncate(self._written)
            self._file.seek(self._written)
            end = _record(DATA_END, bytes(4))
            totals = struct.pack(
                "<QHIIIIQQ",
                *(self.counts.total(), self._schemas, len(self.counts), 0, 0),
                *(len(self._chunk_indexes), self.first_ns, self.last_ns),
            )
            statistics = _record(STATISTICS, totals, _by_channel(self.counts))
            summary = b"".join([self._declarations, statistics, *self._chunk_indexes])
            summary_start = self._written + len(self._unwritten) + len(end)
            footer = _record(FOOTER, struct.pack("<QQI", summary_start, 0, 0))
            self._append(end + summary + footer + MAGIC)

    def _append(self, data: bytes) -> None:
        rest = whole = memoryview(self._unwritten + data)
        while rest:
            rest = rest[self._file.write(rest) :]
        os.fsync(self._file.fileno())
        self._written, self._unwritten = self._written + len(whole), b""
