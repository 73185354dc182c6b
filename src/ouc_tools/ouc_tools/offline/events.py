"""What happened during a run, as its summary and its report list it."""

from typing import NamedTuple


class DesignEvent(NamedTuple):
    time_s: float
    cause: str
    frequencies_radps: tuple[float, ...]


class AlarmEvent(NamedTuple):
    time_s: float
    text: str
    codes: tuple[str, ...] = ()  # /diagnostics has none
