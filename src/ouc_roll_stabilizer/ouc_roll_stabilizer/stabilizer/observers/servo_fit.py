"""Each servo's lag, delay and rate limit, from its command and its measured angle.

A model servo follows the commands, and with it its angle's derivatives by those figures. Once
in a roll period, a Gauss-Newton step moves the figures towards the least squared error. A valve's
deadband is fitted too, or in a light sea it would pass for lag.
"""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import FIN, JOINT_NAMES, Array
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.signals import ANGLES
from ouc_roll_stabilizer.controllers.law import Servo
from vessel_model import Vessel

_FIGURES = 4  # lag, delay, rate limit and deadband
_HISTORY = 128  # commands; at 200 Hz, 0.6 s of delay
_KEPT = 0.8  # of the evidence, from one period to the next
_SENSOR_RAD = math.radians(0.1)  # a figure that matters less than this hardly moves
# What is believed moves in steps, so that designs are few: under four degrees of phase at
# resonance, and a tenth of the rate. No more than `_MOST_STEPS` are taken in a period.
_STEP_PERIODS, _STEP_SHARE, _STEP_RAD, _MOST_STEPS = 0.01, 0.1, math.radians(0.25), 2.0
_HYSTERESIS, _SETTLED_STEPS, _NOTED_STEPS, _CREEP_STEPS = 0.9, 0.3, 2, 0.06
# In steps. Later or slower servos are failing, which the servo monitor reports.
_LEAST, _MOST = np.array([-20, 0, -6, 0]), np.array([20, 12, 0, 6])


@Kernel
def _follow(
    models: Array,
    sums: Array,
    history: Array,
    figures: Array,
    commanded: Array,
    measured: Array,
    step_s: float,
    period_s: float,
    newest: int,
) -> None:
    for lane in range(len(models)):
        for j in range(2):
            past, model = history[lane, j], models[lane, j]
            past[newest] = commanded[lane, j]
            lag_s, delay_s, most, deadband = figures[lane, j]
            angle, by_lag, by_delay, by_most, by_deadband = model
            back = min(delay_s / period_s, _HISTORY - 2)
            later, earlier = past[newest - int(back)], past[newest - int(back) - 1]
            gap = later + (back - int(back)) * (earlier - later) - angle
            if abs(gap) > deadband and most > 0:
                side, approach = math.copysign(1.0, gap), -math.expm1(-step_s / lag_s)
                wanted = approach * (gap - side * deadband)
                # A rounded limit has a slope. That by the limit itself is taken rounder still,
                # or a lag would explain a slow servo before its limit was ever tried.
                near = (wanted / (most * step_s)) ** 4
                excess = near**4
                move, slope = wanted / (1 + excess) ** (1 / 16), (1 + excess) ** (-17 / 16)
                take = approach * slope
                by_lag -= take * by_lag + slope * wanted / (lag_s + step_s / 2)
                by_delay += take * ((earlier - later) / period_s - by_delay)
                by_most += move * near / (1 + near) / most - take * by_most
                by_deadband -= take * (by_deadband + side)
                angle += move
                models[lane, j] = angle, by_lag, by_delay, by_most, by_deadband
            if math.isfinite(measured[lane, j]):
                error = min(max(measured[lane, j] - angle, -1.0), 1.0)
                row = error, by_lag, by_delay, by_most, by_deadband, 1.0
                own = sums[lane, j]
                for a in range(1, len(row)):
                    for b in range(a + 1):
                        own[a, b] += row[a] * row[b]


class ServoFit:
    def __init__(self, vessel: Vessel, lanes: int, *, are_known: bool = False) -> None:
        """`are_known` is for servos that are only a model of the file's."""
        self._period_s, step_s = vessel.roll_period_s, _STEP_PERIODS * vessel.roll_period_s
        rates, none = vessel.max_rates_radps, np.zeros(2)
        self._stated = np.column_stack([vessel.time_constants_s, none, rates, none])
        self._step = np.column_stack(
            [none + step_s, none + step_s, _STEP_SHARE * rates, none + _STEP_RAD]
        )
        self._least = np.maximum(_LEAST, -self._stated / np.maximum(self._step, 1e-12))
        self._models = np.zeros((lanes, 2, 1 + _FIGURES))
        self._history = np.zeros((lanes, 2, _HISTORY))
        self._sums = np.zeros((lanes, 2, 2 + _FIGURES, 2 + _FIGURES))
        self._evidence = np.zeros((lanes, 2, _FIGURES, _FIGURES))
        self._fitted, self._believed = np.zeros((2, lanes, 2, _FIGURES))  # in steps from the file
        self._unmeasured = np.full((lanes, 2), np.nan)
        self._figures, self._elapsed_s = self._in_units(self._fitted), 0.0
        self._newest, self._known = 0, np.full((lanes, 2), are_known)
        self.notes: tuple[Raised, ...] = ()  # of the first lane

    def restart(self, signals: Array) -> None:
        self._models[:] = self._sums[:] = 0.0
        self._models[:, :, 0] = angles = signals[:, ANGLES]
        self._history[:] = angles[:, :, None]

    def add(self, step_s: float, period_s: float, commanded: Array, measured: Array | None) -> None:
        """`period_s` is the usual step. A joint counts only where `measured` is finite."""
        self._newest, self._elapsed_s = (self._newest + 1) % _HISTORY, self._elapsed_s + step_s
        _follow.run(
            *(self._models, self._sums, self._history, self._figures, commanded),
            *(self._unmeasured if measured is None else measured, step_s, period_s),
            self._newest,
        )

    def moved(self, usable: Array) -> list[int]:
        """The lanes in which a belief has changed. A servo that is not usable is forgotten."""
        if self._elapsed_s < self._period_s:
            return []
        means = self._sums + np.tril(self._sums, -1).swapaxes(-1, -2)
        means /= np.maximum(means[..., -1:, -1:], 1.0)
        # Covariances of the error and the derivatives, so that the feedback's offset drops out.
        sums = means[..., :-1, :-1] - means[..., :-1, -1:] * means[..., -1:, :-1]
        self._evidence *= _KEPT
        self._evidence += sums[..., 1:, 1:] * self._step[:, :, None] * self._step[:, None]
        stiffness = self._evidence + _SENSOR_RAD**2 * np.eye(_FIGURES)
        steps = np.linalg.solve(stiffness, (sums[..., 1:, 0] * self._step)[..., None])[..., 0]
        # A rate limit that is never reached cannot be told from a higher one, so it creeps up.
        steps[..., 2] += _CREEP_STEPS * (self._evidence[..., 0, 0] > _SENSOR_RAD**2)
        steps /= np.maximum(np.abs(steps).max(axis=-1, keepdims=True) / _MOST_STEPS, 1.0)
        self._fitted = np.clip(self._fitted + steps, self._least, _MOST)
        self._fitted[~usable] = self._evidence[~usable] = self._sums[:] = 0.0
        self._figures, self._elapsed_s = self._in_units(self._fitted), 0.0
        left = np.abs(self._fitted - self._believed) > _HYSTERESIS
        self._believed[left] = np.round(self._fitted[left])
        settled = np.abs(steps[..., 0] + steps[..., 1]) < _SETTLED_STEPS
        known = usable & (self._known | (settled & (self._evidence[..., 0, 0] > _SENSOR_RAD**2)))
        moved = left[..., :3].any(axis=(1, 2)) | (known != self._known)[:, FIN]
        self._known = known
        self.notes = self._notes()
        return np.flatnonzero(moved).tolist()

    def servos(self, lane: int) -> tuple[Servo, ...]:
        """Rudder and fins, or nothing until the fins have been seen to work."""
        if not self._known[lane, FIN]:
            return ()
        return tuple(Servo(*each[:3]) for each in self._in_units(self._believed[lane]).tolist())

    def extra_fin_lag_s(self, lane: int) -> float:
        """Lag and delay together, beyond the file's. Prompter fins count as it says."""
        return max(float(self._fitted[lane, FIN, :2] @ self._step[FIN, :2]), 0.0)

    def figures(self) -> dict[str, float]:
        """Of the first lane's servos that have been seen to work."""
        figures: dict[str, float] = {}
        for j in self._known[0].nonzero()[0].tolist():
            name, (lag_s, delay_s, rate_radps, _) = JOINT_NAMES[j], self._figures[0, j].tolist()
            figures |= {f"{name}_lag_s": round(lag_s, 3), f"{name}_delay_s": round(delay_s, 3)}
            figures[f"{name}_max_rate_degps"] = round(math.degrees(rate_radps), 1)
        return figures

    def _notes(self) -> tuple[Raised, ...]:
        notes = []
        for j in self._known[0].nonzero()[0].tolist():
            lag, delay, rate, _ = self._believed[0, j].tolist()
            signs = {"it is later": lag + delay, "it is prompter": -lag - delay}
            signs["its top rate is lower"] = -rate
            if found := [text for text, steps in signs.items() if steps >= _NOTED_STEPS]:
                notes.append(Alarm.SERVO_DIFFERS(actuator=JOINT_NAMES[j], how=" and ".join(found)))
        return tuple(notes)

    def _in_units(self, steps: Array) -> Array:
        figures = self._stated + steps * self._step
        figures[..., 0] = np.maximum(figures[..., 0], 1e-9)
        return figures
