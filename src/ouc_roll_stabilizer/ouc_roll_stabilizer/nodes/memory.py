"""What a node keeps across its own restart: a few numbers or words, in the launcher's folder."""

import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from ouc_common.lifeline import is_relaunched
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised

T = TypeVar("T")
_RECORD_BYTES = 1024  # within one page, and over twice the longest record
_LINGERS_S = 30.0  # DDS goes on listing a killed node for up to its lease, 20 s by default


class Memory:
    """With no folder it remembers nothing. A failing disk must not stop the ship, either."""

    def __init__(self, folder: str, node: str) -> None:
        self._folder = Path(folder) if folder else None
        self._files: dict[str, int] = {}
        self._failures: dict[str, str] = {}
        self.restarted = is_relaunched() or self._read(f"{node}.started") is not None
        if self._folder:
            with suppress(OSError):
                self._folder.mkdir(mode=0o700, exist_ok=True)
        self.keep(f"{node}.started", {"at_s": time.monotonic(), "again": self.restarted})

    def trouble(self) -> list[Raised]:
        if self._folder is None:
            return []
        causes = list(self._failures.values()) + [
            "its files are gone or locked"
            for key in self._files
            if not os.access(f"{self._folder}/{key}", os.R_OK | os.W_OK)
        ]
        return [Alarm.STATE_UNKEPT(folder=str(self._folder), cause=cause) for cause in causes[:1]]

    def keep(self, key: str, value: Any) -> None:
        """One write of a fixed size, so that being killed cannot tear it."""
        if self._folder is None:
            return
        try:
            if key not in self._files:
                self._files[key] = os.open(self._folder / key, os.O_WRONLY | os.O_CREAT, 0o600)
            os.pwrite(self._files[key], json.dumps(value).encode().ljust(_RECORD_BYTES), 0)
            self._failures.pop(key, None)
        except OSError as error:
            self._failures[key] = error.strerror or "it cannot be written"
            with suppress(OSError, KeyError):  # no record is better than one that is out of date
                os.close(self._files.pop(key))
                os.unlink(self._folder / key)

    def recall(self, key: str, read: Callable[[Any], T]) -> T | None:
        """None if it is missing or damaged, or in a folder where it may have gone out of date."""
        with suppress(TypeError, ValueError, KeyError):
            if not self._failures and (record := self._read(key)) is not None:
                return read(record)
        return None

    def just_restarted(self, node: str) -> bool:
        with suppress(TypeError, KeyError):
            started = self._read(f"{node}.started")
            return bool(started["again"] and time.monotonic() - started["at_s"] < _LINGERS_S)
        return bool(self.trouble())  # it cannot tell

    def _read(self, key: str) -> Any:
        with suppress(OSError, ValueError):
            return json.loads((self._folder / key).read_bytes()) if self._folder else None
        return None


def read_alarm(record: Any) -> Raised | None:
    if record is None:
        return None
    code, level, details, text = record
    return Raised(code, level, tuple(details), text)
