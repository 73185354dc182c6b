"""What the unsaturated law is going to command, given the waves so far."""

import numpy as np
from scipy.linalg import expm

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.signals import ANGLES, COLUMN, OWN_ANGLES
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel
from ouc_roll_stabilizer.controllers.adaptive.structure import servo_poles_radps
from ouc_roll_stabilizer.controllers.observer import HULL_STATES
from ouc_roll_stabilizer.controllers.predictive.horizon import STEPS

_BLENDED_ROLL = HULL_STATES + 2  # a state of the observer that only goes into the innovation
# Times the roll frequency, and so close that the horizon turns neighbours by under a radian.
_GRID = np.concatenate(
    [np.geomspace(0.06, 0.45, 15), np.arange(0.5, 2, 0.05), np.arange(2, 5, 0.12)]
)
_RIDGE = 1e-5  # of the variance, as white noise: no sea is quite as smooth as its spectrum


class Forecaster:
    """On the model, the innovation alone drives the loop.

    The loop's states are the generator's, and then the two angles.
    """

    def __init__(self, model: LoopModel) -> None:
        whole, self._model = model.generator, model
        order, self._frequencies = len(whole.a), _GRID * model.vessel.roll_frequency_radps
        driven, servos = whole.b[:, COLUMN.roll_rate], np.diag(servo_poles_radps(model.vessel))
        self._commanded = np.vstack([np.zeros((order, 2)), servos])
        self._open = np.zeros((order + 2, order + 2))
        self._open[:order] = np.hstack([whole.a - np.outer(driven, whole.c[2]), whole.b[:, ANGLES]])
        self._open[order:, order:] = -servos
        self._open[_BLENDED_ROLL] = -np.eye(order + 2)[_BLENDED_ROLL]
        self._generated = np.pad(whole.c, ((0, 0), (0, 2)))
        regulated = self._open + self._commanded @ self._generated[:2]
        pencils = 1j * self._frequencies[:, None, None] * np.eye(order + 2) - regulated
        inputs = np.column_stack([np.append(driven, [0, 0]), self._commanded])
        responses = np.linalg.solve(pencils, inputs[None])
        self._by_waves, self._by_weights = responses[:, :, 0], responses[:, :, 1:]
        self._basis = self._by_waves @ self._generated[3:].T
        self._step_s = model.vessel.roll_period_s / STEPS
        times_s = self._step_s * np.arange(1, STEPS + 1)
        self._ahead = np.exp(1j * np.outer(times_s, self._frequencies))

    def commands(self, outputs: Array, waves: Array, noise: Array) -> Array:
        """From the law's (states, signals) to both commands at each step: (STEPS, 2, inputs).

        `waves` and `noise` are variances on the model's grid, as in an `optimiser.Task`.
        """
        commands = outputs @ self._generated
        flow = expm(self._step_s * (self._open + self._commanded @ commands))
        free = np.empty((STEPS, *commands.shape))
        for step in range(STEPS):
            free[step] = (free[step - 1] if step else commands) @ flow
        fed = self._basis @ outputs[:, 3:].T
        states = self._by_waves + (self._by_weights @ fed[:, :, None])[:, :, 0]
        # What the waves to come will add, fitted to the basis by least squares: Wiener's forecast.
        variances, white = self._on_innovation(waves, noise)
        weighted = self._basis.conj() * variances[:, None]
        gram = (weighted.T @ self._basis).real + white * np.eye(weighted.shape[1])
        now = (states @ commands.T)[:, :, None] * weighted[:, None]
        crossed = (self._ahead @ now.reshape(len(now), -1)).real.reshape(STEPS, 2, -1)
        crossed -= free @ (states.T @ weighted).real
        whole = free + crossed @ np.linalg.solve(gram, self._generated[3:])
        return np.concatenate([whole[:, :, :-2], whole[:, :, -2:] @ OWN_ANGLES], axis=2)

    def _on_innovation(self, waves: Array, noise: Array) -> tuple[Array, float]:
        """The waves' variances on the grid here, and the noise's on each signal of the basis."""
        model, own = self._model, self._frequencies
        density = waves * np.abs(model.grid.from_gyro[:, 2]) ** 2 / model.widths_radps
        logs = np.interp(np.log(own), np.log(model.grid.frequencies_radps), np.log(density + 1e-30))
        variances = np.exp(logs) * np.gradient(own)
        ridge = _RIDGE * variances.sum() / model.vessel.roll_frequency_radps
        return variances, float(np.pi * noise[-1] / model.widths_radps[-1] + ridge)
