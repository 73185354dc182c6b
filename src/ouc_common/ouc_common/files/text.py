"""Decoding text files, whatever saved them."""

import codecs
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from bs4.dammit import UnicodeDammit

from ouc_common.errors import InputError

_HEAD_BYTES = 1 << 16
_BLOCK_CHARACTERS = 1 << 19
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")  # or, with one mark, decimals
_DECLARED = re.compile(rb"(?:[^\n]*\n)?#[^\n]*?coding[:=] *([-\w]+)")
_GROUPED = re.compile(r"[+-]?\d{1,3}((,\d{3})+\.|(\.\d{3})+,)\d+")
_PACKED = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it",
    b"BZh91AY": "compressed with bzip2; unpack it",
    b"\xfd7zXZ": "compressed with xz; unpack it",
    b"ULog\x01": "a PX4 ULog; `ouc analyze` reads it",
    b"\xa3\x95\x80": "an ArduPilot DataFlash log; `ouc analyze` reads it",
}
_WESTERN = "windows-1252"
_BYTE_FOR_BYTE = "latin-1"  # which any bytes fit
_ALL_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)  # so that a table's rows repeat
_ACCENT = f"[{bytes(range(0x80, 0x100)).decode(_WESTERN, 'ignore')}]"
_SYMBOL = r"[\xa1-\xa9\xac-\xaf\xb1\xb6\xb8\xb9\xbc-\xbf]"
_GARBLED = re.compile(rf"{_ACCENT}{{3}}|\ufffd|{_SYMBOL}{_ACCENT}|{_ACCENT}{_SYMBOL}")


class TextFile:
    """Refuses a file that is missing, too large or not text, before reading it whole.

    Unless the file is UTF-16 or UTF-32, each line is decoded by itself, so a bad byte costs no
    other line. Nothing is guessed from the letters, since a ship's name has too few of them.
    """

    def __init__(self, path: Path, max_bytes: int) -> None:
        head = _head(path, max_bytes)
        self._path, self._wide = path, _wide_encoding(head)
        if not self._wide and _is_binary(head):
            raise InputError(f"{path}: is not a text file")
        self._declared = line[1].decode() if (line := _DECLARED.match(head)) else ""
        self._candidates = _candidates(head, self._declared)
        self.western_lines: list[int] = []  # of the last text: neither Unicode nor as declared

    def read(self, characters: int = -1) -> str:
        with self._path.open(encoding=self._wide or _BYTE_FOR_BYTE, errors="replace") as stream:
            return unicodedata.normalize("NFC", self._decoded(stream.read(characters)))

    def blocks(self, advance: Callable[[float], None] = lambda _: None) -> Iterator[str]:
        """Whole lines, a block at a time. A last line with no newline is a block by itself.

        `advance` is told of bytes read.
        """
        encoding, rest, done = self._wide or _BYTE_FOR_BYTE, "", 0
        with self._path.open("rb") as raw, io.TextIOWrapper(raw, encoding, "replace") as stream:
            while block := stream.read(_BLOCK_CHARACTERS):
                lines, newline, rest = (rest + block).rpartition("\n")
                rest = rest.replace("\0", "").replace("\x1a", "")  # padding can be of any length
                if len(rest) >= _BLOCK_CHARACTERS:
                    raise InputError(
                        f"{self._path}: has a line of over {_BLOCK_CHARACTERS} characters"
                    )
                advance(raw.tell() - done)
                done = raw.tell()
                if newline:
                    yield self._decoded(lines + newline)
            if rest := self._decoded(rest):
                yield rest

    def _decoded(self, text: str) -> str:
        self.western_lines = []
        if self._wide or text.isascii():
            return _cleaned(text)
        lines = text.split("\n")
        for index, line in enumerate(lines):
            if not line.isascii():
                data = line.encode(_BYTE_FOR_BYTE)
                found = _first_fit(data.translate(_ALL_DIGITS_ALIKE), self._candidates)
                if found == _BYTE_FOR_BYTE:
                    found = _WESTERN
                    self.western_lines.append(index + 1)
                lines[index] = data.decode(found, "replace")
        if self.western_lines and self._declared and not _is_code_page(self._declared):
            raise InputError(f"{self._path}: coding: {self._declared} is no known code page")
        return _cleaned("\n".join(lines))


def read_text(path: Path, max_bytes: int) -> str:
    return TextFile(path, max_bytes).read()


def looks_garbled(text: str) -> bool:
    """Another script, read as Western: runs of accents, or symbols within a word."""
    return _GARBLED.search(text) is not None


def _head(path: Path, max_bytes: int) -> bytes:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: is not a file")
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if size > max_bytes:
        raise InputError(f"{path}: {size / 1e6:.1f} MB is past the limit of {max_bytes / 1e6:g} MB")
    for mark, kind in _PACKED.items():
        if head.startswith(mark):
            raise InputError(f"{path}: is not a text file but {kind}")
    return head


def _wide_encoding(head: bytes) -> str | None:
    """By its byte-order mark. Without one, UTF-16 has a zero for the high byte of most letters."""
    # Beautiful Soup up to 4.12 takes the mark of UTF-32 for that of UTF-16.
    if (marked := json.detect_encoding(head)) in ("utf-16", "utf-32"):
        return marked
    halves = {"utf-16-le": (head[1::2], head[::2]), "utf-16-be": (head[::2], head[1::2])}
    unmarked = (
        n for n, (high, low) in halves.items() if high.count(0) > 0.8 * len(high) and all(low)
    )
    return next(unmarked, None)


@lru_cache(maxsize=1024)
def _first_fit(line: bytes, candidates: tuple[str, ...]) -> str:
    unmarked = b" " + line  # no line has a byte-order mark of its own
    return str(
        UnicodeDammit(unmarked, user_encodings=[*candidates, _BYTE_FOR_BYTE]).original_encoding
    )


def _candidates(head: bytes, declared: str) -> tuple[str, ...]:
    """A file that was saved again as UTF-8 may still declare its old code page."""
    if not _is_code_page(declared):
        return ("utf-8",)
    is_utf8 = "\ufffd" not in head.decode("utf-8", "replace")[:-1]
    code_page = codecs.lookup(declared).name
    return ("utf-8", code_page) if is_utf8 else (code_page,)


def _is_code_page(name: str) -> bool:
    with suppress(LookupError, UnicodeError):
        return b"# coding".decode(name) == "# coding"
    return False


def _is_binary(head: bytes) -> bool:
    """A serial line's stray NUL, or the run of them that a power cut leaves, is still text."""
    if b"\0" not in head or head.startswith(codecs.BOM_UTF8):
        return False
    rest = head.replace(bytes(16), b"").rstrip(b"\0")
    controls = len(rest) - len(rest.translate(None, bytes(range(9))))
    return controls >= 0.01 * len(rest)


def _cleaned(text: str) -> str:
    for unseen in "\ufeff\u200b\0\x1a":
        text = text.replace(unseen, "")
    return text.replace("\u00a0", " ").replace("\u202f", " ")


def parse_number(text: str) -> float:
    """A float written with a decimal point or comma. Raises ValueError."""
    text = text.strip().replace("\u2212", "-")
    if "," in text and "." in text:  # the earlier mark groups thousands
        if not _GROUPED.fullmatch(text):
            raise ValueError(text)
        text = text.replace(min(",.", key=text.index), "")
    return float(text.replace(",", "."))


def is_number(text: str) -> bool:
    try:
        parse_number(text)
    except ValueError:
        return False
    return True
