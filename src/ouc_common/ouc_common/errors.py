"""The two ways a command ends badly."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The user's input cannot be used. The message names the cause. Exit status 2."""


class RunError(RuntimeError):
    """The input was fine and the run failed. Exit status 1."""


@contextmanager
def naming(where: str) -> Iterator[None]:
    """Puts the file or the key in front of an InputError's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
