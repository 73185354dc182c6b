"""The start of a file, by which its format is told, and the whole of one that gzip packed."""

import gzip
import sys
import zlib
from contextlib import suppress
from pathlib import Path

from ouc_common.errors import InputError
from ouc_common.files.text import TextFile, read_text

HEAD_CHARACTERS = 1 << 14  # a Spotter's header is 4,000 long, and twice that in its finest mode


def first_text(path: Path) -> str:
    """A binary file's bytes come as Latin-1. Empty if the file cannot be opened."""
    with suppress(OSError, EOFError, zlib.error):
        if not path.is_file():
            return ""
        if _is_packed(path):
            with path.open("rb") as packed:
                start = zlib.decompressobj(31).decompress(packed.read(1 << 16), HEAD_CHARACTERS)
            return "\n".join(start.decode("utf-8-sig", "replace").splitlines())
        with suppress(InputError):
            return TextFile(path, sys.maxsize).read(HEAD_CHARACTERS)
        with path.open(encoding="latin-1") as stream:
            return stream.read(HEAD_CHARACTERS)
    return ""


def whole_text(path: Path, max_bytes: int) -> str:
    if not _is_packed(path):
        return read_text(path, max_bytes)
    try:
        with gzip.open(path) as stream:
            unpacked = stream.read(max_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path}: its gzip packing is cut short or damaged") from None
    if len(unpacked) > max_bytes:
        raise InputError(f"{path}: unpacked, it is past the limit of {max_bytes / 1e6:g} MB")
    return unpacked.decode("utf-8-sig", "replace")


def _is_packed(path: Path) -> bool:
    with path.open("rb") as stream:
        return stream.read(2) == b"\x1f\x8b"
