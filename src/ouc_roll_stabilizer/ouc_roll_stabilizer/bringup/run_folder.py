"""The folder of one launch: the nodes' parameter files, their state and their logs."""

import ctypes
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path


@contextmanager
def run_folder() -> Iterator[Path]:
    """In memory where there is some, since the limiter writes its state before each command.

    With nowhere to write, it does not exist, and the nodes will warn of that.
    """
    folder = Path(os.devnull, "ouc")
    systemds = os.environ.get("RUNTIME_DIRECTORY")
    for parent in (systemds or "/dev/shm", "/dev/shm", None):
        with suppress(OSError):
            folder = Path(tempfile.mkdtemp(prefix="ouc-", dir=parent))
            break
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def provide(path: Path, text: str) -> Path:
    """Where a node can read `text`: at `path`, or on a full disk in this process's memory."""
    with suppress(OSError):
        if not path.is_file() or path.read_text() != text:
            path.parent.mkdir(mode=0o700, exist_ok=True)
            path.write_text(text)
        return path
    return _in_memory(path.name, text)


@cache
def _in_memory(name: str, text: str) -> Path:
    descriptor = ctypes.CDLL(None).memfd_create(name.encode(), 0)  # conda's `os` lacks it
    os.write(descriptor, text.encode())
    return Path(f"/proc/{os.getpid()}/fd/{descriptor}")
