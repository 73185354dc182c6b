"""What a simulated run goes through."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ouc_common.signals import Array, smoothstep
from vessel_sim.faults import Fault
from vessel_sim.sea.response import SLOPE_FORCES, WaveAction
from vessel_sim.sea.spectra import WaveSystem

T = TypeVar("T")


@dataclass(frozen=True)
class Change(Generic[T]):
    """The default times make a starting value."""

    value: T
    at_s: float = -1.0
    over_s: float = 1.0

    def share(self, times_s: Array) -> Array:
        return smoothstep((times_s - self.at_s) / self.over_s)


@dataclass(frozen=True)
class TrueShip:
    """How the simulated ship differs from the vessel file that the controllers read."""

    model: str = "nonlinear"
    stall: bool = True
    gm_factor: float = 1.0
    damping_factor: float = 1.0
    fin_lift_factor: float = 1.0
    list_deg: float = 0.0


@dataclass(frozen=True)
class Servo:
    """How a worn servo differs from the vessel file's."""

    deadband_deg: float = 0.0  # an error within it opens no valve
    backlash_deg: float = 0.0  # the whole play between the feedback and the foil
    delay_s: float = 0.0  # on the command's way
    lag_factor: float = 1.0
    rate_factor: float = 1.0


@dataclass(frozen=True)
class Vibration:
    frequency_hz: float
    amplitude_degps: float


@dataclass(frozen=True)
class Sensors:
    """Noise is white, with this standard deviation per sample. The delay is the IMU's."""

    rate_hz: float = 50.0
    roll_noise_deg: float = 0.02
    rate_noise_degps: float = 0.05
    heading_noise_deg: float = 0.05
    speed_noise_mps: float = 0.02
    actuator_noise_deg: float = 0.01
    roll_bias_deg: float = 0.0
    rate_bias_degps: float = 0.0
    heading_bias_deg: float = 0.0
    delay_s: float = 0.06
    actuator_step_deg: float = 0.0
    actuator_bias_deg: float = 0.0
    filter_hz: float = 0.0  # of the IMU's own low-pass; 0 is none
    lean_time_s: float = 0.0  # in which the roll angle follows apparent gravity; 0 is never
    imu_height_m: float = 0.0  # above the roll axis
    current_mps: float = 0.0  # the speed is read over ground
    current_to_deg: float = 0.0
    vibration: tuple[Vibration, ...] = ()

    def bias_si(self) -> Array:
        angles = [self.roll_bias_deg, self.rate_bias_degps, self.heading_bias_deg]
        return np.radians([*angles, self.rate_bias_degps, *[self.actuator_bias_deg] * 2, 0.0])

    def noise_si(self) -> Array:
        """In the order of a reading's columns."""
        angles = [self.roll_noise_deg, self.rate_noise_degps, self.heading_noise_deg]
        angles += [self.rate_noise_degps, self.actuator_noise_deg, self.actuator_noise_deg]
        return np.array([*map(math.radians, angles), self.speed_noise_mps])


@dataclass(frozen=True)
class Scenario:
    name: str
    duration_s: float
    seed: int
    seas: tuple[Change[tuple[WaveSystem, ...]], ...]
    speeds_mps: tuple[Change[float], ...]
    headings_rad: tuple[Change[float], ...]  # unwrapped
    sensors: Sensors = Sensors()
    ship: TrueShip = TrueShip()
    waves: WaveAction = SLOPE_FORCES
    faults: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()
    servos: tuple[Servo, Servo] = (Servo(), Servo())  # rudder and fins
    wind_heels_rad: tuple[Change[float], ...] = (Change(0.0),)

    @property
    def steps(self) -> int:
        return round(self.duration_s * self.sensors.rate_hz)


def schedule(changes: tuple[Change[float], ...], times_s: Array) -> Array:
    values = np.full(len(times_s), changes[0].value)
    for change in changes[1:]:
        values += change.share(times_s) * (change.value - values)
    return values
