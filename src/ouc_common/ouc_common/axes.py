"""The one conversion between REP 103 (x forward, y port, z up) and marine axes.

Marine axes have y to starboard, z down and heading clockwise from north. Roll and roll
rate keep their sign, yaw rate flips, and heading = pi/2 - yaw.
"""

import math

import numpy as np

from ouc_common.signals import GRAVITY_MPS2, Array

Quaternion = tuple[float, float, float, float]  # x, y, z, w
Vector = tuple[float, float, float]
_WILD_RADPS = 1e3  # degrees given for radians still pass, to be named later
_ON_END = 0.1  # squared cosine of a pitch of 72 degrees, near which there is no heading
Motion = tuple[float, float, float, float]  # roll, roll rate, heading, yaw rate
IDENTITY_HEADING_RAD = math.pi / 2  # of a quaternion that turns nothing, as a filter's at its start
UPSIDE_DOWN_RAD = math.radians(120)  # a roll that no ship sails at


def quaternion_product(first: Quaternion, *others: Quaternion) -> Quaternion:
    x, y, z, w = first
    for a, b, c, d in others:
        x, y, z, w = (
            w * a + x * d + y * c - z * b,
            w * b - x * c + y * d + z * a,
            w * c + x * b - y * a + z * d,
            w * d - x * a - y * b - z * c,
        )
    return x, y, z, w


def z_points_down(acceleration_z_mps2: float) -> bool:
    """At rest, an accelerometer reads +g along an axis that points up (REP 145)."""
    return acceleration_z_mps2 < -GRAVITY_MPS2 / 2


def motion_from_imu(orientation: Quaternion, angular_velocity_radps: Vector) -> Motion:
    """The roll rate is that of the roll angle: a trimmed boat's x gyro also feels her turn."""
    x, y, z, w = orientation
    # Written so that the quaternion's norm cancels.
    roll = math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    heading = (math.pi / 2 - yaw) % math.tau
    turning_radps = heading_rate_radps(orientation, angular_velocity_radps)
    roll_rate = angular_velocity_radps[0] + math.sin(pitch_rad(orientation)) * turning_radps
    return roll, roll_rate, heading, -angular_velocity_radps[2]


def pitch_rad(orientation: Quaternion) -> float:
    """Positive bow up, as in marine axes."""
    x, y, z, w = orientation
    sine = 2 * (z * x - w * y) / (x * x + y * y + z * z + w * w)
    return math.asin(min(max(sine, -1.0), 1.0))


def heading_rate_radps(orientation: Quaternion, angular_velocity_radps: Vector) -> float:
    """Not quite the yaw rate: a ship that pitches while heeled changes her heading too."""
    (x, y, z, w), (_, pitch_rate, yaw_rate) = orientation, angular_velocity_radps
    norm = x * x + y * y + z * z + w * w
    up_y, up_z = 2 * (w * x + y * z) / norm, (w * w - x * x - y * y + z * z) / norm
    return -(up_y * pitch_rate + up_z * yaw_rate) / max(up_y * up_y + up_z * up_z, _ON_END)


def roll_and_heading(x: Array, y: Array, z: Array, w: Array) -> tuple[Array, Array]:
    """`motion_from_imu` for a whole log at once. NaN where the quaternion is no rotation."""
    with np.errstate(all="ignore"):
        norm = np.sqrt(x * x + y * y + z * z + w * w)
        w = np.where((norm > 0.5) & (norm < 2), w, np.nan)
        roll = np.arctan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
        yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        return roll, (math.pi / 2 - yaw) % math.tau


def roll_and_yaw_rates(angular_velocities_radps: Array) -> tuple[Array, Array]:
    return angular_velocities_radps[:, 0], -angular_velocities_radps[:, 2]


def checked_motion(orientation: Quaternion, angular_velocity_radps: Vector) -> Motion | None:
    """None unless both are finite and could be real."""
    if 0.5 < math.hypot(*orientation) < 2 and math.hypot(*angular_velocity_radps) < _WILD_RADPS:
        return motion_from_imu(orientation, angular_velocity_radps)
    return None


def imu_from_motion(motion: Motion) -> tuple[Quaternion, Vector]:
    """For a ship that does not pitch."""
    roll, roll_rate, heading, yaw_rate = motion
    half_yaw = (math.pi / 2 - heading) / 2
    sr, cr = math.sin(roll / 2), math.cos(roll / 2)
    sy, cy = math.sin(half_yaw), math.cos(half_yaw)
    return (sr * cy, sr * sy, cr * sy, cr * cy), (roll_rate, 0.0, -yaw_rate)
