"""The `frequency_estimator` node."""

import math
import time
from typing import Any

import numpy as np
from ouc_msgs.msg import Design, Disturbance, WaveEstimate
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import LATCHED, RELIABLE
from ouc_common.readers import nanoseconds
from ouc_roll_stabilizer.estimator.frequency_estimator import FrequencyEstimator
from ouc_roll_stabilizer.estimator.retune import RetunePolicy, Wanted
from ouc_roll_stabilizer.nodes.onboard import OnboardNode
from ouc_roll_stabilizer.settings import EstimatorSettings
from vessel_model import load_vessel


class EstimatorNode(OnboardNode[EstimatorSettings]):
    def __init__(self) -> None:
        super().__init__("frequency_estimator", EstimatorSettings())
        self._estimator = FrequencyEstimator(load_vessel(self.settings.vessel).roll_period_s)
        self._policy = RetunePolicy()
        self._in_force: list[float] = []
        self._call: Any = None
        self._calls = 0
        self._estimates = self.create_publisher(WaveEstimate, "waves/estimate", RELIABLE)
        self._stabilizer = self.create_client(SetParameters, "roll_stabilizer/set_parameters")
        self.create_subscription(Design, "stabilizer/design", self._on_design, LATCHED)
        self.create_subscription(Disturbance, "stabilizer/disturbance", self._on_sample, RELIABLE)
        # It is off the way of the commands, so listening to pulses here delays none.
        for node in ("autopilot", "roll_stabilizer", "actuator_limiter", "stack_adapter"):
            self.watch_over(node)

    def values(self) -> dict[str, object]:
        return {"requests": self._calls}

    def poll(self, now_s: float) -> None:
        if self._call is not None and self._call.done():
            (*_, result), self._call = self._call.result().results, None
            if not result.successful:
                self.get_logger().warning(f"the stabilizer kept its design: {result.reason}")

    def _on_design(self, message: Design) -> None:
        if message.cause == "start":
            self._policy = RetunePolicy()
        # A law that takes no frequencies reports none; what we last asked for then stands.
        self._in_force = list(message.wave_frequencies_radps) or self._in_force

    def _on_sample(self, message: Disturbance) -> None:
        if not math.isfinite(message.roll_rad):
            return
        stamp_ns = nanoseconds(message.header.stamp)
        motion = message.roll_rad, message.roll_rate_radps
        estimates = self._estimator.step(stamp_ns, np.array(motion[:1]), time.monotonic(), motion)
        if estimates is None:
            return
        peaks = estimates[0].peaks
        self._estimates.publish(
            WaveEstimate(
                header=message.header,
                frequencies_radps=[peak.frequency_radps for peak in peaks],
                amplitudes_rad=[peak.amplitude_rad for peak in peaks],
                confidences=[peak.confidence for peak in peaks],
            )
        )
        if self._stabilizer.service_is_ready() and (
            wanted := self._policy.review(estimates[0], self._in_force, self.settings)
        ):
            self._ask_for(wanted)

    def _ask_for(self, wanted: Wanted) -> None:
        if self._call is not None:
            self._stabilizer.remove_pending_request(self._call)
        parameters = [
            Parameter(name, Parameter.Type.DOUBLE_ARRAY, value).to_parameter_msg()
            for name, value in wanted._asdict().items()
        ]
        self._call = self._stabilizer.call_async(SetParameters.Request(parameters=parameters))
        self._in_force = wanted.wave_frequencies
        self._calls += 1


def main() -> int:
    return run_nodes(EstimatorNode)
