"""A ship that times how long each IMU sample takes to come back as a command."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import rclpy
from sensor_msgs.msg import JointState

from ouc_common.errors import RunError
from ouc_common.nodes.base import make_executor
from ouc_common.nodes.messages import FROM_ANYONE
from ouc_common.readers import nanoseconds, read_joints
from ouc_tools.nodes.monitor import start_ros
from ouc_tools.progress import progress_bar
from vessel_model import Vessel
from vessel_sim.faults import FaultInjector
from vessel_sim.nodes.sensors import SensorPublishers
from vessel_sim.scenario import Scenario
from vessel_sim.simulator import Simulator

_START_WITHIN_S, _RESEND_AFTER_S = 90.0, 0.5
_TURN_SAMPLES = 0.4  # in less, one graph is still at work when the next one's sample comes


class _Probe:
    def __init__(self, vessel: Vessel, scenario: Scenario, namespace: str, executor: Any) -> None:
        self.node = rclpy.create_node("latency_probe", namespace=namespace)
        self._sensors = SensorPublishers(self.node)
        self.node.create_subscription(
            JointState, "actuators/command", self._on_command, FROM_ANYONE
        )
        self._simulator = Simulator(vessel, [scenario], lambda _: None)
        self._faults = FaultInjector((), 0, self._simulator.ships)
        self._executor, self._answered_s = executor, 0.0
        self._command = np.zeros((1, 2))
        executor.add_node(self.node)

    def _on_command(self, message: JointState) -> None:
        if nanoseconds(message.header.stamp) == self._simulator.stamp_ns:
            self._answered_s = time.perf_counter()
            self._command = np.nan_to_num([read_joints(message)])

    def round_trip_s(self) -> float:
        self._answered_s, first_s = 0.0, time.perf_counter()
        while time.perf_counter() - first_s < _START_WITHIN_S:
            sensed = self._faults.sense(self._simulator.stamp_ns, self._simulator.reading[0])
            imu = self._sensors.publish_all_but_imu(sensed, self._simulator)
            sent_s = time.perf_counter()
            self._sensors.imu.publish(imu)
            while not self._answered_s and time.perf_counter() - sent_s < _RESEND_AFTER_S:
                self._executor.spin_once(timeout_sec=0.01)
            if self._answered_s:
                self._simulator.step(self._command)
                return self._answered_s - sent_s
        raise RunError(f"{self.node.get_namespace()} gave no command in {_START_WITHIN_S:g} s")


def time_round_trips(
    vessel: Vessel,
    scenario: Scenario,
    namespaces: Sequence[str],
    samples: int,
    on_sample: Callable[[int], None],
) -> dict[str, list[float]]:
    """In turns, so that each graph is asleep when its sample comes, as on board."""
    start_ros()
    executor = make_executor()
    probes = {name: _Probe(vessel, scenario, name, executor) for name in namespaces}
    times_s: dict[str, list[float]] = {name: [] for name in namespaces}
    turn_s = _TURN_SAMPLES / scenario.sensors.rate_hz
    try:
        with progress_bar("latency", samples) as advance:
            for sample in range(samples):
                on_sample(sample)
                for name, probe in probes.items():
                    started_s = time.perf_counter()
                    times_s[name].append(probe.round_trip_s())
                    time.sleep(max(started_s + turn_s - time.perf_counter(), turn_s / 4))
                advance(1)
    finally:
        executor.shutdown()
        for probe in probes.values():
            probe.node.destroy_node()
        rclpy.try_shutdown()
    return times_s
