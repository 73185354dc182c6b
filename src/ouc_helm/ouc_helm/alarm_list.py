"""The alarms that stand, and the recent ones. All pages share it, and its acknowledgements."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from ouc_roll_stabilizer.blocks.alarms import ERROR, LEVEL_NAMES, Raised, advice_for
from ouc_roll_stabilizer.blocks.ship_status import Heard, StartFilter

MOST_KEPT = 100
Row = dict[str, Any]


@dataclass
class _Entry:
    id: int
    raised: Raised
    node: str  # the first to raise it
    raised_s: float  # on the steady clock
    time_utc: str
    acknowledged: bool = False
    active: bool = True

    @property
    def sounds(self) -> bool:
        return self.raised.level == ERROR and not self.acknowledged

    def row(self) -> Row:
        return {
            "id": self.id,
            "code": self.raised.code,
            "level": LEVEL_NAMES[self.raised.level],
            "text": self.raised.text,
            "advice": advice_for(self.raised.code),
            "node": self.node,
            "time": self.time_utc,
            "clock_s": self.raised_s,
            "active": self.active,
            "sounds": self.sounds,
        }


class AlarmList:
    """One that several nodes raise is listed once."""

    def __init__(self) -> None:
        self._start, self._ids = StartFilter(), count(1)
        self._by_node: dict[str, tuple[Raised, ...]] = {}
        self._entries: list[_Entry] = []
        self.rows: Mapping[str, list[Row]] = {}  # a new object after each change
        self._list()

    def hear(self, heard: Heard) -> None:
        self._take(self._start.hear(heard), heard.time_s)

    def review(self, now_s: float) -> None:
        self._take(self._start.overdue(now_s), now_s)

    def acknowledge(self, up_to_id: int) -> None:
        """One that came after the page was drawn has not been seen, and goes on sounding."""
        for entry in self._entries:
            entry.acknowledged |= entry.id <= up_to_id
        self._list()

    def _take(self, news: list[Heard], now_s: float) -> None:
        for since_s, node, status in news:
            self._by_node[node] = own = tuple(each for each in status.raised if each.level)
            standing = {each for raised in self._by_node.values() for each in raised}
            for entry in self._entries:
                entry.active &= entry.raised in standing
            listed = {entry.raised for entry in self._entries if entry.active}
            began = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() + since_s - now_s))
            self._entries += [
                _Entry(next(self._ids), each, node, since_s, began)
                for each in dict.fromkeys(own)
                if each not in listed
            ]
            self._list()

    def _list(self) -> None:
        # A warning that comes and goes must not push out an error that nobody has seen.
        ranked = sorted(self._entries, key=lambda each: (each.active, each.sounds, each.id))
        self._entries = ranked[-MOST_KEPT:]
        newest = sorted(self._entries, key=lambda each: -each.id)
        urgent = sorted(newest, key=lambda each: (not each.sounds, -each.raised.level))
        rows = {
            "alarms": [each.row() for each in urgent if each.active or each.sounds],
            "past_alarms": [each.row() for each in newest if not (each.active or each.sounds)],
        }
        if rows != self.rows:
            self.rows = rows
