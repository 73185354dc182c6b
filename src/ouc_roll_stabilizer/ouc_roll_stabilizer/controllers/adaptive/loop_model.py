"""Exact sampled responses of the loop, which are affine in the weights."""

from functools import cached_property, lru_cache

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.signals import PICK
from ouc_roll_stabilizer.controllers import sensitivity
from ouc_roll_stabilizer.controllers.adaptive import structure
from ouc_roll_stabilizer.controllers.observer import hull_model
from ouc_roll_stabilizer.synthesis.state_space import StateSpace
from vessel_model import Vessel
from vessel_model.vessel import Uncertainty

_GRID_POINTS = 110  # sets a synthesis's time; the check refuses what falls between them
_MISLOADED_GM_FACTORS = (0.45, 2.0)
_READ = np.array([PICK.roll_rate, PICK.rudder, PICK.fin, PICK.roll]).T


class Responses:
    """At some frequencies, along the first axis of every array."""

    def __init__(self, model: "LoopModel", frequencies_radps: Array) -> None:
        vessel, period_s = model.vessel, model.period_s
        self.frequencies_radps = frequencies_radps
        self.servo = sensitivity.servo_response(vessel, frequencies_radps, period_s)
        hull = sensitivity.hull_response(vessel, model.speed_mps, frequencies_radps, period_s)
        # Per unit of the (rudder, fin) command.
        self.roll, roll_rate, self.heading = np.moveaxis(hull * self.servo[:, None], 1, 0)
        self.delay = np.exp(-1j * frequencies_radps * model.delay_s)
        self.gyro = roll_rate * self.delay[:, None]
        self.gyro_per_roll = 1j * frequencies_radps * self.delay
        self.command_rate = 2 * np.sin(frequencies_radps * period_s / 2) / period_s
        # The generator's outputs per unit of gyro, and per unit of command through the servos.
        whole = model.generator
        read = StateSpace(whole.a, whole.b @ _READ, whole.c, whole.d @ _READ)
        generated = sensitivity.sampled_response(read, frequencies_radps, period_s)
        self.from_gyro = generated[:, :, 0] + generated[:, :, 3] / (1j * frequencies_radps[:, None])
        self.from_command = generated[:, :, 1:3] * self.servo[:, None]


class LoopModel:
    def __init__(
        self,
        vessel: Vessel,
        speed_mps: float,
        period_s: float,
        delay_s: float,
        used: tuple[bool, bool],
        shape: structure.Shape,
    ) -> None:
        self.vessel, self.speed_mps = vessel, speed_mps
        self.period_s, self.delay_s, self.used = period_s, delay_s, np.array(used)
        self.regulator = structure.regulator(vessel, speed_mps, self.used, shape)
        self.generator = structure.generator(
            vessel, speed_mps, period_s, delay_s, self.regulator, self.used, shape.poles
        )
        grid = self.grid = Responses(
            self, sensitivity.frequency_grid(vessel, period_s, _GRID_POINTS)
        )
        self.authority_rad = float(structure.authority_rad(vessel, speed_mps) @ self.used)
        self.widths_radps = np.gradient(grid.frequencies_radps)
        self.broad_sea = self._broad_sea()
        self._last_tones: Responses | None = None

    def tones(self, frequencies_radps: tuple[float, ...]) -> Responses | None:
        if not frequencies_radps:
            return None
        last = self._last_tones
        if last is None or tuple(last.frequencies_radps) != frequencies_radps:
            last = self._last_tones = Responses(self, np.array(frequencies_radps))
        return last

    @cached_property
    def commands(self) -> Array:
        """Commands per unit of wave motion on the gyro are `commands @ (weights..., 1)`."""
        grid = self.grid
        through = grid.from_command[:, :2] + grid.from_gyro[:, :2, None] * grid.gyro[:, None]
        closed = np.linalg.inv(np.eye(2) - through)
        per_weight = closed[:, :, self.used, None] * grid.from_gyro[:, None, None, 3:]
        return np.concatenate(
            [per_weight.reshape(len(closed), 2, -1), closed @ grid.from_gyro[:, :2, None]], axis=2
        )

    @cached_property
    def hulls(self) -> list[tuple[Array, Array]]:
        gm_factors = Uncertainty.factors(self.vessel.uncertainty.gm_share)
        return [self._uncertain_hull(gm) for gm in gm_factors]

    @cached_property
    def misloaded_hulls(self) -> list[tuple[Array, Array]]:
        """Nothing measures the GM, so it can be far outside the file's range."""
        return [self._uncertain_hull(gm) for gm in _MISLOADED_GM_FACTORS]

    def _broad_sea(self) -> Array:
        """Variances on the gyro of a wave moment spread around the resonance, for 1 rad of roll."""
        frequencies = self.grid.frequencies_radps
        spread = np.exp(-2 * np.log(frequencies / self.vessel.roll_frequency_radps) ** 2)
        variances = (
            spread * self.widths_radps / frequencies / np.abs(self.grid.from_gyro[:, 2]) ** 2
        )
        return variances / np.sum(variances / frequencies**2)

    def _uncertain_hull(self, gm_factor: float) -> tuple[Array, Array]:
        """Gyro per command, and the hull's characteristic polynomial over a stable one."""
        vessel, frequencies = self.vessel.changed(gm=gm_factor), self.grid.frequencies_radps
        roll_rate = sensitivity.hull_response(vessel, self.speed_mps, frequencies, self.period_s)[
            :, 1
        ]
        poles = np.linalg.eigvals(hull_model(vessel, self.speed_mps)[0])
        s = 1j * frequencies[:, None]
        polynomial = np.prod((s - poles) / (s + np.abs(poles)), axis=1)
        return roll_rate * self.grid.servo * self.grid.delay[:, None], polynomial


# Each takes 0.2 MB. A larger cache fills for hours, which on board looks like a leak.
loop_model = lru_cache(maxsize=10)(LoopModel)
