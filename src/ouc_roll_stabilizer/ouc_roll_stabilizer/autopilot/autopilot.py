"""Holds the heading."""

import cmath
import math
from typing import Any

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import HEADING, YAW_RATE, Array
from ouc_roll_stabilizer.blocks.heading import HeadingReference
from ouc_roll_stabilizer.blocks.lane_filter import LaneFilter
from ouc_roll_stabilizer.blocks.steerage import crossover_radps, heading_per_rudder
from ouc_roll_stabilizer.settings import AutopilotSettings
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, series, transfer_function
from vessel_model import Vessel

_PHASE_MARGIN_RAD = math.radians(55)  # the usual choice for little overshoot
# Most hulls need 40 to 50 degrees of lead. One that needs little would get gains too soft to hold
# it in a sea, so its crossover is raised until it needs much.
_LITTLE_LEAD_RAD, _MUCH_LEAD_RAD = math.radians(25), math.radians(60)
_HASTES = np.linspace(1, 2.3, 27)  # the notch is near by then
_INTEGRAL_SHARE = 0.1  # of the crossover frequency, where it lags by 6 degrees
_MAX_TRIM_SHARE = 0.4  # of the rudder's angle limit, so that most is left for steering
_SPEED_SHARES = np.linspace(0.25, 2.0, 15)  # gains are held outside: at rest they are infinite


class Autopilot:
    """Both laws read the error's rate from the gyro; a differenced compass is too noisy."""

    def __init__(self, vessel: Vessel, settings: AutopilotSettings, lanes: int = 1) -> None:
        self.reference = HeadingReference(vessel, settings, lanes)
        self.error_rad = np.zeros(lanes)
        laws: dict[str, Any] = {"paper": _PaperLaw, "wave_filtered": _WaveFilteredLaw}
        self.law = laws[settings.autopilot_law](vessel, settings, lanes)

    def step(self, step_s: float, motion: Array, speed_mps: Array | None) -> Array:
        self.error_rad = self.reference.error(step_s, motion[:, HEADING])
        rate = motion[:, YAW_RATE] - self.reference.rate_radps
        return self.law.step(step_s, self.error_rad, rate, speed_mps)


class _PaperLaw:
    """k (s + zero) / (s + pole) on the heading error."""

    def __init__(self, vessel: Vessel, settings: AutopilotSettings, lanes: int) -> None:
        self._settings = settings
        self._rudder_rad = np.zeros(lanes)

    def set_trim(self, trim_rad: float, *, settle: bool = False) -> None:
        """It has no integrator."""

    def step(self, step_s: float, error: Array, rate: Array, speed_mps: Array | None) -> Array:
        settings, pole = self._settings, self._settings.autopilot_pole_radps
        steady = settings.autopilot_gain / pole * (rate + settings.autopilot_zero_radps * error)
        self._rudder_rad = steady + math.exp(-pole * step_s) * (self._rudder_rad - steady)
        return self._rudder_rad


class _WaveFilteredLaw:
    """PID behind a wide notch at the roll frequency, so that it neither chases waves nor rolls
    the ship. Its gains give a fixed phase margin on the vessel's model at each speed.
    """

    def __init__(self, vessel: Vessel, settings: AutopilotSettings, lanes: int) -> None:
        w = vessel.roll_frequency_radps
        wave_filter = series(
            transfer_function([1, 0.2 * w, w * w], [1, 1.4 * w, w * w]),
            transfer_function([w], [1, w]),
        )
        self._filter = LaneFilter(lanes, 1, 1)
        for lane in range(lanes):
            self._filter.install(lane, wave_filter)
        self._speeds_mps = _SPEED_SHARES * vessel.service_speed_mps
        self._table = _gain_table(vessel, wave_filter, self._speeds_mps)
        self._schedule(np.full(lanes, vessel.service_speed_mps))
        self._schedule_every_s, self._until_schedule_s = vessel.roll_period_s / 10, 0.0
        self._trim_rad, self._unfiltered_rad = np.zeros(lanes), np.zeros((lanes, 1))

    def step(self, step_s: float, error: Array, rate: Array, speed_mps: Array | None) -> Array:
        self._until_schedule_s -= step_s
        if self._until_schedule_s <= 0:
            self._until_schedule_s = self._schedule_every_s
            if speed_mps is not None:
                self._schedule(speed_mps)
        _pid.run(self._gains, self._trim_rad, step_s, error, rate, self._unfiltered_rad)
        return self._filter.step(step_s, self._unfiltered_rad)[:, 0]

    def set_trim(self, trim_rad: float, *, settle: bool = False) -> None:
        """The rudder that holds a straight course. With `settle`, the past is forgotten."""
        self._trim_rad[:] = np.clip(trim_rad, -self._gains[-1], self._gains[-1])
        if settle:
            self._filter.settle(self._trim_rad[:, None])

    def _schedule(self, speed_mps: Array) -> None:
        self._gains = np.array([np.interp(speed_mps, self._speeds_mps, row) for row in self._table])


@Kernel
def _pid(
    gains: Array, trims: Array, step_s: float, errors: Array, rates: Array, out: Array
) -> None:
    for lane in range(len(trims)):
        proportional, integral, derivative, max_trim = gains[:, lane]
        trims[lane] = min(max(trims[lane] + integral * step_s * errors[lane], -max_trim), max_trim)
        out[lane, 0] = trims[lane] + proportional * errors[lane] + derivative * rates[lane]


def _gain_table(vessel: Vessel, wave_filter: StateSpace, speeds_mps: Array) -> Array:
    """A row for each of the three gains and for the largest trim, and a column for each speed."""
    if not vessel.rudder.fitted:
        return np.zeros((4, len(speeds_mps)))

    def at_crossover(speed_mps: float, haste: float) -> tuple[float, float, float]:
        """Its frequency, the path's gain, and the lead that the phase margin takes."""
        crossover = haste * crossover_radps(vessel, speed_mps)
        s, path = 1j * crossover, heading_per_rudder(vessel, speed_mps, crossover)
        path *= wave_filter.response(crossover)[0, 0] / (1 + s * vessel.rudder.time_constant_s)
        return crossover, abs(path), cmath.phase(-cmath.exp(1j * _PHASE_MARGIN_RAD) / path)

    is_quick = at_crossover(vessel.service_speed_mps, 1.0)[2] < _LITTLE_LEAD_RAD
    max_trim_rad, columns = _MAX_TRIM_SHARE * vessel.rudder.max_angle_rad, []
    for speed_mps in speeds_mps:
        for haste in _HASTES:
            crossover, gain, lead = at_crossover(speed_mps, haste)
            if not is_quick or lead > _MUCH_LEAD_RAD:
                break
        lead = min(max(lead, 0.0), math.radians(70))
        proportional = math.cos(lead) / gain
        derivative = (math.tan(lead) + _INTEGRAL_SHARE) * proportional / crossover
        integral = _INTEGRAL_SHARE * crossover * proportional
        columns.append((proportional, integral, derivative, max_trim_rad))
    return np.array(columns).T
