"""The `roll_stabilizer` node."""

import time

from ouc_msgs.msg import Disturbance, LimiterStatus, StabilizerCommand
from std_srvs.srv import SetBool

from ouc_common.errors import InputError
from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import RELIABLE, time_message
from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks import readers
from ouc_roll_stabilizer.blocks.agreement import STABILIZER, Agreement
from ouc_roll_stabilizer.blocks.alarms import FAULT, Alarm, Raised, Status
from ouc_roll_stabilizer.blocks.pairing import Sample, Use
from ouc_roll_stabilizer.nodes.designing_node import DesigningNode
from ouc_roll_stabilizer.nodes.loop_node import use_messages
from ouc_roll_stabilizer.stabilizer.inputs import StabilizerTopics
from ouc_roll_stabilizer.stabilizer.observers.disturbance import WAVE_ROLL, WAVE_ROLL_RATE


class StabilizerNode(DesigningNode):
    def __init__(self) -> None:
        super().__init__()
        self._supervisor = self.stabilizer.supervisor
        if switch := self.memory.recall("switch"):
            self.stabilizer.enable(switch["enabled"])
            if kept := switch["latched"]:  # the first release kept only its text
                latch = Alarm.FAULT_KEPT(cause=kept) if isinstance(kept, str) else kept
                code, level, details, text = latch
                self._supervisor.latched[0] = Raised(code, level, tuple(details), text)
        self._agreement = Agreement(STABILIZER, self.vessel, shadow=self.settings.shadow)
        self._commands = self.create_publisher(StabilizerCommand, "stabilizer/command", RELIABLE)
        self._disturbances = self.create_publisher(Disturbance, "stabilizer/disturbance", RELIABLE)
        self.create_service(SetBool, "roll_stabilizer/enable", self._on_enable)
        self.create_service(SetBool, "roll_stabilizer/trial", self._on_trial)
        topics = self._topics = StabilizerTopics(self.settings)
        self.follow(topics.speed)
        self.follow(topics.state)
        self.follow(topics.limiter, self._read_report)
        self.follow(topics.autopilot)
        self.follow_setpoint(self.stabilizer.reference)
        self.follow_imu(topics.pairing.add_sample)

    def status(self, now_s: float) -> Status:
        status = self.stabilizer.status
        if self.imu_silent(now_s):
            status = Status(FAULT, (Alarm.IMU_SILENT(), *self._supervisor.latched.values()))
        shadow = [Alarm.SHADOW_MODE()] if self.stabilizer.shadow else []
        return status.after(*self._agreement.trouble or shadow)

    def values(self) -> dict[str, object]:
        design, shadow = self.stabilizer.designs[0], self.stabilizer.shadow
        return {
            "controller": design.controller,
            "enabled": bool(self._supervisor.enabled[0]),
            "wave_frequencies_radps": " ".join(f"{w:.3f}" for w in design.frequencies_radps),
            **(shadow.figures() if shadow and not self._agreement.trouble else {}),
        }

    def poll(self, now_s: float) -> None:
        while paired := self._topics.pairing.pop(now_s):
            self._step(*paired)
        super().poll(now_s)

    def _read_report(self, message: LimiterStatus) -> Array | None:
        self.agrees(self._agreement, message)
        return readers.read_report(message)

    def _on_enable(self, request: SetBool.Request, _: object) -> SetBool.Response:
        self.stabilizer.enable(request.data)
        self._keep_switch()
        return SetBool.Response(success=True, message="fading in" if request.data else "fading out")

    def _on_trial(self, request: SetBool.Request, _: object) -> SetBool.Response:
        if not request.data:
            self.stabilizer.trial.stop("on command")
            return SetBool.Response(success=True, message="no trial is running now")
        if self.imu_silent(time.monotonic()):
            return SetBool.Response(message="no trial while imu/data is silent")
        try:
            self.stabilizer.start_trial()
        except InputError as error:
            return SetBool.Response(message=str(error))
        self._keep_switch()
        text = f"a trial of {self.stabilizer.trial.duration_s:.0f} s has begun; it ends in standby"
        return SetBool.Response(success=True, message=text)

    def _keep_switch(self) -> None:
        latch = self._supervisor.latched.get(0)
        self.memory.keep("switch", {"enabled": bool(self._supervisor.enabled[0]), "latched": latch})

    def _step(self, sample: Sample, uses: list[Use]) -> None:
        enabled = bool(self._supervisor.enabled[0])
        outputs = self.stabilizer.step(self._topics.inputs(sample, uses))
        if enabled != self._supervisor.enabled[0]:
            self._keep_switch()
        self.sequence += len(outputs.begun)
        command = StabilizerCommand(
            enabled=enabled,
            engagement=float(self._supervisor.engagement[0]),
            heading_setpoint_deg=self.stabilizer.reference.setpoint_deg,
            design_sequence=self.sequence,
            inputs=use_messages(uses),
        )
        command.header.stamp = time_message(sample.stamp_ns)
        command.header.frame_id = self._agreement.signature
        status = self.stabilizer.status.after(*self._agreement.trouble)
        command.mode, command.reason = status.mode, status.reason
        command.rudder_rad, command.fin_rad = outputs.command_rad[0].tolist()
        self._commands.publish(command)
        if outputs.alarmed:  # at once, since a ship in lock-step may be past it soon
            self.announce(sample.arrived_s)
        if outputs.observed is not None:
            disturbance = Disturbance()
            waves = outputs.observed[0, WAVE_ROLL : WAVE_ROLL_RATE + 1].tolist()
            disturbance.roll_rad, disturbance.roll_rate_radps = waves
            disturbance.header.stamp = command.header.stamp
            self._disturbances.publish(disturbance)
        if outputs.begun:
            self.publish_design(sample.stamp_ns)
        if outputs.due:
            self.due_cause = outputs.due[0][1]


def main() -> int:
    return run_nodes(StabilizerNode)
