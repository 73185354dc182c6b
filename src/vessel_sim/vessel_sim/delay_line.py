"""Signals that arrive late, by any fraction of a sample."""

import numpy as np
from numba import njit

from ouc_common.kernels import COMPILE_OPTIONS
from ouc_common.signals import Array


@njit(cache=True, **COMPILE_OPTIONS)
def _delay(values: Array, past: Array, index: int, delays: Array, late: Array) -> None:
    newest = index % past.shape[2]
    for lane in range(len(late)):
        for i in range(late.shape[1]):
            ring, whole = past[lane, i], int(delays[lane, i])
            ring[newest] = values[lane, i]
            later = newest - whole  # a negative index wraps round
            part = delays[lane, i] - whole
            late[lane, i] = ring[later] + part * (ring[later - 1] - ring[later])


class DelayLine:
    def __init__(self, first: Array, delays_samples: Array) -> None:
        """Both are (lanes, signals)."""
        self._delays, self._index, self._late = delays_samples, 0, first.copy()
        self._past = np.repeat(first[:, :, None], int(delays_samples.max()) + 2, axis=2)

    def step(self, values: Array) -> Array:
        """Of the first columns of `values`. The next step overwrites the result."""
        _delay(values, self._past, self._index, self._delays, self._late)
        self._index += 1
        return self._late
