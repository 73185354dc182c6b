"""What happened during a run, as its summary, its JSON and its report list it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ouc_common.signals import JOINT_NAMES
from ouc_roll_stabilizer.blocks.alarms import LEVEL_NAMES
from ouc_roll_stabilizer.controllers.law import Effect

_MOST_LINES = 100
_SUBJECTS = {"fin_gain": "the fins act", "rudder_gain": "the rudder rolls the ship"}
# For a log with none of our nodes' statuses, of which it is unknown whether there were alarms.
UNRECORDED: dict[str, Any] = {
    "alarms": None,
    "alarm_list": [],
    "not_stabilizing": [],
    "findings": [],
}


class DesignEvent(NamedTuple):
    time_s: float
    cause: str
    frequencies_radps: tuple[float, ...]
    measured: Effect | None = None


def measured_figures(designs: Sequence[DesignEvent]) -> dict[str, float]:
    """What the last design took the actuators to do. Empty if that was never measured."""
    if not designs or not (effect := designs[-1].measured):
        return {}
    gains = zip(JOINT_NAMES, effect.gains, effect.known, strict=True)
    figures = {f"{joint}_gain": round(gain, 3) for joint, gain, is_known in gains if is_known}
    return figures | {"delay_s": round(effect.delay_s, 3)}


def measured_lines(designs: Sequence[DesignEvent]) -> list[str]:
    figures = measured_figures(designs)
    return [
        f"Measured, to within about a fifth: {subject} {figures[key]:.2f} times as "
        f"strongly as expected, after {figures['delay_s']:.2f} s."
        for key, subject in _SUBJECTS.items()
        if key in figures
    ]


class AlarmEvent(NamedTuple):
    """A node's status, at a change that brought an alarm."""

    time_s: float
    text: str
    codes: tuple[str, ...]  # a bag from before `status` has none
    node: str
    level: int


class Pause(NamedTuple):
    """A time in which the ship was not being stabilized."""

    start_s: float
    end_s: float
    why: str


@dataclass(frozen=True)
class AlarmHistory:
    alarms: list[AlarmEvent] = field(default_factory=list)
    pauses: list[Pause] = field(default_factory=list)
    alarmed_s: list[tuple[float, float]] = field(default_factory=list)  # while any stood
    findings: list[str] = field(default_factory=list)  # notes on what was measured, at the end

    def data(self) -> dict[str, Any]:
        rows = [each._asdict() | {"level": LEVEL_NAMES[each.level]} for each in self.alarms]
        pauses = [each._asdict() for each in self.pauses]
        listed = {"alarm_list": rows, "not_stabilizing": pauses, "findings": self.findings}
        return {"alarms": len(rows), **listed}

    def brief(self, title: str = "Alarms") -> str:
        paused_s = sum(each.end_s - each.start_s for each in self.pauses)
        paused = f" Not stabilizing for {paused_s:.1f} s." if self.pauses else ""
        return f"{title}: {len(self.alarms) or 'none'}.{paused}"

    def lines(self) -> list[str]:
        """The alarms and the pauses, in the order of their times, and then the findings."""
        events = [(a.time_s, f"at {a.time_s:.1f} s, {a.text}") for a in self.alarms]
        events += [
            (start_s, f"from {start_s:.1f} to {end_s:.1f} s, not stabilizing: {why}")
            for start_s, end_s, why in self.pauses
        ]
        lines = [f"  {text}" for _, text in sorted(events, key=lambda event: event[0])]
        return lines + [f"  note: {text}" for text in self.findings]

    def summary(self, title: str = "Alarms") -> list[str]:
        return [self.brief(title), *shortened(self.lines())]


def shortened(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LINES
    return lines[:_MOST_LINES] + [f"  and {more} more, which --json lists"] * (more > 0)
