"""What the panel has heard, and the state that it shows. What has gone stale is None."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ouc_common.signals import JOINT_NAMES
from ouc_helm.alarm_list import AlarmList, Row
from ouc_helm.wording import headline
from ouc_roll_stabilizer.blocks.agreement import LIMITER, STABILIZER
from ouc_roll_stabilizer.blocks.alarms import FAULT, STANDBY, Alarm, Status, status_of
from ouc_roll_stabilizer.blocks.ship_status import START_WITHIN_S, Heard, is_stabilizing
from ouc_roll_stabilizer.bringup.graph import BYSTANDERS

AUTOPILOT = "autopilot"
TICK_S, TRACE_S = 0.1, 60.0
STALE_S = 1.4  # over the period of a speed log at 1 Hz, and leaves time to tell within 2 s
_OWN = "panel"  # as whom it raises the silences that it finds
_ANGLES = ("roll", "wave_roll", "heading", *JOINT_NAMES)
_KNOTS_PER_MPS = 3600 / 1852
_ORDER_KEPT_S = 0.6  # until the autopilot's own report has surely caught up
Point = tuple[float, float, float | None]  # steady time, roll, and the waves' roll


class Snapshot(NamedTuple):
    """Never changed, so the server's thread may read it."""

    state: Mapping[str, Any]
    alarms: Mapping[str, list[Row]]
    trace: tuple[Point, ...]


class Report(NamedTuple):
    """A node's newest word on /diagnostics."""

    heard_s: float
    full_name: str
    values: Mapping[str, str]


class Board:
    def __init__(self, expected: Sequence[str] = ()) -> None:
        """The `expected` roles are missed even if they have never been heard."""
        self._expected, self._started_s = expected, math.inf
        self.alarms = AlarmList()
        self.reports: dict[str, Report] = {}  # by role
        self.passed_setpoint_deg: float | None = None  # the stabilizer's, without our autopilot
        self._statuses: dict[str, Status] = {}  # by the node's name
        self._readings: dict[str, tuple[float, float]] = {}
        self._trace: deque[Point] = deque(maxlen=round(TRACE_S / TICK_S) + 1)
        self._ordered, self._ticked_s, self._awake_s = (-math.inf, 0.0), -math.inf, -math.inf

    def measure(self, name: str, value: float, at_s: float) -> None:
        """Finite, and SI."""
        self._readings[name] = at_s, value

    def reading(self, name: str) -> tuple[float, float]:
        """When it was last measured, and its value."""
        return self._readings.get(name, (-math.inf, 0.0))

    def codes(self) -> set[str]:
        """All that is raised, even what the list of alarms holds back at a start."""
        return {each.code for status in self._statuses.values() for each in status.raised}

    def is_heard(self, role: str, now_s: float) -> bool:
        return bool(self._values(role, now_s) and self._status(role))

    def is_starting(self, now_s: float) -> bool:
        return now_s - self._started_s < START_WITHIN_S

    def hear_status(self, node: str, status: Status, now_s: float) -> None:
        if self._statuses.get(node) != status:
            self._statuses[node] = status
            self.alarms.hear(Heard(now_s, node, status))

    def note_order(self, heading_deg: float | None, now_s: float) -> None:
        """One that the autopilot has accepted, so that quick presses add up. None forgets it."""
        self._ordered = (-math.inf, 0.0) if heading_deg is None else (now_s, heading_deg)

    def setpoint_deg(self, now_s: float) -> float | None:
        if AUTOPILOT not in self.reports:
            return self.passed_setpoint_deg if self._values(STABILIZER, now_s) else None
        at_s, ordered_deg = self._ordered
        reported_deg = _number(self._values(AUTOPILOT, now_s), "heading_setpoint_deg")
        is_newer = reported_deg is not None and now_s - at_s < _ORDER_KEPT_S
        return ordered_deg if is_newer else reported_deg

    def controls(self) -> list[str]:
        """The routes that have something behind them. A node that falls silent keeps its own."""
        own = self.reports[STABILIZER].values if STABILIZER in self.reports else {}
        steers = AUTOPILOT in self.reports and not self._is_shadow() and self._limit("rudder") != 0
        offered = {"enable": own, "comfort": "comfort" in own, "engage": steers, "heading": steers}
        return [route for route, is_there in offered.items() if is_there]

    def tick(self, now_s: float) -> Snapshot:
        traced_s, self._started_s = self._ticked_s, min(self._started_s, now_s)
        self._find_silences(now_s)
        self.alarms.review(now_s)
        state = {"clock_s": now_s, **self._modes(now_s), **self._motion(now_s)}
        # An old sample is not drawn again, since that would show a calm.
        roll, waves = (
            state[f"{name}_deg"] if self.reading(name)[0] > traced_s else None
            for name in ("roll", "wave_roll")
        )
        if roll is not None:
            self._trace.append((round(now_s, 3), roll, waves))
        return Snapshot(state, self.alarms.rows, tuple(self._trace))

    def _find_silences(self, now_s: float) -> None:
        """The nodes watch each other too, but cannot tell that all have died."""
        if now_s - self._ticked_s > STALE_S / 2:  # it was the panel that stood still
            self._awake_s = now_s
        self._ticked_s = now_s
        if now_s - self._awake_s < STALE_S / 2:
            return
        overdue = () if self.is_starting(now_s) else self._expected
        silences = [
            Alarm.INPUT_SILENT(topic=role) if role in BYSTANDERS else Alarm.NODE_SILENT(node=role)
            for role in dict.fromkeys([*self.reports, *overdue])
            if not self._values(role, now_s)
        ]
        self.hear_status(_OWN, status_of(*silences), now_s)

    def _modes(self, now_s: float) -> dict[str, Any]:
        stabilizer, autopilot = self._values(STABILIZER, now_s), self._values(AUTOPILOT, now_s)
        own = self._status(STABILIZER) if stabilizer else None
        statuses = self._statuses | ({STABILIZER: own} if own else {})
        stabilizing = bool(own and self._values(LIMITER, now_s)) and is_stabilizing(statuses)
        words = stabilizer.get("wave_frequencies_radps", "").split()
        limiter = self.reports.get(LIMITER)
        steering = self._status(AUTOPILOT) if autopilot else None
        if steering and steering.mode != STANDBY and not self._values(LIMITER, now_s):
            steering = Status(FAULT)  # its commands reach no rudder
        return {
            "vessel": limiter.values.get("vessel") if limiter else None,
            "mode": own.mode if own else None,
            **headline(own, statuses, stabilizing)._asdict(),
            "stabilizing": stabilizing,
            "shadow": self._is_shadow(),
            "enabled": _flag(stabilizer, "enabled"),
            "comfort": _number(stabilizer, "comfort"),
            "predicted_roll_std_deg": _number(stabilizer, "predicted_roll_std_deg"),
            "measured_roll_std_deg": _number(stabilizer, "measured_roll_std_deg"),
            "wave_periods_s": [math.tau / float(w) for w in words if float(w)] if own else None,
            "autopilot_mode": steering.mode if steering else None,
            "autopilot_engaged": _flag(autopilot, "engaged"),
            "heading_setpoint_deg": None if self._is_shadow() else self.setpoint_deg(now_s),
            "controls": self.controls(),
        }

    def _motion(self, now_s: float) -> dict[str, Any]:
        def fresh(name: str, scale: float = 180 / math.pi) -> float | None:
            at_s, value = self.reading(name)
            is_sound = now_s - at_s < STALE_S and math.isfinite(value * scale)
            return round(value * scale, 3) if is_sound else None

        state: dict[str, Any] = {f"{name}_deg": fresh(name) for name in _ANGLES}
        commands = {} if self._is_shadow() else self._values(LIMITER, now_s)
        for name in JOINT_NAMES:
            state[f"{name}_command_deg"] = _number(commands, f"{name}_command_deg")
            state[f"{name}_limit_deg"] = self._limit(name)
        return state | {"speed_knots": fresh("speed", _KNOTS_PER_MPS)}

    def _values(self, role: str, now_s: float) -> Mapping[str, str]:
        """Empty for a node that is silent."""
        report = self.reports.get(role)
        return report.values if report and now_s - report.heard_s < STALE_S else {}

    def _status(self, role: str) -> Status | None:
        report = self.reports.get(role)
        return self._statuses.get(report.full_name.rpartition("/")[2]) if report else None

    def _is_shadow(self) -> bool:
        status = self._status(STABILIZER)
        return bool(status and Alarm.SHADOW_MODE.code in (each.code for each in status.raised))

    def _limit(self, joint: str) -> float | None:
        report = self.reports.get(LIMITER)
        return _number(report.values, f"{joint}_limit_deg") if report else None


def _number(values: Mapping[str, str], key: str) -> float | None:
    with suppress(KeyError, ValueError):
        if math.isfinite(value := float(values[key])):
            return value
    return None


def _flag(values: Mapping[str, str], key: str) -> bool | None:
    return values[key] == "True" if key in values else None
