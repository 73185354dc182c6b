"""An average of spectra that forgets a past sea quickly."""

import numpy as np

from ouc_common.signals import Array

_RECENT = 4


def distance(one: Array, other: Array) -> Array:
    """Hellinger's, squared: 0 for equal spectra, 0.03 for 27% in height, 1 if nothing is shared."""
    return np.sum((np.sqrt(one) - np.sqrt(other)) ** 2, -1) / (np.sum(one + other, -1) + 1e-30)


class RecentAverage:
    """The mean of the last `length` spectra, or of the last few if they are `new_sea` away."""

    def __init__(self, shape: tuple[int, int], length: int, new_sea: float) -> None:
        self._spectra = np.zeros((length, *shape))  # newest first
        self._new_sea = new_sea
        self.counts = np.zeros(shape[0], dtype=int)
        self.mean = np.zeros(shape)

    def add(self, newest: Array) -> None:
        self._spectra = np.concatenate([newest[None], self._spectra[:-1]])
        counts = np.minimum(self.counts + 1, len(self._spectra))
        recent = self._spectra[:_RECENT].sum(axis=0)
        kept = np.arange(_RECENT, len(self._spectra))[:, None] < counts
        older = np.einsum("al,alf->lf", kept.astype(float), self._spectra[_RECENT:])
        older_mean = older / np.maximum(counts - _RECENT, 1)[:, None]
        changed = distance(recent / _RECENT, older_mean) > self._new_sea
        self.counts = np.where(changed, np.minimum(counts, _RECENT), counts)
        self.mean = (recent + older * ~changed[:, None]) / self.counts[:, None]
