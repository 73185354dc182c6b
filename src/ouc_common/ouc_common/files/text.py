"""Decoding text files, whatever saved them."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from bs4.dammit import UnicodeDammit

from ouc_common.errors import InputError

_HEAD_BYTES = 1 << 16
_BLOCK_CHARACTERS = 1 << 19
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,]\d{3})+")  # or, with one mark, decimals
_DECLARED = re.compile(rb"(?:[^\n]*\n)?#[^\n]*?coding[:=] *([-\w]+)")
_CONTROL = re.compile(r"[\0-\x08]")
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
# UTF-16 with no byte-order mark states its order by its first ASCII characters.
_UNMARKED = {
    "utf-16-le": re.compile(rb"(?:[^\0]\0){4}"),
    "utf-16-be": re.compile(rb"(?:\0[^\0]){4}"),
}
WESTERN = "windows-1252"  # assumed; a file that declares it gets the name cp1252
_ACCENT = f"[{bytes(range(0x80, 0x100)).decode(WESTERN, 'ignore')}]"
_SYMBOL = r"[\xa1-\xa9\xac-\xaf\xb1\xb6\xb8\xb9\xbc-\xbf]"
_GARBLED = re.compile(rf"{_ACCENT}{{3}}|\ufffd|{_SYMBOL}{_ACCENT}|{_ACCENT}{_SYMBOL}")


def _encoding_of(path: Path, data: bytes) -> str:
    """That of its byte-order mark, or the first that fits: the stated one, or else Western.

    Nothing is guessed from the letters, since a ship's name has too few of them.
    """
    unmarked = [name for name, start in _UNMARKED.items() if start.match(data)]
    declared = [line[1].decode()] if (line := _DECLARED.match(data)) else []
    code_pages = [codecs.lookup(name).name for name in declared if _is_code_page(name)]
    whole_characters = data + bytes(4 - len(data) % 4)
    candidates = [*unmarked, "ascii", "utf-8", *code_pages, "latin-1"]  # any bytes fit the last
    found = str(UnicodeDammit(whole_characters, user_encodings=candidates).original_encoding)
    if found == "latin-1" and declared and not code_pages:
        raise InputError(f"{path}: coding: {declared[0]} is no known code page")
    return WESTERN if found == "latin-1" else found


def _is_code_page(name: str) -> bool:
    with suppress(LookupError, UnicodeError):
        return b"# coding".decode(name) == "# coding"
    return False


def text_encoding(path: Path, max_bytes: int) -> str:
    """By its head. Refuses a file that is missing, too large or not text, before reading on."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path}: is not a file")
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES) + stream.readline(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if size > max_bytes:
        raise InputError(f"{path}: {size / 1e6:.1f} MB is past the limit of {max_bytes / 1e6:g} MB")
    for mark, kind in _PACKED.items():
        if head.startswith(mark):
            raise InputError(f"{path}: is not a text file but {kind}")
    encoding = _encoding_of(path, head)
    if _is_binary(head.decode(encoding, "replace")):
        raise InputError(f"{path}: is not a text file")
    return encoding


def _is_binary(head: str) -> bool:
    """A serial line's stray NUL, or the run of them that a power cut leaves, is still text."""
    if "\0" not in head:
        return False
    rest = head.replace("\0" * 16, "").rstrip("\0")
    return len(_CONTROL.findall(rest)) >= 0.01 * len(rest)


def looks_garbled(text: str) -> bool:
    """Another script, read as Western: runs of accents, or symbols within a word."""
    return _GARBLED.search(text) is not None


def read_text(path: Path, max_bytes: int) -> str:
    text_encoding(path, max_bytes)
    text = path.read_text(_encoding_of(path, path.read_bytes()), errors="replace")
    return unicodedata.normalize("NFC", _cleaned(text))


def text_blocks(
    path: Path, max_bytes: int, advance: Callable[[float], None] = lambda _: None
) -> Iterator[str]:
    """Whole lines, a block at a time. A last line with no newline is a block by itself.

    `advance` is told of bytes read.
    """
    encoding = text_encoding(path, max_bytes)
    # A head in ASCII has not told yet, so the rest is carried byte for byte to where it does.
    carrier = "latin-1" if encoding == "ascii" else encoding

    def decoded(lines: str) -> str:
        if encoding == "ascii" and not lines.isascii():
            data = lines.encode(carrier)
            lines = data.decode(_encoding_of(path, data), "replace")
        return _cleaned(lines)

    with path.open("rb") as raw, io.TextIOWrapper(raw, carrier, "replace") as stream:
        rest, done = "", 0
        while block := stream.read(_BLOCK_CHARACTERS):
            lines, newline, rest = (rest + block.replace("\0", "")).rpartition("\n")
            if len(rest) >= _BLOCK_CHARACTERS:
                raise InputError(f"{path}: has a line of over {_BLOCK_CHARACTERS} characters")
            advance(raw.tell() - done)
            done = raw.tell()
            if newline:
                yield decoded(lines + newline)
        if rest := decoded(rest):
            yield rest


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
