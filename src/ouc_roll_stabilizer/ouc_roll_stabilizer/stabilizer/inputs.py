"""The stabilizer's input topics, and one sample's worth of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ouc_common.signals import JOINT_NAMES, Array
from ouc_roll_stabilizer.blocks.pairing import ABSENT, TIMED_OUT, USED, Pairing, Sample, Topic, Use
from ouc_roll_stabilizer.blocks.steering import SHARED
from ouc_roll_stabilizer.settings import StabilizerSettings

STATE = "actuators/state"
# Each joint may have its own publisher, so each counts as an input: the messages that hold it.
JOINT_TOPICS = tuple(f"{STATE}/{name}" for name in JOINT_NAMES)
FINS = "actuators/fin_states"
FIN_PREFIX = f"{FINS}/"  # each fin that it names counts as an input too
MAX_FINS = 32
ENABLE = "roll_stabilizer/enable"  # listed among the inputs of the sample after a call with true
_PATIENCE_S = 0.2  # well inside the limiter's patience with us
_LIMITER_TIMEOUT_S = 0.5  # as long as the limiter waits for us, by default


class FinReading(NamedTuple):
    state: int  # of its use
    angle_rad: float  # NaN unless new


class FinSample(NamedTuple):
    angle_rad: float
    arrival: float  # only with no stamp, where a stuck fin's messages would else be all alike

    @classmethod
    def of(cls, stamp_ns: int, angle_rad: float, arrival: float) -> "FinSample":
        return cls(angle_rad, 0.0 if stamp_ns else arrival)


@dataclass(slots=True)
class Inputs:
    """One sample. None stands for a topic that is absent or has timed out."""

    stamp_ns: int
    motion: Array
    speed_mps: Array | None
    measured_rad: Array | None  # only when new
    commanded_rad: Array | None  # the limiter's report on the last sample
    silent: set[str] = field(default_factory=set)  # topics that have timed out
    arrived_s: float = 0.0
    helm: str = SHARED  # what the autopilot says of itself
    unmeasured: Sequence[str] = ()  # joints that `actuators/state` has never had
    fins: Mapping[str, FinReading] | None = None  # by name, if one ship reports two or more
    pitch_rate_radps: float = 0.0  # of one ship; it only shows how the IMU is mounted


class StabilizerTopics:
    def __init__(self, settings: StabilizerSettings) -> None:
        timeout_s = settings.input_timeout_s
        self.speed = Topic("odom", timeout_s, paired=False, expected=True)
        self.state = Topic(STATE, timeout_s)
        self.limiter = Topic("limiter/status", _LIMITER_TIMEOUT_S, answers=True, lag=1)
        self.autopilot = Topic("autopilot/command", timeout_s, paired=False, expected=True)
        self._joints = [Topic(name, timeout_s) for name in JOINT_TOPICS]
        topics = [self.speed, self.state, self.limiter, self.autopilot, *self._joints]
        self.pairing = Pairing(topics, patience_s=_PATIENCE_S, overtaken_s=0.0)
        self._assumed_mps = np.array([settings.assumed_speed_mps])
        self._measured: list[object] = [None, None]
        self._timeout_s = timeout_s
        self._fins: dict[str, Topic] = {}
        self._fins_used: dict[str, Use] = {}

    def add_state(self, stamp_ns: int, angles_rad: tuple[float, float], now_s: float) -> None:
        self.state.add(stamp_ns, angles_rad, now_s)
        for joint, angle_rad in zip(self._joints, angles_rad, strict=True):
            if not math.isnan(angle_rad):
                joint.add(stamp_ns, angles_rad, now_s)

    def add_fins(self, stamp_ns: int, angles_rad: Mapping[str, float], now_s: float) -> bool:
        """False if a name is left out, for being past `MAX_FINS`."""
        for name, angle_rad in angles_rad.items():
            if name not in self._fins and len(self._fins) < MAX_FINS:
                self._fins[name] = Topic(FIN_PREFIX + name, self._timeout_s)
                self.pairing.add_topic(self._fins[name])
            if name in self._fins and not math.isnan(angle_rad):
                self._fins[name].add(stamp_ns, FinSample.of(stamp_ns, angle_rad, now_s), now_s)
        return angles_rad.keys() <= self._fins.keys()

    def angles_rad(self, now_s: float) -> list[float]:
        """The newest that were measured. NaN for a joint that is absent or silent."""
        uses = [joint.use([], now_s) for joint in self._joints]
        return [use.value[j] if use.state == USED else math.nan for j, use in enumerate(uses)]

    def inputs(self, sample: Sample, uses: list[Use]) -> Inputs:
        """The sample's value is a motion, and then the pitch rate.

        A bag from before joints were told apart has no uses for them.
        """
        fins = [use for use in uses if use.topic.startswith(FIN_PREFIX)]
        uses = uses[: len(uses) - len(fins)]
        stamp_ns, (*motion, pitch_rate_radps), arrived_s = sample
        speed, state, limiter, autopilot, *joints = uses
        silent = {use.topic for use in uses if use.state == TIMED_OUT}
        angles_rad = [math.nan, math.nan]
        for j, use in enumerate(joints or (state, state)):
            before, self._measured[j] = self._measured[j], (use.stamp_ns, use.value)
            if use.state == USED and self._measured[j] != before:
                angles_rad[j] = use.value[j]
        speed_mps = speed.value
        if speed_mps is None and self._assumed_mps[0]:
            speed_mps = self._assumed_mps
        measured_rad = None if all(map(math.isnan, angles_rad)) else np.array([angles_rad])
        inputs = Inputs(stamp_ns, np.array([motion]), speed_mps, measured_rad, limiter.value)
        inputs.silent, inputs.arrived_s = silent, arrived_s
        inputs.pitch_rate_radps = pitch_rate_radps
        inputs.helm = autopilot.value.helm if autopilot.value else SHARED
        inputs.unmeasured = [use.topic for use in joints if use.state == ABSENT]
        inputs.fins = self._fin_readings(fins) if len(fins) > 1 else None
        return inputs

    def _fin_readings(self, uses: list[Use]) -> dict[str, FinReading]:
        before, self._fins_used = self._fins_used, {use.topic: use for use in uses}
        new = [use.topic for use in uses if use.state == USED and use != before.get(use.topic)]
        return {
            topic.removeprefix(FIN_PREFIX): FinReading(
                state, value.angle_rad if topic in new else math.nan
            )
            for topic, state, _, value in uses
        }
