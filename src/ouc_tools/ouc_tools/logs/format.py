"""What a format of log offers, and the file that it is given."""

import sys
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ouc_common.errors import InputError
from ouc_common.files.text import TextFile
from ouc_tools.logs.log import Log
from ouc_tools.logs.options import MAX_LOG_BYTES, Options
from ouc_tools.progress import progress_bar

_HEAD_BYTES = 1 << 16
_ANY_SIZE = sys.maxsize  # its format has the limit, and a log may grow while it is read


class LogFile(ExitStack):
    """Its progress bar comes down on exit."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path

    @cached_property
    def size_bytes(self) -> int:
        """Zero for a folder, or what cannot be opened."""
        with suppress(OSError):
            return self.path.stat().st_size if self.path.is_file() else 0
        return 0

    @cached_property
    def head_bytes(self) -> bytes:
        if self.size_bytes:
            with suppress(OSError), self.path.open("rb") as stream:
                return stream.read(_HEAD_BYTES)
        return b""

    @cached_property
    def head(self) -> str:
        """The first lines, or nothing where the file is not text."""
        with suppress(InputError):
            return next(TextFile(self.path, _ANY_SIZE).blocks(), "")
        return ""

    def progress(self) -> Callable[[float], None]:
        """Puts up the bar. The function is to be told of bytes read."""
        return self.enter_context(progress_bar("reading", self.size_bytes))

    def blocks(self) -> Iterator[str]:
        """The text, in blocks of whole lines. A last line with no end is a block by itself."""
        file = TextFile(self.path, _ANY_SIZE)  # refuses before the bar is up
        return file.blocks(self.progress())


@dataclass(frozen=True)
class Format:
    """`read` gives the channels that it is asked for, in file order, in SI and marine axes.

    Putting the samples in order and checking their sense come after it, for every format alike.
    """

    name: str  # fits "is ...", such as "a PX4 ULog"
    recognises: Callable[[LogFile], bool]  # by content, from the head alone
    read: Callable[[LogFile, Options, Collection[str]], Log]
    flags: tuple[str, ...] = ()  # those of `options.FORMAT_FLAGS` that it heeds
    max_bytes: float = MAX_LOG_BYTES
