"""Faults of sensors and actuators that a scenario can rehearse."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ouc_common.axes import (
    IDENTITY_HEADING_RAD,
    Motion,
    Quaternion,
    Vector,
    checked_motion,
    imu_from_motion,
    quaternion_product,
)
from ouc_common.files.document import Section
from ouc_common.signals import FIN, HEADING, ROLL, RUDDER, Array, wrap
from vessel_sim import plant

MAX_FAULTS = 500
_FAULT_STREAM = 2_000_000  # beyond the streams of the seas and the noise
_SPIKE_SHARE = 0.02
_SIDES = ("port", "starboard")  # in the order of `plant.FIN_SIDES`
OF_EITHER_FIN = ("fin_stuck", "fin_slow", "fin_reads", "fin_offset", "fin_silent", "fins_reversed")
_PITCH_TONES = (0.9, 1.4)  # times the roll frequency, where a ship of any size meets waves
WHERE_IT_IS = math.inf  # the size of `fin_stuck` with no angle
# Each type's own key, with its default and range.
_SIZES: dict[str, tuple[str, float, tuple[float, float]] | None] = {
    **dict.fromkeys(("imu_silent", "imu_nan", "imu_zero_quaternion", "imu_no_orientation")),
    **dict.fromkeys(("imu_frozen", "rate_swapped", "rate_reversed", "rate_in_degrees")),
    **dict.fromkeys(("stamps_repeat", "speed_silent", "speed_unsigned", "state_silent")),
    **dict.fromkeys(("fin_silent", "rudder_stuck", "fins_reversed")),
    **dict.fromkeys(("compass_frozen", "compass_identity", "yaw_rate_reversed")),
    **dict.fromkeys(("imu_in_ned", "imu_upside_down", "rudder_reversed", "rudder_miswired")),
    "helmsman": ("rudder_deg", 15.0, (-90, 90)),
    "compass_jump": ("by_deg", 60.0, (-360, 360)),
    "compass_converges": ("over_s", 10.0, (0.01, 1000)),
    "rudder_reads": ("rudder_deg", 0.0, (-1000, 1000)),
    "rudder_offset": ("by_deg", 2.0, (-90, 90)),
    "stamps_scale": ("factor", 2.0, (1e-6, 1000)),
    "imu_spikes": ("size_deg", 20.0, (0, 180)),
    "imu_loss": ("share", 0.2, (0, 1)),
    "stamps_shift": ("by_s", 100.0, (-2e9, 2e9)),
    "stamps_jitter": ("by_s", 0.003, (0, 1)),
    "speed_reads": ("speed_mps", 0.0, (-100, 1000)),
    "speed_scale": ("factor", 0.5, (0, 10)),
    "going_astern": ("speed_mps", 2.0, (0.01, 20)),
    "imu_turned": ("by_deg", 90.0, (-360, 360)),
    "fin_stuck": ("angle_deg", WHERE_IT_IS, (-90, 90)),
    "fin_reads": ("angle_deg", 0.0, (-1000, 1000)),
    "fin_offset": ("by_deg", 2.0, (-90, 90)),
    "fin_slow": ("rate_share", 0.25, (0, 1)),
    "rudder_slow": ("rate_share", 0.25, (0, 1)),
}
FAULT_TYPES = tuple(_SIZES)


@dataclass(frozen=True)
class Fault:
    type: str
    at_s: float
    for_s: float = math.inf
    size: float = 0.0
    fin: str = ""  # the side of the one fin that has it; else both have
    pitch_deg: float = 0.0  # standard deviation of the pitch that a turned IMU takes for roll


def read_faults(file: Section) -> tuple[Fault, ...]:
    sections = file.sections("faults")
    if len(sections) > MAX_FAULTS:
        file.fail("faults", f"{len(sections)} are past the limit of {MAX_FAULTS}")
    faults = []
    for section in sections:
        sizes = sorted({own[0] for own in _SIZES.values() if own})
        section.allow("type", "at_s", "for_s", "fin", "pitch_deg", *sizes)
        own = _SIZES[kind := section.text("type", choices=FAULT_TYPES)]
        if "fin" in section and kind not in OF_EITHER_FIN:
            section.fail("fin", f"{kind} is not of one fin; these are: {', '.join(OF_EITHER_FIN)}")
        more = ["fin"] * (kind in OF_EITHER_FIN) + ["pitch_deg"] * (kind == "imu_turned")
        section.allow("type", "at_s", "for_s", *more, *(own[:1] if own else ()))
        at_s = section.number("at_s", 0.0, within=(0, 1e6))
        for_s = section.number("for_s", math.inf, within=(0, 1e6))
        size = section.number(own[0], own[1], within=own[2]) if own else 0.0
        side = section.text("fin", "", choices=_SIDES)
        pitch_deg = section.number("pitch_deg", 1.0, within=(0, 10)) if "pitch_deg" in more else 0.0
        faults.append(Fault(kind, at_s, for_s, size, side, pitch_deg))
    return tuple(faults)


@dataclass(slots=True)
class Sensed:
    """What the ship sends for one sample; None for a topic that sends nothing."""

    stamp_ns: int
    imu: tuple[Quaternion, Vector] | None
    has_orientation: bool
    speed_mps: float | None
    angles_rad: tuple[float, float] | None
    stamp_repeats: bool = False
    fins_rad: dict[str, float] | None = None  # by name, on a ship that reports each

    @property
    def motion(self) -> Motion | None:
        """What an on-board node makes of it."""
        return checked_motion(*self.imu) if self.imu and self.has_orientation else None


class FaultInjector:
    """For one ship. `ship` is its record in the simulator, which actuator faults change.

    If any fault is of one fin, the fins move and are reported each by itself, from the start.
    """

    def __init__(
        self,
        faults: Sequence[Fault],
        seed: int,
        ship: Array,
        read_fins: Callable[[], list[float]] = list,
    ) -> None:
        self._faults, self._ship, self._sound = faults, ship, ship.copy()
        self._read_fins, self.reports_fins = read_fins, any(fault.fin for fault in faults)
        self._random = np.random.default_rng([seed, _FAULT_STREAM])
        self._active: dict[str, float] = {}
        self._began: dict[str, tuple[float, float]] = {}  # each one's time, and the heading then
        self._held: Motion | None = None
        self._stamp_ns = 0
        self._change_actuators()

    def sense(self, stamp_ns: int, reading: Array) -> Sensed:
        time_s, values = stamp_ns * 1e-9, reading.tolist()
        active = {f.fin + f.type: f.size for f in self._faults if 0 <= time_s - f.at_s < f.for_s}
        if active != self._active:
            self._began = {
                kind: self._began.get(kind, (time_s, values[HEADING])) for kind in active
            }
            self._active = active
            self._change_actuators()
        values[HEADING] = self._compass_rad(time_s, values[HEADING])
        if "imu_frozen" not in active or self._held is None:
            self._held = tuple(values[:4])
        if "stamps_repeat" not in active:
            jitter_s = self._random.uniform(-1, 1) * active.get("stamps_jitter", 0) if active else 0
            shift_s = active.get("stamps_shift", 0) + jitter_s
            shift_s += (active.get("stamps_scale", 1) - 1) * time_s
            self._stamp_ns = max(stamp_ns + round(shift_s * 1e9), 0)
        rudder_rad, fin_rad = values[plant.RUDDER_ANGLE : plant.SPEED]
        rudder_rad, fins_rad = self._feedback_rad("rudder", rudder_rad), None
        if self.reports_fins and "state_silent" not in active:
            pairs = zip(_SIDES, self._read_fins(), strict=True)
            fins_rad = {f"{side}_fin": self._feedback_rad("fin", rad, side) for side, rad in pairs}
            heard = [each for each in fins_rad.values() if not math.isnan(each)]
            fin_rad = sum(heard) / len(heard) if heard else math.nan
        else:
            fin_rad = self._feedback_rad("fin", fin_rad)
        return Sensed(
            self._stamp_ns,
            self._imu(time_s, self._held),
            "imu_no_orientation" not in active,
            self._log_mps(values[plant.SPEED]),
            None if "state_silent" in active else (rudder_rad, fin_rad),
            "stamps_repeat" in active,
            fins_rad,
        )

    def _log_mps(self, speed_mps: float) -> float | None:
        active = self._active
        if "speed_silent" in active:
            return None
        speed_mps = abs(speed_mps) if "speed_unsigned" in active else speed_mps
        return active.get("speed_reads", speed_mps * active.get("speed_scale", 1))

    def _size(self, kind: str, side: str) -> float | None:
        """Of a fault that stands. One of this side alone comes before one of both."""
        return self._active.get(side + kind, self._active.get(kind))

    def _feedback_rad(self, joint: str, angle_rad: float, side: str = "") -> float:
        if self._size(f"{joint}_silent", side) is not None:
            return math.nan
        if (reads_deg := self._size(f"{joint}_reads", side)) is not None:
            return math.radians(reads_deg)
        return angle_rad + math.radians(self._size(f"{joint}_offset", side) or 0)

    def _fin_drive(self, side: str) -> tuple[float, float]:
        """The share of its rate, and the angle that it runs to whatever the command, or NaN."""
        stuck_deg, share = self._size("fin_stuck", side), self._size("fin_slow", side)
        if stuck_deg == WHERE_IT_IS:
            return 0.0, math.nan
        held_rad = math.nan if stuck_deg is None else math.radians(stuck_deg)
        return 1.0 if share is None else share, held_rad

    def _compass_rad(self, time_s: float, heading_rad: float) -> float:
        active = self._active
        if "compass_frozen" in active:
            return self._began["compass_frozen"][1]
        if "compass_identity" in active:
            return IDENTITY_HEADING_RAD
        if "compass_converges" in active:
            from_s, from_rad = self._began["compass_converges"]
            left = math.exp((from_s - time_s) / active["compass_converges"])
            heading_rad += left * wrap(IDENTITY_HEADING_RAD - from_rad)
        return heading_rad + math.radians(active.get("compass_jump", 0))

    def _imu(self, time_s: float, motion: Motion) -> tuple[Quaternion, Vector] | None:
        active, random = self._active, self._random
        if "imu_silent" in active or (
            "imu_loss" in active and random.random() < active["imu_loss"]
        ):
            return None
        if "imu_spikes" in active and random.random() < _SPIKE_SHARE:
            spike_rad = math.radians(active["imu_spikes"]) * random.choice([-1, 1])
            motion = tuple((motion + spike_rad * np.eye(4)[random.integers(4)]).tolist())
        roll, roll_rate, heading, yaw_rate = motion
        if "imu_in_ned" in active:
            heading, yaw_rate = IDENTITY_HEADING_RAD - heading, -yaw_rate
        if "imu_upside_down" in active:
            roll, yaw_rate = roll + math.pi, -yaw_rate
        if "yaw_rate_reversed" in active:
            yaw_rate = -yaw_rate
        orientation, (x, y, z) = imu_from_motion((roll, roll_rate, heading, yaw_rate))
        if "imu_turned" in active:
            orientation, (x, y, z) = self._turned(time_s, orientation, (x, y, z))
        if "imu_zero_quaternion" in active:
            orientation = (0.0, 0.0, 0.0, 0.0)
        if "rate_swapped" in active:
            x, y = y, x
        if "rate_reversed" in active:
            x = -x
        if "rate_in_degrees" in active:
            x, y, z = math.degrees(x), math.degrees(y), math.degrees(z)
        return orientation, (math.nan if "imu_nan" in active else x, y, z)

    def _turned(
        self, time_s: float, orientation: Quaternion, rates_radps: Vector
    ) -> tuple[Quaternion, Vector]:
        """About the ship's vertical. The hull's model has no pitch, so two sines stand in."""
        size_rad = math.radians(max(fault.pitch_deg for fault in self._faults))
        roll_frequency = math.sqrt(-self._sound["linear"][0, 0, 1, ROLL])
        frequencies = [each * roll_frequency for each in _PITCH_TONES]
        pitch_rad = size_rad * sum(math.sin(w * time_s) for w in frequencies)
        pitch_radps = size_rad * sum(w * math.cos(w * time_s) for w in frequencies)
        turn_rad, (x, _, z) = math.radians(self._active["imu_turned"]), rates_radps
        pitched = 0.0, math.sin(pitch_rad / 2), 0.0, math.cos(pitch_rad / 2)
        turned = 0.0, 0.0, math.sin(turn_rad / 2), math.cos(turn_rad / 2)
        cos, sin = math.cos(turn_rad), math.sin(turn_rad)
        rates_radps = cos * x + sin * pitch_radps, cos * pitch_radps - sin * x, z
        return quaternion_product(orientation, pitched, turned), rates_radps

    def _change_actuators(self) -> None:
        ship, active = self._ship, self._active
        ship["max_rate"], ship["control"] = self._sound["max_rate"], self._sound["control"]
        ship["max_rate"][..., RUDDER] *= ("rudder_stuck" not in active) * active.get(
            "rudder_slow", 1
        )
        shares, ship["fins_by_hand"] = zip(*map(self._fin_drive, _SIDES), strict=True)
        ship["apart"], ship["fin_rates"] = self.reports_fins, ship["max_rate"][..., [FIN]] * shares
        share, ship["by_hand"][..., FIN] = self._fin_drive("")
        ship["max_rate"][..., FIN] *= share
        if "fins_reversed" in active:
            ship["control"][..., FIN] *= -1
        ship["fin_signs"] = [-1 if f"{side}fins_reversed" in active else 1 for side in _SIDES]
        ship["astern"] = active.get("going_astern", 0.0)
        if "rudder_reversed" in active:
            ship["control"][..., RUDDER] *= -1
        ship["servo_sign"][..., RUDDER] = -1 if "rudder_miswired" in active else 1
        ship["by_hand"][..., RUDDER] = math.radians(active.get("helmsman", math.nan))
