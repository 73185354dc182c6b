"""What the last moments say of engaged fins, by Page's cumulative sums. Times are in roll periods.

Each sum is of log-likelihood ratios, and returns to zero when the other side is ahead:

    against = max(against + ratio, 0),    in_favour = max(in_favour - ratio, 0).
"""

_AGAINST_FADES = 6.0  # or a chop that is fed back would add up to a fault
_IN_FAVOUR_FADES = 0.7  # since fins can turn wrong at any time
_CONFIRMED, _TURNING, _TURNED = 2.0, 1.5, 6.0
_TURNED_IN_HEAVY_SEA = 11.0  # which outweighs the fins, and makes their evidence noisy


class Evidence:
    def __init__(self) -> None:
        self.against = self._in_favour = 0.0
        self.newest_in_favour = 0.0
        self._sea_is_heavy = False

    def add(self, periods: float, *, against: float, sea_is_heavy: bool) -> None:
        self.against = max(self.against * (1 - periods / _AGAINST_FADES) + against, 0.0)
        kept = 1 - min(periods / _IN_FAVOUR_FADES, 1.0)
        self._in_favour = max(self._in_favour * kept - against, 0.0)
        self.newest_in_favour, self._sea_is_heavy = max(-against, 0.0), sea_is_heavy

    @property
    def confirms(self) -> bool:
        return self._in_favour > _CONFIRMED

    @property
    def is_clear(self) -> bool:
        """Next to nothing speaks against the fins."""
        return self.against <= _TURNING

    @property
    def is_turning(self) -> bool:
        return not (self.is_clear or self._sea_is_heavy)

    @property
    def has_turned(self) -> bool:
        return self.against > (_TURNED_IN_HEAVY_SEA if self._sea_is_heavy else _TURNED)
