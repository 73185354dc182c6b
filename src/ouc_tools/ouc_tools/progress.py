"""A progress bar on standard error."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

_PLAIN_LINE_EVERY_S = 10.0


@contextmanager
def progress_bar(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with each amount of work done. A log gets plain lines."""
    console = Console(stderr=True)
    # No refresh thread, since worker processes are forked while the bar is up.
    bar = Progress(
        console=console, transient=True, auto_refresh=False, disable=not console.is_terminal
    )
    task = bar.add_task(label, total=total)
    every_s = 0.1 if console.is_terminal else _PLAIN_LINE_EVERY_S
    shown_s = time.monotonic()

    def advance(amount: float) -> None:
        nonlocal shown_s
        bar.advance(task, amount)
        if time.monotonic() - shown_s < every_s:
            return
        shown_s = time.monotonic()
        if console.is_terminal:
            bar.refresh()
        else:
            print(f"{label}: {bar.tasks[0].percentage:.0f}%", file=sys.stderr)

    if console.is_terminal:
        with bar:
            yield advance
    else:
        yield advance


def warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"ouc: warning: {warning}", file=sys.stderr)
