"""Runs syntheses on another thread, so that no sample waits for one."""

import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from ouc_common.errors import InputError
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers.law import Design, Request

Result = Design | InputError
_MAX_PENDING = 8  # so a flood of requests is refused, and delays a good one little
# How long a sample can wait for the interpreter's lock. Python's default is 5 ms.
_SWITCH_INTERVAL_S = 0.0002


def attempt(request: Request) -> Result:
    try:
        return controllers.design(request)
    except InputError as error:
        return error


class Synthesiser:
    def __init__(self) -> None:
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        self._thread = ThreadPoolExecutor(1, "synthesis")
        self._pending: deque[tuple[Future[Result], Callable[[Result], None]]] = deque()

    @property
    def idle(self) -> bool:
        return not self._pending

    def submit(self, request: Request, on_done: Callable[[Result], None]) -> None:
        if len(self._pending) >= _MAX_PENDING:
            on_done(InputError("too many designs are being asked for at once"))
        else:
            self._pending.append((self._thread.submit(attempt, request), on_done))

    def poll(self) -> None:
        """Calls back on the caller's thread, in the order of submission."""
        while self._pending and self._pending[0][0].done():
            future, on_done = self._pending.popleft()
            on_done(future.result())
