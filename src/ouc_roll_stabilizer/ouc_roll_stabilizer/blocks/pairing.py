"""Pairs each IMU sample with the messages that belong to it.

Messages with equal stamps belong together, and DDS does not order them across topics. So a
sample waits briefly for a topic that has been keeping step, and takes the newest of any other.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

ABSENT, USED, TIMED_OUT = range(3)  # as in ouc_msgs/InputUse
_KEPT_MESSAGES = 128  # over the limiter's half second of patience, at 200 Hz
_KEPT_SAMPLES = 3000  # a minute at 50 Hz
_BURST_S = 1.0  # far longer than DDS takes to hand over a queue


class Use(NamedTuple):
    topic: str
    state: int
    stamp_ns: int = 0
    value: Any = None  # None unless the state is USED


class Topic:
    """The recent messages of one input.

    A topic that `answers` owes one message per sample, and its silence is counted only from
    an unanswered sample. With `lag` 1, its message for the previous sample is the one wanted.
    With `since_s`, a topic that never starts times out too; if `expected`, counted from the
    first sample.
    """

    def __init__(
        self,
        name: str,
        timeout_s: float,
        *,
        answers: bool = False,
        lag: int = 0,
        paired: bool = True,
        since_s: float | None = None,
        expected: bool = False,
    ) -> None:
        self.name, self.timeout_s, self.answers, self.lag = name, timeout_s, answers, lag
        self.paired, self._expected = paired, expected
        self._values: dict[int, Any] = {}
        self._newest_ns: int | None = None
        self._silent_since_s = since_s
        self.samples: Sequence[tuple[int, float]] = ()  # the stamps so far, with their arrival
        self._late_since_s = math.inf

    def add(self, stamp_ns: int, value: Any, now_s: float) -> None:
        if self._is_from_a_stall(stamp_ns, now_s):
            return
        self._values.pop(stamp_ns, None)
        self._values[stamp_ns] = value
        if len(self._values) > _KEPT_MESSAGES:
            del self._values[next(iter(self._values))]
        self._newest_ns = stamp_ns
        self._silent_since_s = None if self.answers else now_s

    def owe(self, stamp_ns: int, now_s: float) -> None:
        if self._expected and self._silent_since_s is None:
            self._silent_since_s = now_s
        if self.answers and self._silent_since_s is None and stamp_ns not in self._values:
            self._silent_since_s = now_s

    def timed_out(self, now_s: float) -> bool:
        return self._silent_since_s is not None and now_s - self._silent_since_s > self.timeout_s

    def is_awaited(self, stamps_ns: list[int], now_s: float) -> bool:
        """`stamps_ns` are those of the sample at hand and of the ones before it."""
        if not self.paired or len(stamps_ns) <= self.lag or self.timed_out(now_s):
            return False
        wanted, *earlier = stamps_ns[self.lag : self.lag + 3]
        if wanted in self._values:
            return False
        if self._newest_ns is not None and self._newest_ns > wanted:
            return False  # it was lost, or the stamps went back
        return self.answers or (bool(earlier) and all(stamp in self._values for stamp in earlier))

    def use(self, stamps_ns: list[int], now_s: float) -> Use:
        if self._newest_ns is None:
            return Use(self.name, TIMED_OUT if self.timed_out(now_s) else ABSENT)
        if self.timed_out(now_s):
            return Use(self.name, TIMED_OUT)
        wanted = stamps_ns[self.lag] if len(stamps_ns) > self.lag else self._newest_ns
        stamp_ns = wanted if wanted in self._values else self._newest_ns
        return Use(self.name, USED, stamp_ns, self._values[stamp_ns])

    def _is_from_a_stall(self, stamp_ns: int, now_s: float) -> bool:
        """Whether a later sample had come a time-out ago. No clock is compared with another.

        A burst is soon over, so a sender that stays late is only on a clock of its own.
        """
        overtaken_s = now_s
        if self.samples and self.samples[0][0] <= stamp_ns:
            for sample_ns, arrived_s in reversed(self.samples):
                if sample_ns <= stamp_ns:
                    break
                overtaken_s = arrived_s
        is_late = now_s - overtaken_s > self.timeout_s
        self._late_since_s = min(self._late_since_s, now_s) if is_late else math.inf
        return is_late and now_s - self._late_since_s < _BURST_S


class Sample(NamedTuple):
    stamp_ns: int
    value: Any
    arrived_s: float


class Pairing:
    def __init__(self, topics: list[Topic], *, patience_s: float, overtaken_s: float) -> None:
        """A sample waits `patience_s` at most, and `overtaken_s` once a newer one has come."""
        self._topics: list[Topic] = []
        self._patience_s, self._overtaken_s = patience_s, overtaken_s
        self._pending: deque[Sample] = deque()
        self._released_ns: deque[int] = deque(maxlen=3)
        self._samples: deque[tuple[int, float]] = deque(maxlen=_KEPT_SAMPLES)
        for topic in topics:
            self.add_topic(topic)

    def add_topic(self, topic: Topic) -> None:
        self._topics.append(topic)
        topic.samples = self._samples

    @property
    def waiting(self) -> bool:
        return bool(self._pending)

    def add_sample(self, stamp_ns: int, value: Any, now_s: float) -> None:
        self._pending.append(Sample(stamp_ns, value, now_s))
        if self._samples and stamp_ns < self._samples[-1][0]:  # the same stamps may now come again
            self._samples.clear()
        if stamp_ns:
            self._samples.append((stamp_ns, now_s))
        for topic in self._topics:
            topic.owe(stamp_ns, now_s)

    def drop_waiting(self, keep: int = 0) -> None:
        while len(self._pending) > keep:
            self._pending.popleft()

    def stop_waiting(self) -> None:
        self._patience_s = self._overtaken_s = 0.0

    def pop(self, now_s: float) -> tuple[Sample, list[Use]] | None:
        """The oldest sample and its companions, once it need wait no longer."""
        if not self._pending:
            return None
        sample = self._pending[0]
        stamps_ns = [sample.stamp_ns, *self._released_ns]
        limit_s = self._overtaken_s if len(self._pending) > 1 else self._patience_s
        if now_s - sample.arrived_s < limit_s and any(
            topic.is_awaited(stamps_ns, now_s) for topic in self._topics
        ):
            return None
        self._released_ns.appendleft(self._pending.popleft().stamp_ns)
        return sample, [topic.use(stamps_ns, now_s) for topic in self._topics]
