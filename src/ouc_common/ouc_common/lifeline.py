"""What a node asks of the kernel when one of our launchers will start it again."""

import ctypes
import math
import os
import signal
import struct
import time

START_VARIABLE, FIRST_START, RESTART = "OUC_START", "first", "again"
_PR_SET_PDEATHSIG, _PR_GET_PDEATHSIG = 1, 2
_SIGEVENT_BYTES = 64  # on Linux: a pointer, the signal, zero for SIGEV_SIGNAL, and padding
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


class HangTimer:
    """Kills this process unless it is wound up in time.

    Only SIGKILL ends a process that is stopped, and Python's own timers cannot send it.
    """

    def __init__(self) -> None:
        self._librt, self._id = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
        self._for_s = self._wound_s = 0.0
        event = struct.pack("Pii", 0, signal.SIGKILL, 0).ljust(_SIGEVENT_BYTES, b"\0")
        if self._librt.timer_create(time.CLOCK_MONOTONIC, event, ctypes.byref(self._id)):
            raise OSError("the kernel gave no timer to end a hang with")

    def wind(self, for_s: float) -> None:
        """Infinity stops it."""
        if for_s == self._for_s and time.monotonic() - self._wound_s < _WIND_EVERY_S:
            return
        self._for_s, self._wound_s = for_s, time.monotonic()
        part_s, whole_s = math.modf(for_s if for_s < math.inf else 0.0)
        times = struct.pack("4l", 0, 0, int(whole_s), int(part_s * 1e9))
        self._librt.timer_settime(self._id, 0, times, None)
