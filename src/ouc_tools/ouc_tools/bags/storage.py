"""What the three kinds of bag file have in common."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

RawMessage = tuple[str, int, bytes]  # topic, receive time in ns, serialised message


@dataclass(frozen=True)
class Stream:
    topic: str
    type_name: str
    definition: str = ""
    is_idl: bool = False
    encoding: str = "cdr"


class Storage:
    """One file, read front to back, since rosbags' readers need the index that a crash loses."""

    def __init__(self, path: Path) -> None:
        self.path, self._size_bytes = path, path.stat().st_size
        self.streams: dict[int, Stream] = {}
        self.counts: dict[int, int] = {}
        self.cut_short = False

    def messages(self, topics: Collection[str]) -> Iterator[RawMessage]:
        raise NotImplementedError

    def _topics_by_key(self, topics: Collection[str]) -> dict[int, str]:
        return {key: each.topic for key, each in self.streams.items() if each.topic in topics}
