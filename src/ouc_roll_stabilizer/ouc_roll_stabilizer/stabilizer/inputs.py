"""The stabilizer's input topics, and one sample's worth of them."""

from dataclasses import dataclass, field

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.pairing import TIMED_OUT, USED, Pairing, Sample, Topic, Use
from ouc_roll_stabilizer.settings import StabilizerSettings

_PATIENCE_S = 0.2  # well inside the limiter's patience with us
_LIMITER_TIMEOUT_S = 0.5  # as long as the limiter waits for us, by default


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


class StabilizerTopics:
    def __init__(self, settings: StabilizerSettings) -> None:
        timeout_s = settings.input_timeout_s
        self.speed = Topic("odom", timeout_s, paired=False, expected=True)
        self.state = Topic("actuators/state", timeout_s)
        self.limiter = Topic("limiter/status", _LIMITER_TIMEOUT_S, answers=True, lag=1)
        self.autopilot = Topic("autopilot/command", timeout_s, paired=False, expected=True)
        topics = [self.speed, self.state, self.limiter, self.autopilot]
        self.pairing = Pairing(topics, patience_s=_PATIENCE_S, overtaken_s=0.0)
        self._assumed_mps = np.array([settings.assumed_speed_mps])
        self._measured: tuple[int, object] | None = None

    def inputs(self, sample: Sample, uses: list[Use]) -> Inputs:
        (stamp_ns, motion, arrived_s), (speed, state, limiter, _) = sample, uses
        silent = {use.topic for use in uses if use.state == TIMED_OUT}
        measured, before = (state.stamp_ns, state.value), self._measured
        self._measured = measured
        is_new = state.state == USED and measured != before
        speed_mps = speed.value
        if speed_mps is None and self._assumed_mps[0]:
            speed_mps = self._assumed_mps
        measured_rad = np.array([state.value]) if is_new else None
        return Inputs(
            stamp_ns, np.array([motion]), speed_mps, measured_rad, limiter.value, silent, arrived_s
        )
