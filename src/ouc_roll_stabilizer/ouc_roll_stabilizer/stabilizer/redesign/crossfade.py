"""Changes the running law without a bump."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.signals import SIGNAL_COUNT
from ouc_roll_stabilizer.controllers.law import Design, Runner


@Kernel
def _blend(
    commands: Array, places: Array, progress: Array, advance: float, blend: Array, failed: Array
) -> bool:
    """Gives whether any fade has just ended. A law that gives no number commands nothing."""
    ended = False
    for lane in range(len(progress)):
        new, old = commands[places[lane, 0], lane], commands[places[lane, 1], lane]
        if not math.isfinite(new[0] + new[1]):
            new[:], failed[lane] = 0.0, True
        if not math.isfinite(old[0] + old[1]):
            old[:] = 0.0
        share = min(progress[lane] + advance, 1.0)
        ended, progress[lane] = ended or progress[lane] < share == 1.0, share
        for j in range(2):
            blend[lane, j] = new[j] + (1 - share * share * (3 - 2 * share)) * (old[j] - new[j])
    return ended


class Crossfade:
    """Runs the old and the new law side by side, and blends their commands.

    An OUC is driven by a residual that, on the model, does not depend on the commands.
    So no blend of two can destabilise the nominal loop.
    """

    def __init__(self, designs: list[Design], fade_s: float) -> None:
        lanes = len(designs)
        self.designs, self._fade_s = designs, fade_s
        # Each kind of law gets a pair of runners, between which a lane goes to and fro.
        self._pairs: dict[Callable[[int], Runner], int] = {}
        self._runners: list[Runner] = []
        self._places = np.zeros((lanes, 2), dtype=int)  # of the new and the old law's runner
        self._fading: dict[int, Design] = {}  # the old one
        self._waiting: dict[int, Design] = {}
        self._progress, self._signals = np.ones(lanes), np.zeros((lanes, SIGNAL_COUNT))
        self.failed = np.zeros(lanes, dtype=bool)  # stays set until someone clears it
        for lane, design in enumerate(designs):
            self._places[lane] = self._begin(lane, design, None)
        self._retire()

    def offer(self, lane: int, design: Design) -> None:
        """It begins once the lane's last fade is over, unless a newer one comes first."""
        self._waiting[lane] = design

    def newest(self, lane: int) -> Design:
        return self._waiting.get(lane, self.designs[lane])

    def settle(self, signals: Array) -> None:
        self._signals[:] = signals
        for age, designs in enumerate((dict(enumerate(self.designs)), self._fading)):
            for lane, design in designs.items():
                self._runners[self._places[lane, age]].begin(lane, design, signals[lane], None)

    def begin_waiting(self) -> list[int]:
        """The lanes whose design changes with the next step."""
        lanes = [lane for lane in self._waiting if lane not in self._fading]
        for lane in lanes:
            old, new, place = self.designs[lane], self._waiting.pop(lane), self._places[lane, 0]
            same_states = new.scheduled and old.controller == new.controller
            same_states &= old.runner is new.runner
            state = self._runners[place].state(lane) if same_states else None
            if same_states and new.plans:
                self.designs[lane] = new
                self._runners[place].begin(lane, new, self._signals[lane], state)
                continue
            self._places[lane] = self._begin(lane, new, state), place
            self.designs[lane], self._fading[lane], self._progress[lane] = new, old, 0.0
            self._running.add(int(self._places[lane, 0]))
        return lanes

    def step(self, step_s: float, signals: Array) -> Array:
        self._signals[:] = signals
        for place in self._running:
            self._commands[place] = self._runners[place].step(step_s, signals)
        command, advance = np.empty((len(signals), 2)), step_s / self._fade_s
        if _blend.run(self._commands, self._places, self._progress, advance, command, self.failed):
            self._retire()
        return command

    def _begin(self, lane: int, design: Design, state: Any) -> int:
        if design.runner not in self._pairs:
            self._pairs[design.runner] = len(self._runners)
            self._runners += [design.runner(len(self.designs)) for _ in range(2)]
            self._runners[-1].runs[:] = self._runners[-2].runs[:] = False
            self._commands = np.zeros((len(self._runners), len(self.designs), 2))
        place = self._pairs[design.runner]
        place += bool(self._runners[place].runs[lane])
        self._runners[place].runs[lane] = True
        self._runners[place].begin(lane, design, self._signals[lane], state)
        return place

    def _retire(self) -> None:
        for lane in [lane for lane in self._fading if self._progress[lane] == 1]:
            del self._fading[lane]
            self._runners[self._places[lane, 1]].runs[lane] = False
            self._places[lane, 1] = self._places[lane, 0]
        self._running = set(self._places.ravel().tolist())
