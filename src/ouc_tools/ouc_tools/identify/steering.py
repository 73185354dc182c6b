"""Yaw rate's response to the rudder, and a servo's angle's to its command."""

import math
from dataclasses import dataclass

import numpy as np

from ouc_common.signals import ROLL, ROLL_RATE, RUDDER, YAW_RATE, Array
from ouc_tools.identify.forcing import moving
from ouc_tools.identify.instrumental import Figure, solve
from ouc_tools.identify.signals import Signals

YAW_BAND = (0.07, 0.8)  # times the roll frequency; above it, roll drives yaw too
_SERVO_BAND = (0.07, 6.0)
SWAY = 4
_WIDEST_GAIN_SHARE, _WIDEST_LAG_S = 0.5, 0.3


@dataclass(frozen=True)
class YawFit:
    """Nomoto's model: yaw acceleration = gain x rudder - pole x yaw rate."""

    gain_per_s2: Figure
    pole_radps: Figure


@dataclass(frozen=True)
class ServoFit:
    lag_s: Figure
    delay_s: Figure


def fit_yaw(signals: Signals, instrument: Array, roll_radps: float) -> YawFit | None:
    if "yaw_rate" not in signals.channels:
        return None
    band = signals.band(YAW_BAND[0] * roll_radps, YAW_BAND[1] * roll_radps)
    s = 1j * signals.frequencies_radps[band]
    rate, acceleration = (signals.spectrum(signals.channels["yaw_rate"], n)[band] for n in (0, 1))
    rudder, clean = (signals.spectrum(v)[band] for v in (moving(signals)["rudder"], instrument))

    def equation(values: Array) -> tuple[Array, Array, Array]:
        gain, pole = values
        calm = gain * clean / (s + abs(pole))
        residual = acceleration + pole * rate - gain * rudder
        return residual, np.array([rudder, -rate]), np.array([clean, -calm])

    pole = 0.3 * roll_radps
    gain = np.vdot(clean, acceleration + pole * rate).real / np.vdot(clean, clean).real
    found = solve(equation, np.array([gain, pole]), gain * clean, signals.window) if gain else None
    if not found or found[0].share > _WIDEST_GAIN_SHARE or found[1].interval[0] <= 0:
        return None
    return YawFit(*found)


def fit_yaw_with_sway(
    signals: Signals, instrument: Array, roll_radps: float, a: Array, b: Array
) -> Array | None:
    """Yaw acceleration per yaw rate, sway velocity and rudder, in a model that has the rest.

    No log holds the sway, so it is reckoned by the model's own row.
    """
    band = signals.band(YAW_BAND[0] * roll_radps, YAW_BAND[1] * roll_radps)
    s, rolling = 1j * signals.frequencies_radps[band], [ROLL, ROLL_RATE]
    rate, acceleration = (signals.spectrum(signals.channels["yaw_rate"], n)[band] for n in (0, 1))
    roll = np.array([signals.spectrum(signals.channels["roll"], n)[band] for n in (0, 1)])
    rudder, clean = (signals.spectrum(v)[band] for v in (moving(signals)["rudder"], instrument))
    lag, by_rate, by_rudder = 1 / (s - a[SWAY, SWAY]), a[SWAY, YAW_RATE], b[SWAY, RUDDER]
    sway = lag * (by_rate * rate + by_rudder * rudder + a[SWAY, rolling] @ roll)
    causes, unexplained = np.array([rate, sway, rudder]), acceleration - a[YAW_RATE, rolling] @ roll

    def equation(values: Array) -> tuple[Array, Array, Array]:
        per_rate, per_sway, gain = values
        calm = clean * (gain + per_sway * lag * by_rudder)
        calm /= s - per_rate - per_sway * lag * by_rate
        calm_sway = lag * (by_rate * calm + by_rudder * clean)
        return unexplained - values @ causes, causes, np.array([calm, calm_sway, clean])

    start = np.array([a[YAW_RATE, YAW_RATE], a[YAW_RATE, SWAY], b[YAW_RATE, RUDDER]])
    found = solve(equation, start, start[2] * clean, signals.window)
    if not found or found[2].share > _WIDEST_GAIN_SHARE:
        return None
    return np.array([each.value for each in found])


def fit_servo(signals: Signals, name: str, roll_radps: float) -> ServoFit | None:
    if not {name, f"{name}_command"} <= signals.channels.keys():
        return None
    band = signals.band(_SERVO_BAND[0] * roll_radps, _SERVO_BAND[1] * roll_radps)
    s = 1j * signals.frequencies_radps[band]
    angle, rate = (signals.spectrum(signals.channels[name], n)[band] for n in (0, 1))
    command = signals.spectrum(signals.channels[f"{name}_command"])[band]
    slope = signals.spectrum(signals.channels[f"{name}_command"], 1)[band] - s * command

    def equation(values: Array) -> tuple[Array, Array, Array]:
        lag_s, delay_s = values
        late = (command - delay_s * slope) * np.exp(-s * delay_s)  # the window is not delayed
        clean = np.array([-s * late / (1 + s * abs(lag_s)), -s * late])
        return angle + lag_s * rate - late, np.array([-rate, -s * late]), clean

    start = np.array([0.04 * math.tau / roll_radps, 0.0])
    found = solve(equation, start, 0.1 * command, signals.window) if command.any() else None
    if not found or found[0].margin > _WIDEST_LAG_S or found[0].interval[1] < 0:
        return None
    return ServoFit(*found)
