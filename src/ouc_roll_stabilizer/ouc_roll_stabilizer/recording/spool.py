"""Carries messages to the disk on a thread of its own, so that no one waits for the disk."""

import threading
from pathlib import Path
from typing import Protocol

from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.recording.mcap_file import Message

FLUSH_EVERY_S = 1.0  # the most that a power cut loses
MAX_BACKLOG_BYTES = 20_000_000  # some minutes' worth
_LATE_S = 3.0  # three flushes: one slow write is no news


class Store(Protocol):
    folder: Path

    def write(self, messages: list[Message]) -> None: ...

    def close(self) -> None: ...


class Spool:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._waiting: list[Message] = []
        self._oldest_s: float | None = None  # of those waiting
        self._writing_since_s: float | None = None
        self._failure: Raised | None = None
        self._cut_short = ""
        self.backlog_bytes = self.dropped = 0
        self._thread = threading.Thread(target=self._run, name="disk", daemon=True)
        self._thread.start()

    def add(self, message: Message, now_s: float) -> None:
        with self._lock:
            if self.backlog_bytes + len(message.data) > MAX_BACKLOG_BYTES:
                self.dropped += 1
                return
            self._oldest_s = self._oldest_s if self._waiting else now_s
            self._waiting.append(message)
            self.backlog_bytes += len(message.data)

    def trouble(self, now_s: float) -> Raised | None:
        folder = str(self._store.folder)
        if not self._thread.is_alive() and not self._closing.is_set():
            return Alarm.RECORDING_STOPPED(folder=folder)
        if (since_s := self._writing_since_s) is not None and now_s - since_s > _LATE_S:
            lost = self.backlog_bytes > 0.99 * MAX_BACKLOG_BYTES
            return (Alarm.DISK_OVERRUN if lost else Alarm.DISK_SLOW)(folder=folder)
        return self._failure

    def close(self, within_s: float) -> str:
        """Gives the reason if not everything reached the disk."""
        self._closing.set()
        self._thread.join(within_s)
        if self._thread.is_alive():
            return f"{self._store.folder} is cut short: the disk does not answer"
        failure = self._cut_short or (self._failure.text if self._failure else "")
        if self.dropped and not failure:
            return f"{self._store.folder} lacks {self.dropped} messages: the disk was too slow"
        return failure

    def _run(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._closing.wait(FLUSH_EVERY_S)
            with self._lock:
                batch, self._waiting = self._waiting, []
                self._writing_since_s = self._oldest_s if batch else None
            try:
                if batch:
                    self._store.write(batch)
                    self._failure = None
            except OSError as error:
                folder, cause = str(self._store.folder), str(error.strerror)
                self._failure = Alarm.DISK_FAILED(folder=folder, cause=cause)
            with self._lock:
                self.backlog_bytes -= sum(len(each.data) for each in batch)
                self._writing_since_s = None
        try:
            self._store.close()
        except OSError as error:
            self._cut_short = f"{self._store.folder} is cut short: {error.strerror}"
