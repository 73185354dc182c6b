"""The `roll_stabilizer` node."""

import math
import time

from nav_msgs.msg import Odometry
from ouc_msgs.msg import Disturbance, LimiterStatus, StabilizerCommand
from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool

from ouc_common.axes import Motion
from ouc_common.errors import InputError
from ouc_common.nodes.base import Health, run_nodes
from ouc_common.nodes.messages import RELIABLE, time_message
from ouc_common.readers import read_joints
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks import readers
from ouc_roll_stabilizer.blocks.agreement import STABILIZER, Agreement
from ouc_roll_stabilizer.blocks.modes import FAULT, Status
from ouc_roll_stabilizer.blocks.pairing import Sample, Use
from ouc_roll_stabilizer.nodes import inputs
from ouc_roll_stabilizer.nodes.designing_node import DesigningNode
from ouc_roll_stabilizer.stabilizer.inputs import StabilizerTopics


class StabilizerNode(DesigningNode):
    def __init__(self) -> None:
        super().__init__()
        self._supervisor = self.stabilizer.supervisor
        if switch := self.memory.recall("switch"):
            self.stabilizer.enable(switch["enabled"])
            self._supervisor.latched = {0: switch["latched"]} if switch["latched"] else {}
        self._heard_s = -math.inf
        self._agreement = Agreement(STABILIZER, self.vessel, shadow=self.settings.shadow)
        self._commands = self.create_publisher(StabilizerCommand, "stabilizer/command", RELIABLE)
        self._disturbances = self.create_publisher(Disturbance, "stabilizer/disturbance", RELIABLE)
        self.create_service(SetBool, "roll_stabilizer/enable", self._on_enable)
        self.create_service(SetBool, "roll_stabilizer/trial", self._on_trial)
        topics = self._topics = StabilizerTopics(self.settings)
        inputs.follow(self, topics.speed, Odometry, readers.read_speed)
        inputs.follow(self, topics.state, JointState, read_joints)
        inputs.follow(self, topics.limiter, LimiterStatus, self._read_report)
        inputs.follow(self, topics.autopilot, JointState, readers.read_steering)
        inputs.follow_setpoint(self, self.stabilizer.reference, self.memory)
        inputs.follow_imu(self, self._on_sample)

    def health(self) -> Health:
        design, status = self.stabilizer.designs[0], self.stabilizer.status
        if time.monotonic() - self._heard_s > self.settings.imu_timeout_s:
            reasons = ["imu/data is silent", *self._supervisor.latched.values()]
            status = Status(FAULT, "; ".join(reasons), True)
        values: dict[str, object] = {
            "controller": design.controller,
            "enabled": bool(self._supervisor.enabled[0]),
            "wave_frequencies_radps": " ".join(f"{w:.3f}" for w in design.frequencies_radps),
        }
        if self.stabilizer.shadow and not self._agreement.trouble:
            values |= self.stabilizer.shadow.figures()
            reason = "; ".join(
                filter(None, ["shadow mode, so nothing is commanded", status.reason])
            )
            status = status._replace(reason=reason)
        return inputs.health_of(status.with_faults(self._agreement.trouble), values)

    def poll(self, now_s: float) -> None:
        while paired := self._topics.pairing.pop(now_s):
            self._step(*paired)
        super().poll(now_s)

    def _read_report(self, message: LimiterStatus) -> Array | None:
        inputs.agrees(self, self._agreement, message)
        return readers.read_report(message)

    def _on_sample(self, stamp_ns: int, motion: Motion) -> None:
        self._heard_s = time.monotonic()
        self._topics.pairing.add_sample(stamp_ns, motion, self._heard_s)

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        self.stabilizer.enable(request.data)
        self._keep_switch()
        response.success = True
        response.message = "fading in" if request.data else "fading out"
        return response

    def _on_trial(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        trial, response.success = self.stabilizer.trial, True
        if not request.data:
            trial.stop("on command")
            response.message = "no trial is running now"
            return response
        try:
            if time.monotonic() - self._heard_s > self.settings.imu_timeout_s:
                raise InputError("no trial while imu/data is silent")
            self.stabilizer.start_trial()
        except InputError as error:
            response.success, response.message = False, str(error)
            return response
        self._keep_switch()
        response.message = f"a trial of {trial.duration_s:.0f} s has begun; it ends in standby"
        return response

    def _keep_switch(self) -> None:
        enabled, latched = bool(self._supervisor.enabled[0]), self._supervisor.latched.get(0, "")
        self.memory.keep("switch", {"enabled": enabled, "latched": latched})

    def _step(self, sample: Sample, uses: list[Use]) -> None:
        enabled = bool(self._supervisor.enabled[0])
        outputs = self.stabilizer.step(
            self._topics.inputs(sample.stamp_ns, sample.value, uses, sample.arrived_s)
        )
        if enabled != self._supervisor.enabled[0]:
            self._keep_switch()
        self.sequence += len(outputs.begun)
        command = StabilizerCommand(
            enabled=enabled,
            engagement=float(self._supervisor.engagement[0]),
            heading_setpoint_deg=inputs.setpoint_deg(self.stabilizer.reference),
            design_sequence=self.sequence,
            inputs=inputs.use_messages(uses),
        )
        command.header.stamp = time_message(sample.stamp_ns)
        command.header.frame_id = self._agreement.signature
        status = self.stabilizer.status.with_faults(self._agreement.trouble)
        command.mode, command.reason, _ = status
        command.rudder_rad, command.fin_rad = outputs.command_rad[0].tolist()
        self._commands.publish(command)
        if not self._supervisor.imu.verdicts[0]:
            disturbance = Disturbance()
            disturbance.header.stamp = command.header.stamp
            disturbance.roll_rad, disturbance.roll_rate_radps = outputs.disturbance[0].tolist()
            self._disturbances.publish(disturbance)
        if outputs.begun:
            self.publish_design(sample.stamp_ns)
        if outputs.due:
            self.due_cause = outputs.due[0][1]


def main() -> int:
    return run_nodes(StabilizerNode)
