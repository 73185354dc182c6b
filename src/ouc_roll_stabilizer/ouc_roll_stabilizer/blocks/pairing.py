"""Pairs each IMU sample with the messages that belong to it.

Messages with equal stamps belong together, and DDS does not order them across topics. So a
sample waits briefly for a topic that has been keeping step, and takes the newest of any other.
"""

from collections import OrderedDict, deque
from typing import Any, NamedTuple

ABSENT, USED, TIMED_OUT = range(3)  # as in ouc_msgs/InputUse
_KEPT_MESSAGES = 128  # over the limiter's half second of patience, at 200 Hz
_KEPT_SAMPLES = 3000  # a minute at 50 Hz


def _keep_newest(kept: "OrderedDict[int, Any]", stamp_ns: int, value: Any, most: int) -> None:
    kept.pop(stamp_ns, None)
    kept[stamp_ns] = value
    if len(kept) > most:
        kept.popitem(last=False)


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
        self._values: OrderedDict[int, Any] = OrderedDict()
        self._newest_ns: int | None = None
        self._silent_since_s = since_s
        self._offered_ns = 0
        self.overtaken_at_s: dict[int, float] = {}  # by stamp: when the next sample came

    def add(self, stamp_ns: int, value: Any, now_s: float) -> None:
        """An answer to a sample that is older than the time-out comes from a stall, and is dropped.

        A sender that always has the same stamp, or none, cannot be judged so.
        """
        is_stamped, self._offered_ns = stamp_ns not in (0, self._offered_ns), stamp_ns
        if is_stamped and now_s - self.overtaken_at_s.get(stamp_ns, now_s) > self.timeout_s:
            return
        _keep_newest(self._values, stamp_ns, value, _KEPT_MESSAGES)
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


class Sample(NamedTuple):
    stamp_ns: int
    value: Any
    arrived_s: float


class Pairing:
    def __init__(self, topics: list[Topic], *, patience_s: float, overtaken_s: float) -> None:
        """A sample waits `patience_s` at most, and `overtaken_s` once a newer one has come."""
        self._topics = topics
        self._patience_s, self._overtaken_s = patience_s, overtaken_s
        self._pending: deque[Sample] = deque()
        self._released_ns: deque[int] = deque(maxlen=3)
        self._newest_ns, self._overtaken_at_s = 0, OrderedDict[int, float]()
        for topic in topics:
            topic.overtaken_at_s = self._overtaken_at_s

    @property
    def waiting(self) -> bool:
        return bool(self._pending)

    def add_sample(self, stamp_ns: int, value: Any, now_s: float) -> None:
        self._pending.append(Sample(stamp_ns, value, now_s))
        if stamp_ns < self._newest_ns:  # the same stamps may now come again
            self._overtaken_at_s.clear()
        elif stamp_ns > self._newest_ns:
            _keep_newest(self._overtaken_at_s, self._newest_ns, now_s, _KEPT_SAMPLES)
        self._newest_ns = stamp_ns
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
