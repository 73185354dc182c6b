"""What a node keeps across its own restart: a few numbers or words, in the launcher's folder."""

import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

_RECORD_BYTES = 512  # one sector, and over twice the longest record
_LINGERS_S = 30.0  # DDS goes on listing a killed node for up to its lease, 20 s by default


class Memory:
    """With no folder it remembers nothing. A failing disk must not stop the ship, either."""

    def __init__(self, folder: str, node: str) -> None:
        self._folder = Path(folder) if folder else None
        self._files: dict[str, int] = {}
        self.restarted = self.recall(f"{node}.started") is not None
        self.keep(f"{node}.started", {"at_s": time.monotonic(), "again": self.restarted})

    def keep(self, key: str, value: Any) -> None:
        """One write of a fixed size, so that being killed cannot tear it."""
        if self._folder is None:
            return
        with suppress(OSError):
            if key not in self._files:
                self._files[key] = os.open(self._folder / key, os.O_WRONLY | os.O_CREAT, 0o600)
            os.pwrite(self._files[key], json.dumps(value).encode().ljust(_RECORD_BYTES), 0)

    def recall(self, key: str) -> Any:
        with suppress(OSError, ValueError):
            return json.loads((self._folder / key).read_bytes()) if self._folder else None
        return None

    def just_restarted(self, node: str) -> bool:
        started = self.recall(f"{node}.started")
        return bool(
            started and started["again"] and time.monotonic() - started["at_s"] < _LINGERS_S
        )
