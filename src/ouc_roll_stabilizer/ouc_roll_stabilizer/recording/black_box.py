"""Records without end, in segments that are each a whole bag, and deletes the oldest."""

import errno
import os
import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ouc_roll_stabilizer.recording.bag import BagFolder, Manifest, own_files, read_manifest
from ouc_roll_stabilizer.recording.mcap_file import Message, chunk_bytes
from ouc_roll_stabilizer.topics import CHANNELS, LATCHED_TOPICS

_SEGMENTS = 8  # so that deleting the oldest costs an eighth
_SEGMENT_BYTES = (330_000, 64_000_000)  # from a few seconds of samples, to a quick replay
_BLOCK_BYTES = 4096  # what a file is rounded up to on the usual file systems
# A segment begins with enough samples to be read, so the last keeps room for a batch with fewer.
_FULL_SHARE, _LEAST_SAMPLES = 0.85, 5
_LARGEST_BATCH_SHARE = 0.5  # of a segment, so that any batch fits in a new one
# Sent only when they change, so each segment begins with the last of each.
_STANDING = [CHANNELS[topic] for topic in (*LATCHED_TOPICS, "heading_setpoint_deg")]


class BlackBox:
    """Raises OSError, and tries afresh with the next messages.

    A segment has its name only while it can be read: it is made and deleted under a hidden one.
    Its number gives its age, since a boat's clock may start at 1970.
    """

    def __init__(
        self,
        folder: Path,
        manifest: Manifest,
        copies: Mapping[str, bytes],
        *,
        max_bytes: int,
        namespace: str = "/",
    ) -> None:
        self.folder, self._manifest, self._copies = folder, manifest, copies
        self._max_bytes = max_bytes
        self._segment_bytes = min(max(max_bytes // _SEGMENTS, _SEGMENT_BYTES[0]), _SEGMENT_BYTES[1])
        # Ships that share a folder each keep to their own segments.
        self._prefix = "ouc" + namespace.rstrip("/").replace("/", ".")
        self._name = re.compile(rf"\.?{re.escape(self._prefix)}-(\d{{6,}})-\d{{8}}T\d{{6}}Z")
        self._bag: BagFolder | None = None
        self._standing: dict[tuple[int, str], Message] = {}
        self._sizes: dict[str, int] = {}  # of the closed segments that have been looked at

    def write(self, messages: Sequence[Message]) -> None:
        size = chunk_bytes(messages)
        if size > _LARGEST_BATCH_SHARE * self._segment_bytes and len(messages) > 1:
            self.write(messages[: len(messages) // 2])
            self.write(messages[len(messages) // 2 :])
            return
        samples = sum(each.channel == CHANNELS["imu/data"] for each in messages)
        room = self._segment_bytes * (_FULL_SHARE if samples >= _LEAST_SAMPLES else 1)
        try:
            if self._bag and not self._bag.is_in_place:
                with suppress(OSError):
                    self.close()
            if self._bag and self._bag.closed_bytes + size <= room:
                self._bag.write(messages)
            elif size <= _LARGEST_BATCH_SHARE * self._segment_bytes:  # a giant message is dropped
                self.close()
                self._begin(messages)
        except OSError as error:
            with suppress(OSError):
                self.close()
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                self._yield_to_full_disk()
            raise
        finally:
            self._standing |= {(m.channel, m.sender): m for m in messages if m.channel in _STANDING}

    def close(self) -> None:
        bag, self._bag = self._bag, None
        if bag:
            bag.close()

    def _begin(self, messages: Sequence[Message]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        numbers = [number for number, _ in self._named()]
        segments = self._survey()
        total = sum(self._sizes.values()) + _BLOCK_BYTES
        while segments and total + self._segment_bytes > self._max_bytes:
            total -= self._sizes[segments[0]]
            self._delete(segments.pop(0))
        now = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
        name = f"{self._prefix}-{max(numbers, default=0) + 1:06d}-{now}"
        manifest = replace(self._manifest, segment=name)
        self._manifest = replace(manifest, mid_voyage=True)
        self._bag = BagFolder(self.folder / f".{name}", manifest, self._copies)
        now_ns = messages[0].received_ns
        self._bag.write(
            [*(m._replace(received_ns=now_ns) for m in self._standing.values()), *messages]
        )
        self._bag.rename(self.folder / name)

    def _named(self) -> list[tuple[int, str]]:
        matches = map(self._name.fullmatch, os.listdir(self.folder))
        return sorted((int(match[1]), match[0]) for match in matches if match)

    def _survey(self) -> list[str]:
        """Our segments, oldest first. It clears away what a kill left half made or half deleted."""
        sizes = {}
        for _, name in self._named():
            folder = self.folder / name
            if folder.is_symlink() or not folder.is_dir():
                continue
            if name.startswith("."):
                _remove(folder, name[1:])
            elif name in self._sizes:
                sizes[name] = self._sizes[name]
            elif read_manifest(folder).segment == name:
                files = [folder / each for each in own_files(name)]
                blocks = sum(-(-f.stat().st_size // _BLOCK_BYTES) for f in files if f.exists())
                sizes[name] = (blocks + 1) * _BLOCK_BYTES
        self._sizes = sizes
        return list(sizes)

    def _delete(self, name: str) -> None:
        folder = self.folder / name
        if set(os.listdir(folder)) <= set(own_files(name)):  # else a user's file would be hidden
            folder = folder.rename(self.folder / f".{name}")
        _remove(folder, name)
        del self._sizes[name]

    def _yield_to_full_disk(self) -> None:
        """The newest matters most, but whatever else fills the disk must not cost it all."""
        with suppress(OSError):
            segments = self._survey()
            if sum(self._sizes[name] for name in segments[1:]) >= self._segment_bytes:
                self._delete(segments[0])


def _remove(folder: Path, name: str) -> None:
    for file in own_files(name):
        (folder / file).unlink(missing_ok=True)
    with suppress(OSError):  # it stays if a user has put something in it
        folder.rmdir()
