"""The recent past of a signal, on an even grid."""

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array


@Kernel
def _accumulate(integral: Array, step_s: float, values: Array) -> None:
    for i in range(integral.size):
        integral.flat[i] += step_s * values.flat[i]


class History:
    """Averages samples at any spacing into equal cells, and keeps the newest `length` cells."""

    def __init__(self, shape: tuple[int, ...], cell_s: float, length: int) -> None:
        self.cell_s = cell_s
        self.cells_seen = 0
        self._cells = np.zeros((length, *shape))
        self._integral = np.zeros(shape)
        self._filled_s = 0.0

    def add(self, step_s: float, values: Array) -> None:
        while self._filled_s + step_s >= self.cell_s:
            rest_s = self.cell_s - self._filled_s
            cell = (self._integral + rest_s * values) / self.cell_s
            self._cells[self.cells_seen % len(self._cells)] = cell
            self.cells_seen += 1
            self._integral[...] = 0.0
            self._filled_s, step_s = 0.0, step_s - rest_s
        _accumulate.run(self._integral, step_s, values)
        self._filled_s += step_s

    def recent(self) -> Array:
        """Oldest first, along the last axis."""
        first = max(self.cells_seen - len(self._cells), 0)
        cells = self._cells[np.arange(first, self.cells_seen) % len(self._cells)]
        return np.moveaxis(cells, 0, -1)
