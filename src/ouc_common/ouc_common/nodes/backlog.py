"""Keeps the messages that queued up while a node was stalled from passing for new ones."""

import math
import time
from collections.abc import Callable
from typing import Any

Callback = Callable[[Any], None]
Notice = Callable[[], None]
_STALL_S = 0.5  # the shortest default time-out
_DRAIN_S = 0.15  # in which DDS hands over its queues, on a slow computer


class Backlog:
    """After a stall, what comes is dropped for a moment, since a stream soon brings a new one.

    A message that came alone is passed on: its sender is in lock-step, and waits for the answer.
    """

    def __init__(self) -> None:
        self._awake_s, self._drained_s = math.inf, -math.inf
        self._held: dict[Callback, list[Any]] = {}

    def guarding(self, callback: Callback, on_dropped: Notice | None = None) -> Callback:
        """`on_dropped` learns that the stream went on meanwhile."""

        def receive(message: Any) -> None:
            if not self.is_draining(time.monotonic()):
                callback(message)
                return
            if on_dropped and callback in self._held:
                on_dropped()
            self._held.setdefault(callback, []).append(message)

        return receive

    def is_draining(self, now_s: float) -> bool:
        """Each turn of the spin loop must ask."""
        if now_s - self._awake_s > _STALL_S:
            self._drained_s = now_s + _DRAIN_S
        self._awake_s = now_s
        if now_s < self._drained_s:
            return True
        held, self._held = self._held, {}
        for callback, messages in held.items():
            if len(messages) == 1:
                callback(messages[0])
        return False
