"""Shadow mode: the loop is closed on a model of what its commands would have added."""

import math

import numpy as np

from ouc_common.signals import FIN, ROLL, ROLL_RATE, Array
from ouc_roll_stabilizer.controllers.observer import HULL_STATES, hull_model
from ouc_roll_stabilizer.stabilizer.observers.scheduled import ScheduledFilter
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, series, transfer_function
from vessel_model import Vessel
from vessel_model.vessel import NONLINEAR_TERMS

_SETTLE_PERIODS = 12  # left out of the figures: engaging, and the first designs


def _added_roll(vessel: Vessel, speed_mps: float, delay_s: float) -> StateSpace:
    """From the rudder, the fins and a roll acceleration, to roll and its rate."""
    lag = transfer_function([-delay_s / 2, 1], [max(delay_s, 1e-3) / 2, 1])
    delay = StateSpace(*(np.kron(np.eye(3), m) for m in (lag.a, lag.b, lag.c, lag.d)))
    a, b = hull_model(vessel, speed_mps)
    b = np.column_stack([b, np.eye(HULL_STATES)[ROLL_RATE]])
    return series(delay, StateSpace(a, b, np.eye(2, HULL_STATES), np.zeros((2, 3))))


class Shadow:
    def __init__(self, vessel: Vessel, delays_s: Array) -> None:
        self._vessel, lanes = vessel, len(delays_s)
        self._quadratic = vessel.hull.nonlinear[1, NONLINEAR_TERMS.index("p_abs_p")]
        self.model = ScheduledFilter(_added_roll, vessel, delays_s, on_grid=False)
        self._real_fin_rad, self._added = np.zeros(lanes), np.zeros((lanes, 2))
        self._elapsed_s = 0.0
        self._sums = np.zeros((3, 2, lanes))  # powers 0 to 2 of the measured and the predicted roll

    def step(
        self, step_s: float, motion: Array, angles_rad: Array, real_rad: Array | None
    ) -> Array:
        """The predicted motion, from the measured one and the angles that we would have had.

        What the real fins do, under some other controller, is taken out.
        """
        if real_rad is not None:
            self._real_fin_rad = np.nan_to_num(real_rad[:, FIN])
        real, predicted = motion[:, ROLL_RATE], motion[:, ROLL_RATE] + self._added[:, ROLL_RATE]
        # Bounded, since a faulty gyro must not blow the model up.
        real, predicted = np.clip([real, predicted], -1.0, 1.0)
        damping = self._quadratic * (predicted * np.abs(predicted) - real * np.abs(real))
        rudder, fin, steering = angles_rad.T
        causes = np.column_stack([rudder - steering, fin - self._real_fin_rad, damping])
        self._added = self.model.step(step_s, causes)
        result = motion.copy()
        result[:, :2] += self._added
        self._elapsed_s += step_s
        if self._elapsed_s > _SETTLE_PERIODS * self._vessel.roll_period_s:
            rolls = np.array([motion[:, ROLL], result[:, ROLL]])
            self._sums += step_s * rolls ** np.arange(3)[:, None, None]
        return result

    def figures(self, lane: int = 0) -> dict[str, float]:
        """Empty until it has settled."""
        times_s, firsts, seconds = self._sums[:, :, lane]
        if not times_s[0]:
            return {}
        measured, predicted = np.sqrt(np.maximum(seconds / times_s - (firsts / times_s) ** 2, 0))
        return {
            "measured_roll_std_deg": math.degrees(measured),
            "predicted_roll_std_deg": math.degrees(predicted),
        }
