"""A fit as the A and B of a vessel file: alone, or as a correction to a starting file."""

import numpy as np
from scipy.optimize import least_squares

from ouc_common.signals import FIN, HEADING, ROLL, ROLL_RATE, RUDDER, YAW_RATE, Array
from ouc_tools.identify.fit import Fit
from ouc_tools.identify.steering import SWAY, YAW_BAND, fit_yaw_with_sway
from vessel_model import Vessel
from vessel_model.vessel import WITHOUT_HEADING

_USUAL_YAW_GAIN = -2.0  # yaw acceleration per rudder angle, in (speed / length)^2


def from_fit(fit: Fit, speed_mps: float, length_m: float) -> tuple[Array, Array]:
    roll, w = fit.roll, fit.roll.frequency_radps.value
    a, b = np.zeros((5, 5)), np.zeros((5, 2))
    a[ROLL, ROLL_RATE] = a[HEADING, YAW_RATE] = 1.0
    a[ROLL_RATE, :2] = -(w**2), -2 * roll.damping_ratio.value * w
    a[YAW_RATE, YAW_RATE] = a[SWAY, SWAY] = -roll.yaw_pole_radps  # the fifth state is idle
    if "fin" in roll.gains:
        b[ROLL_RATE, FIN] = roll.gains["fin"].value
    if "rudder" in roll.gains:
        usual = _USUAL_YAW_GAIN * (speed_mps / length_m) ** 2
        b[YAW_RATE, RUDDER] = fit.yaw.gain_per_s2.value if fit.yaw else usual
        b[ROLL_RATE, RUDDER] = roll.gains["rudder"].value
        a[ROLL_RATE, YAW_RATE] = roll.gains["turn"].value / b[YAW_RATE, RUDDER]
    return a, b


def refined(fit: Fit, start: Vessel, speed_mps: float) -> tuple[Array, Array]:
    """The start's couplings, with the trial's roll pole, steering and gains."""
    a, b = start.linear_model(speed_mps)
    if "rudder" in fit.roll.gains and not start.rudder.fitted:
        b[:, RUDDER] = from_fit(fit, speed_mps, start.length_m)[1][:, RUDDER]
    a, b = _with_steering(fit, a, b, start.hull.has_sway)
    roll, w = fit.roll, fit.roll.frequency_radps.value
    damping = roll.damping_ratio.value
    pole = w * complex(-damping, np.sqrt(1 - damping**2))

    def miss(own: Array) -> list[float]:
        a[ROLL_RATE, :2] = own
        determinant = np.linalg.det(pole * np.eye(5) - a) / pole**3 / w**2
        return [determinant.real, determinant.imag]

    a[ROLL_RATE, :2] = least_squares(miss, [-(w**2), -2 * damping * w]).x
    if "fin" in roll.gains:
        b[:, FIN] *= roll.gains["fin"].value / (b[ROLL_RATE, FIN] or 1.0)
        b[ROLL_RATE, FIN] = roll.gains["fin"].value
    if "rudder" not in roll.gains:
        return a, b
    near = w * np.linspace(0.6, 1.4, 20)
    to_roll = _resolvent(a, near)[:, ROLL]
    lacking = roll.response("rudder", near) - to_roll @ b[:, RUDDER]
    b[ROLL_RATE, RUDDER] += _scale(to_roll[:, ROLL_RATE], lacking)
    return a, b


def _with_steering(fit: Fit, a: Array, b: Array, has_sway: bool) -> tuple[Array, Array]:
    """The autopilot's gains follow from this, and an owner's figures give it only roughly."""
    if not fit.yaw:
        return a, b
    w = fit.roll.frequency_radps.value
    row = fit_yaw_with_sway(fit.signals, fit.forced["rudder"], w, a, b) if has_sway else None
    if row is not None:
        own_a, own_b = a.copy(), b.copy()
        own_a[YAW_RATE, YAW_RATE], own_a[YAW_RATE, SWAY], own_b[YAW_RATE, RUDDER] = row
        turning = own_a[np.ix_(WITHOUT_HEADING, WITHOUT_HEADING)]
        if np.linalg.eigvals(turning).real.max() < 0:  # else the file would be refused
            return own_a, own_b
    slow = w * np.linspace(*YAW_BAND, 20)
    wanted = fit.yaw.gain_per_s2.value / (1j * slow + fit.yaw.pole_radps.value)
    b[:, RUDDER] *= _scale(_resolvent(a, slow)[:, YAW_RATE] @ b[:, RUDDER], wanted)
    return a, b


def _resolvent(a: Array, frequencies_radps: Array) -> Array:
    return np.linalg.inv(1j * frequencies_radps[:, None, None] * np.eye(5) - a)


def _scale(have: Array, wanted: Array) -> float:
    return float(np.vdot(have, wanted).real / np.vdot(have, have).real)
