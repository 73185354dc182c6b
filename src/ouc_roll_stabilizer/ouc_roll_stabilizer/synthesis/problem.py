"""The family of linear-quadratic problems of the paper's Section 3, and its hypotheses."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from ouc_common.errors import InputError
from ouc_common.signals import Array
from ouc_roll_stabilizer.synthesis.state_space import StateSpace

_RELATIVE_ZERO = 1e-11


class HypothesisError(InputError):
    """A hypothesis of Theorem 1 does not hold. The message names it."""


@dataclass(frozen=True, eq=False)
class Problem:
    """dx/dt = a x + b u + e w and y = c x + d u + g w, under a polyharmonic signal w.

    The cost is the time average of z' form z, with z = (x, u, w).
    """

    a: Array
    b: Array
    e: Array
    c: Array
    d: Array
    g: Array
    form: Array

    def __post_init__(self) -> None:
        names = ("a", "b", "e", "c", "d", "g", "form")
        for name in names:
            object.__setattr__(self, name, np.atleast_2d(np.asarray(getattr(self, name), float)))
        n, m, w, k = len(self.a), self.b.shape[1], self.e.shape[1], len(self.c)
        shapes = ((n, n), (n, m), (n, w), (k, n), (k, m), (k, w), (n + m + w, n + m + w))
        for name, shape in zip(names, shapes, strict=True):
            matrix = getattr(self, name)
            if matrix.shape != shape or not np.isfinite(matrix).all():
                raise InputError(f"{name} must be a finite {shape[0]} x {shape[1]} matrix")
        object.__setattr__(self, "form", (self.form + self.form.T) / 2)

    @classmethod
    def with_output_cost(
        cls, *, a: Array, b: Array, e: Array, c: Array, d: Array, g: Array, weights: Array
    ) -> "Problem":
        """The problem whose cost is the quadratic form `weights` of (y, u)."""
        m = b.shape[1]
        selection = np.block(
            [[c, d, g], [np.zeros((m, len(a))), np.eye(m), np.zeros((m, e.shape[1]))]]
        )
        return cls(a, b, e, c, d, g, selection.T @ weights @ selection)

    @property
    def control_path(self) -> StateSpace:
        """W_yu, the open loop from u to y."""
        return StateSpace(self.a, self.b, self.c, self.d)

    @property
    def disturbance_path(self) -> StateSpace:
        """W_yd, the open loop from w to y."""
        return StateSpace(self.a, self.e, self.c, self.g)

    def optimal_gain(self, frequency_radps: float) -> Array:
        """R: the optimal complex amplitude of u, per amplitude of w."""
        m = self.b.shape[1]
        spectrum = self._form_at(frequency_radps)
        return -np.linalg.solve(spectrum[:m, :m], spectrum[:m, m:])

    def check_hypotheses(self) -> None:
        """Raise HypothesisError unless the system is stable and condition (6) holds."""
        poles = np.linalg.eigvals(self.a)
        worst = poles[np.argmax(poles.real)]
        if worst.real >= -_RELATIVE_ZERO * max(1.0, np.abs(poles).max()):
            raise HypothesisError(f"stability fails: the system has a pole at {worst:.4g}")
        n, m = self.b.shape
        floor = _RELATIVE_ZERO * np.abs(self.form[: n + m, : n + m]).max()
        if np.linalg.eigvalsh(self.form[n : n + m, n : n + m])[0] <= floor:
            raise HypothesisError("condition (6) fails: Pi is not positive at infinite frequency")
        for frequency in self._critical_frequencies():
            if np.linalg.eigvalsh(self._form_at(frequency)[:m, :m])[0] <= floor:
                raise HypothesisError(
                    f"condition (6) fails: Pi is not positive at {frequency:.4g} rad/s"
                )

    def _form_at(self, frequency_radps: float) -> Array:
        """The cost as a Hermitian form of the amplitudes of (u, w). Its first block is Pi."""
        inputs = np.hstack([self.b, self.e])
        states = np.linalg.solve(1j * frequency_radps * np.eye(len(self.a)) - self.a, inputs)
        amplitudes = np.vstack([states, np.eye(inputs.shape[1])])
        return amplitudes.conj().T @ self.form @ amplitudes

    def _critical_frequencies(self) -> Array:
        """Pi can turn singular only at an eigenvalue of the Hamiltonian, so no grid is needed."""
        n, m = self.b.shape
        q, s, r = self.form[:n, :n], self.form[:n, n : n + m], self.form[n : n + m, n : n + m]
        hamiltonian = block_diag(self.a, -self.a.T)
        hamiltonian[n:, :n] = -q
        hamiltonian -= np.vstack([self.b, -s]) @ np.linalg.solve(r, np.hstack([s.T, self.b.T]))
        edges = np.unique(np.abs(np.append(np.linalg.eigvals(hamiltonian).imag, 0.0)))
        return np.concatenate([edges, (edges[1:] + edges[:-1]) / 2])
