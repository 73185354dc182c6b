"""Tells a computer that cannot keep up with its samples from one that stumbled once."""

_MEMORY, _MANY = 100, 10.0  # in samples
_LEAST_PERIOD_S = 0.005  # 200 Hz; stamps in a wrong unit can claim far less


class Overruns:
    def __init__(self) -> None:
        self._recent = 0.0

    def are_many(self, took_s: float, period_s: float) -> bool:
        """Give it processor time: less work would not help a node that others crowd out."""
        self._recent += (took_s > max(period_s, _LEAST_PERIOD_S)) - self._recent / _MEMORY
        if many := self._recent > _MANY:
            self._recent = 0.0
        return many
