"""From the nodes' statuses to a run's alarms and pauses, whether offline, live or recorded."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ouc_roll_stabilizer.blocks.agreement import STABILIZER
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status
from ouc_roll_stabilizer.blocks.ship_status import Heard, StartFilter, is_stabilizing, obstacles
from ouc_tools.history.events import AlarmEvent, AlarmHistory, Pause

_BRIEF_START_S = 3.0  # every run waits a moment for its first samples
_STARTING = (Alarm.AWAITING_SAMPLE.code, Alarm.AWAITING_SPEED.code)
_FINDINGS = (Alarm.GAIN_DIFFERS.code, Alarm.DELAY_DIFFERS.code)
_MOST_REASONS = 4
Clock = Callable[[float], float]  # from the time at which something was heard to the run's


class Logbook:
    def __init__(self) -> None:
        self._statuses: dict[str, Status] = {}
        self._past = AlarmHistory()
        self._paused_s: float | None = None
        self._reasons: dict[str, None] = {}
        self._alarmed_since_s: float | None = None

    def note(self, time_s: float, node: str, status: Status) -> None:
        if status == (before := self._statuses.get(node)):
            return
        self._statuses[node] = status
        if status.is_news_after(before):
            codes = tuple(each.code for each in status.raised if each.code)
            event = AlarmEvent(time_s, f"{node}: {status}", codes, node, status.level)
            self._past.alarms.append(event)
        if not any(each.level for each in self._statuses.values()):
            self._past.alarmed_s.extend(self._alarmed_until(time_s))
            self._alarmed_since_s = None
        elif self._alarmed_since_s is None:
            self._alarmed_since_s = time_s
        if is_stabilizing(self._statuses):
            self._past.pauses.extend(self._pause_until(time_s))
            self._paused_s, self._reasons = None, {}
            return
        if self._paused_s is None:
            self._paused_s = 0.0 if node == STABILIZER and before is None else time_s
        self._reasons |= {
            e.text: None for e in obstacles(self._statuses) if e.code not in _STARTING
        }

    def history(self, end_s: float) -> AlarmHistory:
        return AlarmHistory(
            alarms=self._past.alarms[:],
            pauses=self._past.pauses + self._pause_until(end_s),
            alarmed_s=self._past.alarmed_s + self._alarmed_until(end_s),
            findings=[
                each.text
                for status in self._statuses.values()
                for each in status.raised
                if each.code in _FINDINGS
            ],
        )

    def _alarmed_until(self, end_s: float) -> list[tuple[float, float]]:
        return [] if self._alarmed_since_s is None else [(self._alarmed_since_s, end_s)]

    def _pause_until(self, end_s: float) -> list[Pause]:
        if self._paused_s is None or end_s <= self._paused_s:
            return []
        if not self._paused_s and end_s < _BRIEF_START_S:
            return []
        why = "; ".join(list(self._reasons)[:_MOST_REASONS]) or "it is starting"
        return [Pause(self._paused_s, end_s, why)]


def ship_clock(heard_s: ArrayLike, ship_s: ArrayLike) -> Clock:
    """Through moments known on both clocks. After the last, it keeps the listener's pace."""
    heard, ship = np.maximum.accumulate(heard_s), np.asarray(ship_s)
    return lambda at_s: float(np.interp(at_s, heard, ship) + max(at_s - heard[-1], 0.0))


def history_of(
    heard: Iterable[Heard], clock: Clock, until_s: float, *, under_way: bool = False
) -> AlarmHistory:
    """Of what real nodes said up to `until_s`, which is on the listener's clock too."""
    start, logbook = StartFilter(under_way=under_way), Logbook()
    timed = [each._replace(time_s=clock(each.time_s)) for each in heard if each.time_s <= until_s]
    counting = [each for said in timed for each in start.hear(said)] + start.overdue(math.inf)
    for each in sorted(counting, key=lambda each: each.time_s):
        logbook.note(*each)
    return logbook.history(clock(until_s))
