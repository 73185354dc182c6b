"""What a node asks of the kernel, so that it neither hangs nor outlives its launcher."""

import ctypes
import math
import os
import signal
import struct
import time

START_VARIABLE, FIRST_START, RESTART = "OUC_START", "first", "again"
_PR_SET_PDEATHSIG, _PR_GET_PDEATHSIG = 1, 2
_SIGEVENT_BYTES = 64  # on Linux: a value, a signal, one of these ways, a function, and padding
_SIGEV_SIGNAL, _SIGEV_THREAD = 0, 2
_WIND_EVERY_S = 0.1  # with every message, it would delay them
_libc = ctypes.CDLL(None)


def is_launched() -> bool:
    return START_VARIABLE in os.environ


def is_relaunched() -> bool:
    return os.environ.get(START_VARIABLE) == RESTART


def end_with_parent(number: signal.Signals) -> None:
    """Unless the parent has chosen a signal for that already."""
    chosen = ctypes.c_int()
    _libc.prctl(_PR_GET_PDEATHSIG, ctypes.byref(chosen))
    if not chosen.value:
        _libc.prctl(_PR_SET_PDEATHSIG, number)


def exit_within(delay_s: float, status: int) -> None:
    """Even if the interpreter's lock is never let go: the C library calls `_exit` on a thread."""
    exit_address = ctypes.cast(_libc._exit, ctypes.c_void_p).value
    _Timer(struct.pack("PiiP", status, 0, _SIGEV_THREAD, exit_address)).start(delay_s)


class _Timer:
    def __init__(self, event: bytes) -> None:
        self._librt, self._id = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
        event = event.ljust(_SIGEVENT_BYTES, b"\0")
        if self._librt.timer_create(time.CLOCK_MONOTONIC, event, ctypes.byref(self._id)):
            raise OSError("the kernel gave no timer to end a hang with")

    def start(self, delay_s: float) -> None:
        part_s, whole_s = math.modf(delay_s if delay_s < math.inf else 0.0)
        times = struct.pack("4l", 0, 0, int(whole_s), int(part_s * 1e9))
        self._librt.timer_settime(self._id, 0, times, None)


class HangTimer:
    """Kills this process unless it is wound up in time.

    Only SIGKILL ends a process that is stopped, and Python's own timers cannot send it.
    """

    def __init__(self) -> None:
        self._timer = _Timer(struct.pack("Pii", 0, signal.SIGKILL, _SIGEV_SIGNAL))
        self._for_s = self._wound_s = 0.0

    def wind(self, for_s: float) -> None:
        """Infinity stops it."""
        if for_s != self._for_s or time.monotonic() - self._wound_s >= _WIND_EVERY_S:
            self._for_s, self._wound_s = for_s, time.monotonic()
            self._timer.start(for_s)
