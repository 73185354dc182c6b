"""Changes the running law without a bump."""

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.lane_filter import LaneFilter
from ouc_roll_stabilizer.controllers.law import SIGNAL_COUNT, Design


@Kernel
def _blend(new: Array, old: Array, progress: Array, fading: Array, advance: float) -> None:
    for lane in range(len(progress)):
        if fading[lane]:
            share = progress[lane] = min(progress[lane] + advance, 1.0)
            fading[lane] = share < 1.0
            for j in range(2):
                new[lane, j] += (1 - share * share * (3 - 2 * share)) * (
                    old[lane, j] - new[lane, j]
                )


class Crossfade:
    """Runs the old and the new law side by side, and blends their commands.

    Both are driven by a residual that, on the model, does not depend on the commands.
    So no blend of them can destabilise the nominal loop.
    """

    def __init__(self, designs: list[Design], fade_s: float) -> None:
        self.designs = designs
        self._fade_s = fade_s
        self._new = LaneFilter(len(designs), SIGNAL_COUNT, 2)
        self._old = LaneFilter(len(designs), SIGNAL_COUNT, 2)
        self._progress = np.ones(len(designs))
        self._old.runs[:] = False
        self._fading_for_s = 0.0
        self._waiting: dict[int, Design] = {}
        for lane, design in enumerate(designs):
            self._new.install(lane, design.law)

    def offer(self, lane: int, design: Design) -> None:
        """It begins once the lane's last fade is over, unless a newer one comes first."""
        self._waiting[lane] = design

    def settle(self, signals: Array) -> None:
        self._new.settle(signals)
        self._old.settle(signals)

    def newest(self, lane: int) -> Design:
        return self._waiting.get(lane, self.designs[lane])

    def begin_waiting(self) -> list[int]:
        """The lanes whose design changes with the next step."""
        if not self._waiting:
            return []
        lanes = [lane for lane in self._waiting if not self._old.runs[lane]]
        for lane in lanes:
            old, new = self.designs[lane], self._waiting.pop(lane)
            self.designs[lane] = new
            self._new.hand_over(lane, self._old)
            same_states = new.scheduled and old.controller == new.controller
            self._new.install(lane, new.law, self._new.state(lane) if same_states else None)
            self._progress[lane], self._old.runs[lane] = 0.0, True
            self._fading_for_s = 1.01 * self._fade_s
        return lanes

    def step(self, step_s: float, signals: Array) -> Array:
        command = self._new.step(step_s, signals)
        if self._fading_for_s <= 0:
            return command
        self._fading_for_s -= step_s
        old = self._old.step(step_s, signals)
        _blend.run(command, old, self._progress, self._old.runs, step_s / self._fade_s)
        return command
