"""One connection to the server, given its messages and the time."""

import json
import math
import time
from collections.abc import Mapping
from typing import Any

from ouc_helm.signalk import protocol
from ouc_helm.signalk.display import Display
from ouc_helm.signalk.freshness import Freshness
from ouc_helm.signalk.protocol import NORMAL, OURS, Names, Value

PING_EVERY_S = 0.25
PROMPT_S = 1.0  # the longest that a value may have been on its way to us
SETTLE_S = 0.5  # in which the server replays its cache, or works off what queued up in a stall
SLOW_AFTER_S, LOST_AFTER_S = 3.0, 5.0
VALUES_EVERY_S, REPEAT_EVERY_S = 0.19, 1.0  # the first is every second tick
_ECHO_WITHIN_S = 1.5
_MOST_KEPT = 200  # sources, and notifications
Message = dict[str, Any]


class Conversation:
    """The server answers in order, so what follows a pong was sent after that ping.

    It tells nobody of a delta that it drops. So our notifications count as delivered once they
    have come back, and that is all that our own deltas are read for.
    """

    def __init__(self, names: Names, now_s: float) -> None:
        self._names, self._context = names, names.context
        self._pinged_s, self._proven_s = -math.inf, -math.inf
        self._answered_s = self._trusted_s = now_s
        self._trusted_from_s = math.inf
        self.is_open = self.is_heeded = False  # its cache is past; a delta has come back
        self._server_lag_s = math.nan  # our steady clock, less the server's
        self._sources: dict[tuple[str, str], Freshness] = {}
        self._held: dict[str, tuple[Any, Any]] = {}  # our notifications, as the server has them
        self._sent: dict[str, tuple[Message, float]] = {}
        self._shown_s: dict[str, float] = {}  # when each value that it has from us was measured
        self._values_s, self._unechoed_s = -math.inf, math.inf
        self._left: set[str] = set()  # the alarms that stood when the last connection ended

    def successor(self, now_s: float) -> "Conversation":
        """A display may still show what a restarted server has forgotten, or does not replay."""
        talk = Conversation(self._names, now_s)
        talk._left, talk._shown_s, talk._sources = self._standing(), self._shown_s, self._sources
        return talk

    def is_prompt(self, now_s: float) -> bool:
        return now_s - self._proven_s < PROMPT_S

    def is_slow(self, now_s: float) -> bool:
        return now_s - self._trusted_s > SLOW_AFTER_S

    def is_lost(self, now_s: float) -> bool:
        return now_s - self._answered_s > LOST_AFTER_S

    @property
    def drops_deltas(self) -> bool:
        return self._proven_s - self._unechoed_s > _ECHO_WITHIN_S

    def wants_ping(self, now_s: float) -> bool:
        if self._pinged_s > self._proven_s or now_s - self._pinged_s < PING_EVERY_S:
            return False
        self._pinged_s = now_s
        return True

    def hear_pong(self, now_s: float) -> None:
        was_prompt = self.is_prompt(now_s)
        self._proven_s, self._answered_s = self._pinged_s, now_s
        if not was_prompt:
            self._trusted_from_s = now_s + SETTLE_S

    def hear(self, text: str, now_s: float) -> list[Value]:
        """Others' values that are new, each with when it was measured."""
        try:
            message = json.loads(text)
        except (ValueError, RecursionError):
            return []
        if not isinstance(message, dict):
            return []
        if "version" in message and "updates" not in message:
            self._hear_hello(message, now_s)
        if message.get("context", "vessels.self") not in (self._context, self._names.context):
            return []
        fresh = []
        for each in protocol.values_in(message):
            if each.path.startswith(self._names.notification("")):
                self._hear_notification(each, now_s)
            elif each.source == self._names.source:
                if not self.is_open and each.value is not None:  # left by our predecessor
                    self._shown_s[each.path] = -math.inf
            elif not each.source.startswith(OURS) and each.path != protocol.RUDDER:
                measured_s = self._freshness(each, now_s).measured_s(each.time_s, each.value, now_s)
                if measured_s is not None and self._is_trusted(now_s):
                    fresh.append(each._replace(time_s=measured_s))
        return fresh

    def say(self, display: Display, now_s: float) -> list[Message]:
        """Nothing while the server is behind, so that nothing queues up for it."""
        if self._is_trusted(now_s):
            self._trusted_s, self.is_open = now_s, True
        if not (self.is_open and self.is_prompt(now_s)):
            return []
        return self._values(display, now_s) + self._notifications(display, now_s)

    def farewell(self, display: Display, now_s: float) -> list[Message]:
        """Whatever the server's pace, since there is no later chance."""
        self._values_s = -math.inf
        return self._values(display, now_s) + self._notifications(display, now_s)

    def _is_trusted(self, now_s: float) -> bool:
        return now_s >= self._trusted_from_s and self.is_prompt(now_s)

    def _hear_hello(self, hello: Mapping[str, Any], now_s: float) -> None:
        self._server_lag_s = now_s - protocol.seconds(hello.get("timestamp"))
        if self._names.context == "vessels.self" and isinstance(own := hello.get("self"), str):
            self._context = own if own.startswith("vessels.") else f"vessels.{own}"

    def _hear_notification(self, heard: Value, now_s: float) -> None:
        if heard.path in self._held or len(self._held) < _MOST_KEPT:
            value = heard.value if isinstance(heard.value, dict) else {}
            self._held[heard.path] = value.get("state", NORMAL), value.get("message")
        if heard.path == self._names.mode and self.is_open:
            self._unechoed_s, self.is_heeded = math.inf, True
            if self._is_trusted(now_s):  # the server has stamped it, and its clock may be set anew
                self._server_lag_s = now_s - heard.time_s

    def _freshness(self, heard: Value, now_s: float) -> Freshness:
        if (key := (heard.path, heard.source)) not in self._sources:
            if len(self._sources) >= _MOST_KEPT:
                del self._sources[next(iter(self._sources))]
            # A server need not tell its time, and ours is then the best guess.
            lag_s = now_s - time.time() if math.isnan(self._server_lag_s) else self._server_lag_s
            self._sources[key] = Freshness(lag_s, now_s)
        return self._sources[key]

    def _values(self, display: Display, now_s: float) -> list[Message]:
        """Each measurement once, stamped by the server's clock, and one null when they end."""
        if now_s - self._values_s < VALUES_EVERY_S:
            return []
        self._values_s, deltas = now_s, []
        for path in self._shown_s.keys() - display.values.keys():
            del self._shown_s[path]
            deltas.append(protocol.delta(self._names, {path: None}))
        for path, (at_s, value) in display.values.items():
            if at_s != self._shown_s.get(path):
                self._shown_s[path] = at_s
                deltas.append(protocol.delta(self._names, {path: value}, at_s - self._server_lag_s))
        return deltas

    def _standing(self) -> set[str]:
        standing = {path for path, (state, _) in self._held.items() if state != NORMAL}
        standing |= {path for path, (sent, _) in self._sent.items() if sent["state"] != NORMAL}
        return standing | (self._left - self._sent.keys() - self._held.keys())

    def _notifications(self, display: Display, now_s: float) -> list[Message]:
        cleared = protocol.notification(NORMAL, "Cleared.")
        wanted = {path: cleared for path in self._standing() if not display.is_undecided(path)}
        due = {}
        for path, value in (wanted | dict(display.notifications)).items():
            sent, at_s = self._sent.get(path, (None, -math.inf))
            is_there = self._held.get(path) == (value["state"], value["message"])
            may_repeat = path == self._names.mode or not is_there
            # One that the server has from before a break may have been silenced there.
            is_news = value != sent and (sent is not None or not is_there)
            if is_news or (may_repeat and now_s - at_s >= REPEAT_EVERY_S):
                due[path], self._sent[path] = value, (value, now_s)
        if self._names.mode in due:
            self._unechoed_s = min(self._unechoed_s, now_s)
        return [protocol.delta(self._names, due)] if due else []
