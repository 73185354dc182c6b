"""Many runs: in batches of lanes, on every core, in bounded memory."""

import gc
import math
import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.offline.rehearsal import Rehearsal
from ouc_tools.offline.track import Track
from ouc_tools.progress import progress_bar
from vessel_model import Vessel

T = TypeVar("T")
_MAX_LANES = 48
_MAX_SAMPLES_PER_BATCH = 1_000_000  # about 90 MB of history
_POLL_S = 0.05
_work: Callable[[Any], Any]  # inherited by forked workers, so it need not be picklable


def cores() -> int:
    return len(os.sched_getaffinity(0))


def _call(item: Any) -> Any:
    return _work(item)


def in_parallel(
    work: Callable[[int, Callable[[float], None]], T], count: int, label: str, total: float
) -> list[T]:
    """`work(index, advance)` for each index. `advance` moves a bar towards `total`."""
    global _work
    with progress_bar(label, total) as advance:
        if min(count, cores()) == 1:
            return [work(index, advance) for index in range(count)]
        context = multiprocessing.get_context("fork")
        done, shown = context.Value("d", 0.0), 0.0

        def report(amount: float) -> None:
            with done.get_lock():
                done.value += amount

        def _work(index: int) -> T:
            return work(index, report)

        # Ctrl-C is left to the parent, which then ends the pool.
        with context.Pool(
            min(count, cores()), signal.signal, (signal.SIGINT, signal.SIG_IGN)
        ) as pool:
            pending = pool.map_async(_call, range(count), chunksize=1)
            while not pending.ready():
                pending.wait(_POLL_S)
                amount = done.value - shown
                advance(amount)
                shown += amount
            return pending.get()


class Sweep(NamedTuple):
    """The lanes must share duration and sample rate."""

    vessel: Vessel
    lanes: Sequence[Lane]
    configuration: Configuration


def sweep(
    vessel: Vessel,
    lanes: Sequence[Lane],
    configuration: Configuration,
    summarise: Callable[[Track], T],
    label: str = "simulating",
) -> list[T]:
    """One summary per lane, in order."""
    return sweeps([Sweep(vessel, lanes, configuration)], summarise, label)[0]


def sweeps(many: Sequence[Sweep], summarise: Callable[[Track], T], label: str) -> list[list[T]]:
    """Under one progress bar. Each sweep gives one summary per lane, in order."""
    counts = [_batch_count(each.lanes, max(cores() // len(many), 1)) for each in many]
    batches = [
        each._replace(lanes=each.lanes[first::count])
        for each, count in zip(many, counts, strict=True)
        for first in range(count)
    ]

    def run(index: int, advance: Callable[[float], None]) -> list[T]:
        gc.collect()  # the last batch's loop refers to itself, and holds its whole history
        kind = Rehearsal if batches[index].lanes[0].scenario.faults else ClosedLoop
        return [summarise(track) for track in kind(*batches[index], advance).run()]

    total_s = sum(len(each.lanes) * each.lanes[0].scenario.duration_s for each in many)
    done, results = iter(in_parallel(run, len(batches), label, total_s)), []
    for each, count in zip(many, counts, strict=True):
        own = list(islice(done, count))
        results.append([own[lane % count][lane // count] for lane in range(len(each.lanes))])
    return results


def _batch_count(lanes: Sequence[Lane], workers: int) -> int:
    most = min(_MAX_LANES, max(_MAX_SAMPLES_PER_BATCH // lanes[0].scenario.steps, 1))
    # Faults and trials are one ship's, and the lanes of a batch would share them.
    most = 1 if lanes[0].scenario.faults or lanes[0].settings.start_with_trial else most
    return min(math.ceil(len(lanes) / (most * workers)) * workers, len(lanes))
