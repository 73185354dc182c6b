"""What the rudder should do to the heading, and the means to compare that with what it does."""

import math

from ouc_roll_stabilizer.blocks.steerage import crossover_radps, heading_per_rudder
from vessel_model import Vessel

DEG = math.radians(1)
_LEAST_DAMPING = 0.2  # of the crossover: the model of a hull that is unstable must still settle


def steering_time_s(vessel: Vessel) -> float:
    """In which the autopilot corrects an error. The watches' times scale with it."""
    return 1 / crossover_radps(vessel, vessel.service_speed_mps)


class YawModel:
    """Nomoto's, dr/dt = -b U^2 rudder - a U r, fitted at the autopilot's crossover.

    U is a share of the service speed. A real hull may answer several times more or less.
    """

    def __init__(self, vessel: Vessel) -> None:
        w = 1 / steering_time_s(vessel)
        response = heading_per_rudder(vessel, vessel.service_speed_mps, w)
        inverse = 1 / (1j * w * (response or 1))  # a ship may have no rudder
        self._b = w / max(float(inverse.imag), _LEAST_DAMPING * abs(inverse))
        self._a = max(float(inverse.real) * self._b, _LEAST_DAMPING * w)
        self.rate_per_rudder_per_s = self._b / self._a
        self.rate_radps = 0.0

    def step(self, step_s: float, rudder_rad: float, speed_share: float) -> float:
        """Gives the turn."""
        steady_radps = -self.rate_per_rudder_per_s * speed_share * rudder_rad
        share = -math.expm1(-self._a * max(speed_share, _LEAST_DAMPING) * step_s)
        self.rate_radps += share * (steady_radps - self.rate_radps)
        return self.rate_radps * step_s


class Lag:
    """Two equal first-order lags in a row."""

    def __init__(self, each_s: float) -> None:
        self._each_s, self._first, self.value = each_s, 0.0, 0.0

    def step(self, step_s: float, value: float) -> float:
        share = -math.expm1(-step_s / self._each_s)
        self._first += share * (value - self._first)
        self.value += share * (self._first - self.value)
        return self.value


class Stillness:
    """How far something else has ranged, since a reading last left its band."""

    def __init__(self, band: float) -> None:
        self._band, self._reading = band, math.inf
        self._low = self._high = self.for_s = 0.0

    @property
    def other_range(self) -> float:
        return self._high - self._low

    def step(self, step_s: float, reading: float, other: float) -> None:
        if abs(reading - self._reading) > self._band:
            self._reading, self._low, self._high, self.for_s = reading, other, other, 0.0
        else:
            self._low, self._high = min(self._low, other), max(self._high, other)
            self.for_s += step_s
