"""Runs one continuous linear system per lane, on samples at any spacing."""

import numpy as np

from ouc_common.kernels import Kernel, multiply
from ouc_common.signals import Array
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, discretise

# Steps are rounded to 0.1 ms so that a jittering clock reuses its matrices.
_TICKS_PER_S = 10_000
_MAX_CACHED_STEPS = 200  # enough for 10 ms of jitter either way


@Kernel
def _advance(
    transitions: Array, stacked: Array, signals: Array, runs: Array, result: Array, outputs: Array
) -> None:
    lanes, inputs = signals.shape
    order = stacked.shape[1] - 2 * inputs
    for lane in range(lanes):
        if runs[lane]:
            vector = stacked[lane]
            for i in range(inputs):
                vector[order + i] = vector[order + inputs + i]
                vector[order + inputs + i] = signals[lane, i]
            multiply(vector, transitions[lane], result)
            for i in range(order):
                vector[i] = result[i]
            for i in range(outputs.shape[1]):
                outputs[lane, i] = result[order + i]


class LaneFilter:
    """Each step is one product: (x, y) = (x, previous u, u) transition."""

    def __init__(self, lanes: int, inputs: int, outputs: int) -> None:
        self._inputs, self._outputs = inputs, outputs
        self._output_shape = lanes, outputs
        self.systems: list[StateSpace | None] = [None] * lanes
        self._cache: list[dict[int, Array]] = [{} for _ in range(lanes)]
        self.runs = np.ones(lanes, dtype=bool)  # a lane that does not run gives zeros
        self._order = 0
        self._ticks: int | None = None
        self._stacked = np.zeros((lanes, 2 * inputs))
        self._allocate(0)

    def state(self, lane: int) -> Array:
        system = self.systems[lane]
        return self._states[lane, : len(system.a) if system else 0].copy()

    def install(self, lane: int, system: StateSpace, state: Array | None = None) -> None:
        """Without a state, the system starts at rest for the latest input."""
        order = len(system.a)
        if order > self._order:
            self._allocate(order)
        if state is None:
            state = np.linalg.lstsq(system.a, -system.b @ self._now[lane], rcond=None)[0]
        self._states[lane] = 0.0
        self._states[lane, :order] = state
        self.systems[lane] = system
        self._cache[lane] = {}
        if self._ticks is not None:
            self._load(lane, self._ticks)

    def settle(self, signals: Array) -> None:
        """Put every lane at rest for these inputs."""
        self._now[:] = signals
        for lane, system in enumerate(self.systems):
            if system is not None:
                self.install(lane, system)

    def step(self, step_s: float, signals: Array) -> Array:
        ticks = round(step_s * _TICKS_PER_S)
        if ticks != self._ticks:
            self._ticks = ticks
            for lane in self.runs.nonzero()[0].tolist():
                self._load(lane, ticks)
        outputs = np.zeros(self._output_shape)
        _advance.run(self._transition, self._stacked, signals, self.runs, self._result, outputs)
        return outputs

    def _allocate(self, order: int) -> None:
        lanes, inputs = len(self.systems), self._inputs
        old, self._stacked = self._stacked, np.zeros((lanes, order + 2 * inputs))
        self._stacked[:, : self._order] = old[:, : self._order]
        self._stacked[:, order:] = old[:, self._order :]
        self._order = order
        self._states, self._now = self._stacked[:, :order], self._stacked[:, order + inputs :]
        self._result = np.zeros(order + self._outputs)
        self._transition = np.zeros((lanes, order + 2 * inputs, len(self._result)))
        self._ticks = None
        self._cache = [{} for _ in range(lanes)]

    def _load(self, lane: int, ticks: int) -> None:
        system, cache = self.systems[lane], self._cache[lane]
        if system is None:
            return
        if ticks not in cache:
            if len(cache) >= _MAX_CACHED_STEPS:
                cache.clear()
            phi, before, now = discretise(system, ticks / _TICKS_PER_S)
            n = len(phi)
            cache[ticks] = np.zeros(self._transition.shape[1:])
            matrix = cache[ticks].T
            matrix[:n, :n] = phi
            matrix[:n, self._order :] = np.hstack([before, now])
            matrix[self._order :] = system.c @ matrix[:n]
            matrix[self._order :, -self._inputs :] += system.d
        self._transition[lane] = cache[ticks]
