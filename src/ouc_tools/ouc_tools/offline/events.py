"""A change of design, as a run's summary and its report list it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DesignEvent:
    time_s: float
    cause: str
    frequencies_radps: tuple[float, ...]
