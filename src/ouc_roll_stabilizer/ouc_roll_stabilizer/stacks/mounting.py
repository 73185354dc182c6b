"""Turns what an IMU says of itself into the ship's attitude and rates, in REP 103 axes."""

import math
from collections.abc import Sequence

from ouc_common.axes import Quaternion, Vector, quaternion_product

_NO_TURN = (0.0, 0.0, 0.0, 1.0)
_UPSIDE_DOWN = (1.0, 0.0, 0.0, 0.0)
_NED_TO_ENU = (math.sqrt(0.5), math.sqrt(0.5), 0.0, 0.0)


class Mounting:
    def __init__(self, frame: str, angles_deg: Sequence[float]) -> None:
        roll, pitch, yaw = (math.radians(angle) / 2 for angle in angles_deg)
        self._to_ship = quaternion_product(
            (0.0, 0.0, math.sin(yaw), math.cos(yaw)),
            (0.0, math.sin(pitch), 0.0, math.cos(pitch)),
            (math.sin(roll), 0.0, 0.0, math.cos(roll)),
            _UPSIDE_DOWN if frame == "ned" else _NO_TURN,
        )
        x, y, z, w = self._to_ship
        self._from_ship = (-x, -y, -z, w)
        self._to_enu = _NED_TO_ENU if frame == "ned" else _NO_TURN

    def orientation(self, measured: Quaternion) -> Quaternion:
        """It is not normalised, so that the nodes still refuse a damaged one."""
        return quaternion_product(self._to_enu, measured, self._from_ship)

    def vector(self, measured: Vector) -> Vector:
        return quaternion_product(self._to_ship, (*measured, 0.0), self._from_ship)[:3]
