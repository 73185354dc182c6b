"""What a design must pass before it runs, on the exact loop."""

import math

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.controllers.adaptive.loop_model import LoopModel
from vessel_model.vessel import Uncertainty

# A faster turn between two frequencies is a pole too near the axis to call stable.
_MAX_PHASE_STEP_RAD = 2.0


def _determinant(loop: Array) -> Array:
    return (1 - loop[..., 0, 0]) * (1 - loop[..., 1, 1]) - loop[..., 0, 1] * loop[..., 1, 0]


def _law_responses(model: LoopModel, outputs: Array) -> tuple[Array, Array]:
    return (model.grid.from_gyro @ outputs.T)[:, :, None], outputs @ model.grid.from_command


def peak_sensitivity(model: LoopModel, outputs: Array) -> float:
    grid, (from_gyro, from_command) = model.grid, _law_responses(model, outputs)
    commands = np.linalg.solve(np.eye(2) - from_command - from_gyro * grid.gyro[:, None], from_gyro)
    return float(np.abs(1 + (grid.roll[:, None] @ commands)[:, 0, 0] * grid.gyro_per_roll).max())


def is_robust(
    model: LoopModel, outputs: Array, delay_margin_s: float, *, misloaded: bool = False
) -> bool:
    """Nyquist's criterion, at the ends and the middle of the ranges of GM and lift."""
    from_gyro, from_command = _law_responses(model, outputs)
    lifts = np.array(Uncertainty.factors(model.vessel.uncertainty.lift_share))
    delays_s = np.array([-min(delay_margin_s, model.delay_s), delay_margin_s])
    errors = lifts[:, None, None] * np.exp(-1j * np.outer(delays_s, model.grid.frequencies_radps))
    inner = _determinant(from_command)
    for gyro, polynomial in model.hulls + (model.misloaded_hulls if misloaded else []):
        # The path through the gyro has rank one, so the determinant is affine in its gain.
        through = _determinant(from_command + from_gyro * gyro[:, None]) - inner
        characteristic = (inner + errors * through) * polynomial
        steps = np.angle(characteristic[..., 1:] / characteristic[..., :-1])
        start = np.angle(characteristic[..., 0])
        turn = np.abs(start + steps.sum(axis=-1)).max()
        if np.abs(steps).max() > _MAX_PHASE_STEP_RAD or turn > math.pi / 2:
            return False
    return True
