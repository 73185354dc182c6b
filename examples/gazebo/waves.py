"""A Gazebo system that applies an irregular sea's moment to a boat, as Gazebo has no waves.

The sea is long-crested, with a JONSWAP spectrum. The moment follows the slope of the water across
the hull, where she is and as she heads. Gazebo finds this file by GZ_SIM_SYSTEM_PLUGIN_PATH.
"""

import cmath
import math
from typing import Any

import numpy as np
from gz.math import Vector3d
from gz.sim import Link, Model

GRAVITY_MPS2 = 9.81
COMPONENTS = 200
BAND = (0.6, 2.5)  # times the peak frequency; shorter waves than these do not span the hull
PEAK_ENHANCEMENT = 3.3
BUILDS_UP_IN_S = 15.0


class Waves:
    def configure(self, entity: int, sdf: Any, ecm: Any, _events: Any) -> None:
        self._hull = Link(Model(entity).canonical_link(ecm))
        self._roll_nm = sdf.get_double("roll_moment_per_slope_nm")
        self._yaw_nm = sdf.get_double("yaw_moment_per_slope_nm")
        self._drift_nm = sdf.get_double("drift_moment_per_square_slope_nm")
        self._towards_rad = math.radians(270 - sdf.get_double("from_compass_deg"))  # from east
        random = np.random.default_rng(round(sdf.get_double("seed")))
        # Uneven frequencies, so that the sea never repeats.
        shares = (np.arange(COMPONENTS) + random.random(COMPONENTS)) / COMPONENTS
        ratios = BAND[0] + (BAND[1] - BAND[0]) * shares
        widths = np.where(ratios < 1, 0.07, 0.09)
        peak = PEAK_ENHANCEMENT ** np.exp(-0.5 * ((ratios - 1) / widths) ** 2)
        density = ratios**-5 * np.exp(-1.25 * ratios**-4) * peak
        deviation_m = sdf.get_double("significant_height_m") / 4
        amplitudes_m = deviation_m * np.sqrt(2 * density / density.sum())
        self._frequencies_radps = ratios * math.tau / sdf.get_double("peak_period_s")
        self._wave_numbers = self._frequencies_radps**2 / GRAVITY_MPS2
        phases = np.exp(1j * math.tau * random.random(COMPONENTS))
        self._slopes = self._wave_numbers * amplitudes_m * phases

    def pre_update(self, info: Any, ecm: Any) -> None:
        if info.paused:
            return
        time_s, pose = info.sim_time.total_seconds(), self._hull.world_pose(ecm)
        along_m = (complex(pose.x(), pose.y()) * cmath.rect(1, -self._towards_rad)).real
        phases_rad = self._frequencies_radps * time_s - self._wave_numbers * along_m
        slope = self._slopes @ np.exp(1j * phases_rad) * min(time_s / BUILDS_UP_IN_S, 1)
        slope *= math.sin(self._towards_rad - pose.yaw())
        # The steady part turns her off course unless someone steers.
        yaw_nm = self._yaw_nm * slope.imag + self._drift_nm * abs(slope) ** 2
        moment = pose.rot().rotate_vector(Vector3d(self._roll_nm * slope.real, 0, yaw_nm))
        self._hull.add_world_wrench(ecm, Vector3d(), moment)


def get_system() -> Waves:
    return Waves()
