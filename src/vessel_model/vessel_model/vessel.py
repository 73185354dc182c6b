"""A vessel, however its file described it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ouc_common.signals import FIN, ROLL, ROLL_RATE, RUDDER, Array

# The paper's state order, equation (2). The first four match a motion array's columns.
STATES = ("roll", "roll_rate", "heading", "yaw_rate", "sway")
# States that have an acceleration, in the order of the forces (Y, K, N).
ACCELERATED = [4, 1, 3]
# Without heading, a pure integrator that feeds nothing.
WITHOUT_HEADING = [0, 1, 3, 4]
NONLINEAR_TERMS = (
    "v_abs_v",
    "r_abs_r",
    "v_abs_r",
    "r_abs_v",
    "phi_abs_uv",
    "phi_abs_ur",
    "p_abs_p",
    "phi_cubed",
)


@dataclass(frozen=True)
class Actuator:
    max_angle_rad: float
    max_rate_radps: float
    time_constant_s: float
    stall_angle_rad: float = math.inf
    stall_is_estimated: bool = False
    arm_m: float = 0.0  # from the roll axis
    delay_s: float = 0.0  # from command to servo; no file gives it, but it can be measured

    @property
    def fitted(self) -> bool:
        return self.max_angle_rad > 0


NO_ACTUATOR = Actuator(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Uncertainty:
    """How far the real ship may be from its file. Designs stay stable over all of it."""

    gm_share: float = 0.25
    lift_share: float = 0.25

    @staticmethod
    def factors(share: float) -> tuple[float, float, float]:
        """Least, nominal and most: 0.75 to 1.25 for a quarter, and never down to zero."""
        return 1 / (1 + 4 * share / 3), 1.0, 1 + share


@dataclass(frozen=True, eq=False)
class Hull:
    """Accelerations of (sway, roll, yaw) at the speed U.

    They are (linear[0] + linear[1] U + linear[2] U^2) x + U^2 control (rudder, fin), plus
    `nonlinear` times the products that NONLINEAR_TERMS lists.
    """

    linear: Array  # (3, 3, 5)
    control: Array  # (3, 2)
    nonlinear: Array  # (3, 8)
    inverse_mass: Array  # (3, 3): from the forces (Y, K, N) to accelerations
    surge_drag_per_m: float  # deceleration per speed squared
    surge_coupling: float  # acceleration per (sway velocity x yaw rate)
    surge_mass_kg: float
    has_sway: bool = True  # false where the fifth state is not the sway velocity


@dataclass(frozen=True, eq=False)
class Vessel:
    name: str
    length_m: float
    beam_m: float
    draught_m: float
    service_speed_mps: float
    hull: Hull
    rudder: Actuator
    fins: Actuator
    uncertainty: Uncertainty = Uncertainty()
    warnings: tuple[str, ...] = ()  # what looks wrong in its file
    fingerprint: str = ""  # of the figures in its file, by which two nodes compare ships

    @property
    def fitted(self) -> tuple[bool, bool]:
        return self.rudder.fitted, self.fins.fitted

    def changed(
        self,
        *,
        gm: float = 1.0,
        damping: float = 1.0,
        fin_lift: float = 1.0,
        rudder_lift: float = 1.0,
    ) -> "Vessel":
        """The same ship with these properties multiplied."""
        hull = self.hull
        linear, control, nonlinear = hull.linear.copy(), hull.control.copy(), hull.nonlinear.copy()
        linear[0, :, ROLL] *= gm
        linear[:, :, ROLL_RATE] *= damping
        nonlinear[:, NONLINEAR_TERMS.index("p_abs_p")] *= damping
        control[:, FIN] *= fin_lift
        control[:, RUDDER] *= rudder_lift
        return replace(
            self, hull=replace(hull, linear=linear, control=control, nonlinear=nonlinear)
        )

    @cached_property
    def within_stall(self) -> "Vessel":
        """The same ship, with fins whose travel ends where their lift does."""
        if self.fins.max_angle_rad <= self.fins.stall_angle_rad:
            return self
        return replace(self, fins=replace(self.fins, max_angle_rad=self.fins.stall_angle_rad))

    def linear_model(self, speed_mps: float) -> tuple[Array, Array]:
        """A and B of dx/dt = A x + B (rudder, fin), on a straight course.

        x is (roll, roll rate, heading, yaw rate, sway velocity), SI, in marine axes.
        """
        a, b = np.zeros((5, 5)), np.zeros((5, 2))
        a[0, 1] = a[2, 3] = 1.0
        constant, per_speed, per_speed_squared = self.hull.linear
        a[ACCELERATED] = constant + speed_mps * per_speed + speed_mps**2 * per_speed_squared
        b[ACCELERATED] = speed_mps**2 * self.hull.control
        return a, b

    def roll_pole(self, speed_mps: float) -> complex:
        poles = np.linalg.eigvals(self.linear_model(speed_mps)[0])
        return complex(poles[np.argmax(poles.imag)])

    @cached_property
    def roll_frequency_radps(self) -> float:
        """Natural frequency at the service speed. Windows and bands scale with it."""
        return abs(self.roll_pole(self.service_speed_mps))

    @property
    def roll_period_s(self) -> float:
        return math.tau / self.roll_frequency_radps

    @cached_property
    def max_angles_rad(self) -> Array:
        return np.array([self.rudder.max_angle_rad, self.fins.max_angle_rad])

    @cached_property
    def max_rates_radps(self) -> Array:
        return np.array([self.rudder.max_rate_radps, self.fins.max_rate_radps])

    @cached_property
    def time_constants_s(self) -> Array:
        return np.array([self.rudder.time_constant_s, self.fins.time_constant_s])

    @cached_property
    def delays_s(self) -> Array:
        return np.array([self.rudder.delay_s, self.fins.delay_s])
