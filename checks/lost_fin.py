"""Prints the figures of docs/safety.md for a lost fin. Name parts to run only those."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ouc_tools.bench.fleet.conditions import HELD_OUT, HULLS, STEADY, Condition, load_hull
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from ouc_tools.offline.sweep import in_parallel
from ouc_tools.offline.track import Track
from vessel_model import Vessel, load_vessel
from vessel_sim.faults import WHERE_IT_IS, Fault

T = TypeVar("T")
NAVAL, WORKBOAT = load_vessel("naval"), load_vessel("workboat")
MODERATE = Condition("moderate", 1.0, 0.0162, 0.875, 90)  # for naval, 1 m at 1 rad/s
FAILS_AT, LASTS = 10.0, 16.0  # in roll periods
SIDES = ("port", "starboard")
STUCK = Fault("fin_stuck", 0.0, size=10.0)


class Run(NamedTuple):
    """The faults' times are in roll periods after `FAILS_AT`."""

    vessel: Vessel
    seed: int
    faults: tuple[Fault, ...]
    sea: Condition = MODERATE
    controller: str = "auto"

    @property
    def at_s(self) -> float:
        return (FAILS_AT + 0.27 * self.seed) * self.vessel.roll_period_s

    def sail(self) -> Track:
        period_s = self.vessel.roll_period_s
        faults = [
            replace(each, at_s=self.at_s + each.at_s * period_s, for_s=each.for_s * period_s)
            for each in self.faults
        ]
        scenario = self.sea.scenario(self.vessel, self.seed)
        scenario = replace(scenario, faults=tuple(faults), duration_s=self.at_s + LASTS * period_s)
        chosen = Configuration().updated({"controller": self.controller})
        return Rehearsal(self.vessel, [Lane(scenario, chosen.roll_stabilizer)], chosen).run()[0]

    def periods_until(self, track: Track, code: str) -> float:
        time_s = next((each.time_s for each in track.alarms if code in each.codes), math.inf)
        return (time_s - self.at_s) / self.vessel.roll_period_s


def of_one_fin(vessel: Vessel, fault: Fault, seeds: int, **options: Any) -> list[Run]:
    """Each side and each sign in turn."""
    runs = []
    for seed in range(1, seeds + 1):
        sign = -1 if fault.type == "fin_stuck" and seed % 3 == 2 and fault.size < math.inf else 1
        own = replace(fault, fin=SIDES[seed % 2], size=sign * fault.size)
        runs.append(Run(vessel, seed, (own,), **options))
    return runs


def each_of(label: str, runs: list[Run], judge: Callable[[Run], T]) -> list[T]:
    def work(index: int, advance: Callable[[float], None]) -> T:
        advance(1)
        return judge(runs[index])

    return in_parallel(work, len(runs), label, len(runs))


def show(label: str, runs: list[Run]) -> None:
    def judge(run: Run) -> tuple[float, float, set[str]]:
        on, off = run.sail(), run._replace(controller="none").sail()
        ratio = on.figures(run.at_s)["roll_std_deg"] / off.figures(run.at_s)["roll_std_deg"]
        others = {code for each in on.alarms for code in each.codes} - {"fin_lost"}
        if any(run.faults[0].fin not in each.text for each in on.alarms):
            others.add("another fin")
        return run.periods_until(on, "fin_lost"), ratio, others

    named, ratios, others = zip(*each_of(label, runs, judge), strict=True)
    print(
        f"{label}, {len(runs)} runs: named in {min(named):.1f} to {max(named):.1f} periods; "
        f"{min(ratios):.2f} to {max(ratios):.2f} of the roll with the stabilizer off; "
        f"other alarms: {sorted(set().union(*others)) or 'none'}",
        flush=True,
    )


def hulls() -> None:
    for vessel in (NAVAL, WORKBOAT):
        show(f"stuck at 10 degrees, {vessel.name}", of_one_fin(vessel, STUCK, 4))
    for name in HULLS:
        show(f"stuck at 10 degrees, {name}", of_one_fin(load_hull(name), STUCK, 2))


def kinds() -> None:
    def both(fault: Fault, **options: Any) -> list[Run]:
        return [run for each in (NAVAL, WORKBOAT) for run in of_one_fin(each, fault, 2, **options)]

    show("stuck at 0", both(replace(STUCK, size=0.0)))
    show("hard over", both(replace(STUCK, size=90.0)))
    show("frozen", both(replace(STUCK, size=WHERE_IT_IS)))
    show("at 15% of its rate", both(Fault("fin_slow", 0.0, size=0.15)))
    show("its sensor reads 0", both(Fault("fin_reads", 0.0)))
    show("free again after four periods", both(replace(STUCK, for_s=4.0)))
    show("stuck at 10 degrees, worn gear", both(STUCK, sea=replace(MODERATE, worn=True)))


def controllers() -> None:
    for name in ("adaptive", "pid", "lqg", "paper"):
        show(f"stuck at 10 degrees, {name}", of_one_fin(NAVAL, STUCK, 2, controller=name))


def afterwards() -> None:
    for label, code, later in (
        ("the second fin freezes", "dropped", Fault("fin_stuck", 6.0, size=WHERE_IT_IS)),
        ("the fins become reversed", "latched", Fault("fins_reversed", 6.0)),
    ):
        runs = [run for each in (NAVAL, WORKBOAT) for run in of_one_fin(each, STUCK, 2)]
        runs = [run._replace(faults=(*run.faults, later)) for run in runs]
        tracks = each_of(label, runs, Run.sail)
        found = [run.periods_until(track, code) for run, track in zip(runs, tracks, strict=True)]
        took = np.array(found) - later.at_s
        print(f"{label}: '{code}' in {took.min():.1f} to {took.max():.1f} periods", flush=True)


def sound_but_unequal() -> Iterator[Run]:
    """From the start, one fin reads 1 degree further off, and has 90% of the other's rate."""
    start = -2 * FAILS_AT
    faults = (
        Fault("fin_offset", start, size=1.0, fin="port"),
        Fault("fin_slow", start, size=0.9, fin="port"),
    )
    seas = {each.sea: each for each in HELD_OUT if each.kind == STEADY}
    for vessel in (NAVAL, WORKBOAT):
        for seed, sea in enumerate(seas.values(), start=1):
            yield from (Run(vessel, seed, faults, replace(sea, worn=w)) for w in (False, True))


def false_alarms() -> None:
    def codes(run: Run) -> set[str]:
        return {code for each in run.sail().alarms for code in each.codes}

    runs = list(sound_but_unequal())
    counts = Counter(code for each in each_of("sound", runs, codes) for code in each)
    print(f"sound but unequal fins, {len(runs)} runs: alarms: {dict(counts) or 'none'}")


PARTS = {part.__name__: part for part in (hulls, kinds, controllers, afterwards, false_alarms)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no part {min(unknown)}; there are {', '.join(PARTS)}")
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
