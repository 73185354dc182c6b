"""ROS 1 bags, format 2.0, with or without their index."""

import io
import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from ouc_tools.bags.compression import decompress
from ouc_tools.bags.storage import RawMessage, Storage, Stream

MAGIC = b"#ROSBAG V2.0\n"
_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"
_Record = tuple[dict[bytes, bytes], bytes]


class Ros1Storage(Storage):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        header, _ = next(self._records(len(MAGIC)), ({}, b""))
        index_start = _integer(header.get(b"index_pos", b""))
        chunks = _integer(header.get(b"chunk_count", b""))
        if not (0 < index_start <= self._size_bytes and self._survey(index_start) == chunks):
            self.cut_short = True
            self.counts = {}
            self._survey(len(MAGIC), use_index=False)

    def messages(self, topics: Collection[str]) -> Iterator[RawMessage]:
        wanted = self._topics_by_key(topics)
        for header, body in self._records(len(MAGIC)):
            if header[b"op"] == _MESSAGE and (key := _integer(header.get(b"conn", b""))) in wanted:
                time = header.get(b"time", b"")
                yield wanted[key], _integer(time[:4]) * 10**9 + _integer(time[4:]), body

    def _survey(self, start: int, use_index: bool = True) -> int:
        """Returns the number of chunks that the index lists."""
        chunks = 0
        for header, body in self._records(start):
            key = _integer(header.get(b"conn", b""))
            if header[b"op"] == _CONNECTION:
                fields = _fields(body) | header
                topic, name, text = (
                    fields.get(each, b"").decode(errors="replace")
                    for each in (b"topic", b"type", b"message_definition")
                )
                self.streams[key] = Stream(topic, name, text, encoding="ros1")
            elif header[b"op"] == _MESSAGE:
                self.counts[key] = self.counts.get(key, 0) + 1
            elif header[b"op"] == _CHUNK_INFO and use_index and len(body) % 8 == 0:
                chunks += 1
                for key, count in struct.iter_unpack("<II", body):
                    self.counts[key] = self.counts.get(key, 0) + count
        return chunks

    def _records(self, start: int) -> Iterator[_Record]:
        with self.path.open("rb") as file:
            file.seek(start)
            yield from self._walk(file, self._size_bytes, inside_chunk=False)

    def _walk(self, file: BinaryIO, end: int, inside_chunk: bool) -> Iterator[_Record]:
        while 0 < (size := _integer(file.read(4))) <= end - file.tell() - 4:
            header = _fields(file.read(size))
            size = _integer(file.read(4))
            left = end - file.tell()
            if header.get(b"op") == _CHUNK and not inside_chunk:
                # The recorder fills in a chunk's size only when it closes the chunk.
                block = file.read(min(size or left, left))
                try:
                    block = decompress(header.get(b"compression", b"").decode(), block)
                except ValueError:
                    self.cut_short = True
                    continue
                yield from self._walk(io.BytesIO(block), len(block), inside_chunk=True)
            elif b"op" not in header or size > left:
                return
            else:
                yield header, file.read(size)


def _integer(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, offset = {}, 0
    while offset < len(data):
        start = offset + 4
        offset = start + _integer(data[offset:start])
        name, _, value = data[start:offset].partition(b"=")
        fields[name] = value
    return fields
