"""Keeps rudder and fins within their angle and rate limits, steering first."""

import math

import numpy as np

from ouc_common.kernels import Kernel
from ouc_common.signals import RUDDER, Array, clamp
from ouc_roll_stabilizer.blocks.signals import REPORT
from ouc_roll_stabilizer.settings import LimiterSettings
from vessel_model import Vessel

# Bounds the time to recover after steering has taken all the room.
_MAX_DIVISOR = 50.0
# Rates are smoothed over this share of a roll period, so that noise does not set the gain.
_RATE_SMOOTHING_PERIODS = 0.02
_TINY = 1e-12  # keeps a division finite where an actuator is not fitted
# What is kept for each lane and actuator. A fin's steering stays zero.
_COMMAND, _STEERING, _REQUEST, _REQUEST_RATE, _STEERING_RATE, _DIVISOR = range(6)


@Kernel
def _limit(
    states: Array,
    report: Array,
    limits: Array,
    steering_rad: Array,
    request_rad: Array,
    step_s: float,
    smoothing_s: float,
    recovery_s: float,
) -> None:
    keep = math.exp(-step_s / smoothing_s)
    take = -math.expm1(-step_s / smoothing_s) / step_s
    for lane in range(len(states)):
        for j in range(2):
            command, steering, previous, request_rate, steering_rate, divisor = states[lane, j]
            max_angle, max_rate = limits[j]
            reach, share = max_rate * step_s, command - steering
            wanted = steering_rad[lane] if j == RUDDER else 0.0
            wanted = min(max(wanted, -max_angle), max_angle) if math.isfinite(wanted) else steering
            move = min(max(wanted - steering, -reach), reach)
            steering += move
            angle_room, rate_room = max(max_angle - abs(steering), 0.0), reach - abs(move)
            request = request_rad[lane, j] if math.isfinite(request_rad[lane, j]) else 0.0
            request = min(max(request, -_MAX_DIVISOR * max_angle), _MAX_DIVISOR * max_angle)
            request_rate = keep * request_rate + take * (request - previous)
            steering_rate = keep * steering_rate + take * move
            if recovery_s > 0:
                by_angle = abs(request) / (angle_room + _TINY)
                by_rate = abs(request_rate) / max(max_rate - abs(steering_rate), _TINY)
                recovered = divisor * math.exp(-step_s / recovery_s)
                divisor = min(max(1.0, by_angle, by_rate, recovered), _MAX_DIVISOR)
            # The stabilizer's share may always shrink, and grows only by what steering left.
            low = max(min(share - rate_room, 0.0), -angle_room)
            high = min(max(share + rate_room, 0.0), angle_room)
            target = steering + min(max(request / divisor, low), high)
            target = min(max(target, -max_angle), max_angle)
            command = min(max(target, command - reach), command + reach)
            states[lane, j] = command, steering, request, request_rate, steering_rate, divisor
            report[lane, REPORT.rudder_rad + j] = command
            report[lane, REPORT.rudder_cut_rad + j] = command - steering - request
        report[lane, REPORT.steering_rad] = states[lane, RUDDER, _STEERING]


class Limiter:
    """Automatic gain control on the stabilizer's command, then hard limits on the sum.

    The divisor follows y = max(1, demand, y exp(-dt / tau)), where the demand is the command's
    angle or rate as a share of what steering leaves. The gain drops at once and recovers slowly.
    """

    def __init__(self, vessel: Vessel, settings: LimiterSettings, lanes: int = 1) -> None:
        self._limits = np.column_stack([vessel.max_angles_rad, vessel.max_rates_radps])
        scales = settings.mode == "agc"
        self._recovery_s = settings.recovery_periods * vessel.roll_period_s if scales else 0.0
        self._smoothing_s = _RATE_SMOOTHING_PERIODS * vessel.roll_period_s
        self._states = np.zeros((lanes, 2, _DIVISOR + 1))
        self._states[:, :, _DIVISOR] = 1.0
        self.report = np.zeros((lanes, len(REPORT)))
        self.command_rad = self.report[:, REPORT.rudder_rad : REPORT.fin_rad + 1]
        self.steering_rad = self.report[:, REPORT.steering_rad]

    def start_from(self, angles_rad: Array) -> None:
        """Where the actuators are. All of the rudder's angle is taken as steering."""
        angles_rad = clamp(angles_rad, -self._limits[:, 0], self._limits[:, 0])
        self._states[:, :, _COMMAND] = self.command_rad[:] = angles_rad
        self._states[:, RUDDER, _STEERING] = self.steering_rad[:] = angles_rad[RUDDER]

    def step(self, step_s: float, steering_rad: Array, request_rad: Array) -> Array:
        """The command for (rudder, fin). A step that is not positive and finite moves nothing."""
        if _TINY < step_s < math.inf:
            _limit.run(
                *(self._states, self.report, self._limits, steering_rad, request_rad),
                *(step_s, self._smoothing_s, self._recovery_s),
            )
        return self.command_rad.copy()

    def explain(self, actuator: int, lane: int = 0) -> tuple[float, str]:
        """The gain on the stabilizer's command, and why it is below one."""
        command, steering, asked, rate, _, divisor = self._states[lane, actuator].tolist()
        gain = 1 / divisor
        if not self._recovery_s and abs(asked) > 1e-9:
            gain = min(max((command - steering) / asked, 0.0), 1.0)
        if gain > 0.999:
            return 1.0, ""
        max_angle, max_rate = self._limits[actuator].tolist()
        angle_use, rate_use = abs(asked) / (max_angle + _TINY), abs(rate) / (max_rate + _TINY)
        if actuator == RUDDER and max(angle_use, rate_use) < 1 and steering:
            return gain, "steering"
        return gain, "angle" if angle_use > (rate_use if self._recovery_s else 1) else "rate"
