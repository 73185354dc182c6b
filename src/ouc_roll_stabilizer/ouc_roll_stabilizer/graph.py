"""The node graph, described once for the launch files and for `ouc run`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import yaml

from ouc_roll_stabilizer.stacks.settings import AdapterSettings

# The matrices are tiny; BLAS threads would only fight the other nodes for the cores.
NODE_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
RESTART_AFTER_S = 1.0
# The interface's topics, and their types.
TOPICS = {
    "imu/data": "sensor_msgs/msg/Imu",
    "odom": "nav_msgs/msg/Odometry",
    "actuators/state": "sensor_msgs/msg/JointState",
    "heading_setpoint_deg": "std_msgs/msg/Float64",
    "autopilot/command": "sensor_msgs/msg/JointState",
    "stabilizer/command": "ouc_msgs/msg/StabilizerCommand",
    "stabilizer/disturbance": "ouc_msgs/msg/Disturbance",
    "stabilizer/design": "ouc_msgs/msg/Design",
    "waves/estimate": "ouc_msgs/msg/WaveEstimate",
    "limiter/status": "ouc_msgs/msg/LimiterStatus",
    "actuators/command": "sensor_msgs/msg/JointState",
    "shadow/command": "sensor_msgs/msg/JointState",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
INPUT_TOPICS, LATCHED_TOPIC = tuple(TOPICS)[:5], "stabilizer/design"
Parameters = Mapping[str, Mapping[str, Any]]  # by node


@dataclass(frozen=True)
class ProcessSpec:
    package: str
    executable: str
    parameters: Parameters  # these win over the parameter file
    arguments: tuple[str, ...] = ()


@dataclass(frozen=True)
class Graph:
    """What the user chose. An empty choice leaves the parameter file's value."""

    scenario: str = ""  # with none, the graph is the on-board one
    vessel: str = ""
    controller: str = ""
    engage: bool | None = None
    autopilot: bool = True
    adapter: bool = False
    one_process: bool = False
    state_folder: str = ""
    onboard: dict[str, Any] = field(default_factory=dict)  # for every on-board node that has it
    simulator: dict[str, Any] = field(default_factory=dict)

    def beside(self, stack: AdapterSettings) -> "Graph":
        """With the adapter, if the parameter file asks for it. Our simulator needs none."""
        if self.scenario or not stack.wanted:
            return self
        return replace(self, adapter=True, autopilot=self.autopilot and not stack.stack_steers)

    def processes(self) -> list[ProcessSpec]:
        package = "ouc_roll_stabilizer"
        onboard = {
            "autopilot": self._chosen(),
            "roll_stabilizer": self._chosen(
                controller=self.controller, engage=self.engage, own_autopilot=self.autopilot
            ),
            "actuator_limiter": self._chosen(),
            "frequency_estimator": self._chosen(),
        }
        for own in onboard.values():
            own |= self._chosen(state_folder=self.state_folder, **self.onboard)
        if not self.autopilot:
            del onboard["autopilot"]
        specs = [ProcessSpec(package, name, {name: own}) for name, own in onboard.items()]
        if self.one_process:
            arguments = () if self.autopilot else ("--no-autopilot",)
            specs = [ProcessSpec(package, "onboard_nodes", onboard, arguments)]
        if self.adapter:
            own = self._chosen(**self.onboard)
            specs.append(ProcessSpec(package, "stack_adapter", {"stack_adapter": own}))
        if self.scenario:
            own = self._chosen(scenario=self.scenario, wait_for=" ".join(onboard), **self.simulator)
            specs.append(ProcessSpec("vessel_sim", "vessel_sim", {"vessel_sim": own}))
        return specs

    def _chosen(self, **parameters: Any) -> dict[str, Any]:
        chosen = {"vessel": self.vessel, **parameters}
        return {name: value for name, value in chosen.items() if value not in ("", None)}


def full_name(namespace: str, name: str) -> str:
    return name if name.startswith("/") else f"/{namespace.strip('/')}".rstrip("/") + f"/{name}"


def parameter_file(parameters: Parameters, namespace: str) -> str:
    """Under full names, which win over the wildcards of an earlier file."""
    content = {
        # ROS cannot tell the type of an empty list, so those stay at their default.
        full_name(namespace, node): {
            "ros__parameters": {k: v for k, v in own.items() if v not in ((), "")}
        }
        for node, own in {
            node: {"format_version": 1, **own} for node, own in parameters.items()
        }.items()
    }
    return yaml.safe_dump(content, width=10_000)
