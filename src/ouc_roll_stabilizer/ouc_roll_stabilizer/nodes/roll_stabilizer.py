"""The `roll_stabilizer` node."""

import math
import time
from functools import partial
from typing import Any

import numpy as np
from ouc_msgs.msg import Disturbance, LimiterStatus, StabilizerCommand
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64
from std_srvs.srv import SetBool

from ouc_common.axes import Motion
from ouc_common.errors import InputError
from ouc_common.nodes.base import run_nodes
from ouc_common.nodes.messages import LATCHED, RELIABLE, time_message
from ouc_common.readers import nanoseconds, read_fins, read_joints
from ouc_common.signals import Array
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks import readers
from ouc_roll_stabilizer.blocks.agreement import STABILIZER, Agreement
from ouc_roll_stabilizer.blocks.alarms import FAULT, Alarm, Status
from ouc_roll_stabilizer.blocks.overruns import Overruns
from ouc_roll_stabilizer.blocks.pairing import USED, Sample, Use
from ouc_roll_stabilizer.nodes.designing_node import DesigningNode
from ouc_roll_stabilizer.nodes.loop_node import angle_values, use_messages
from ouc_roll_stabilizer.nodes.memory import read_alarm
from ouc_roll_stabilizer.nodes.orders import SETPOINT_KEY, Orders
from ouc_roll_stabilizer.stabilizer.inputs import ENABLE, FINS, MAX_FINS, StabilizerTopics
from ouc_roll_stabilizer.stabilizer.observers.disturbance import WAVE_ROLL, WAVE_ROLL_RATE
from ouc_roll_stabilizer.topics import HEADING_IN_FORCE


class StabilizerNode(DesigningNode):
    def __init__(self) -> None:
        super().__init__()
        self._supervisor, self._overruns = self.stabilizer.supervisor, Overruns()
        self._switch_lost = not self.memory.recall("switch", self._resume) and self.memory.restarted
        if self._switch_lost:
            self.stabilizer.enable(False)
        self._keep_switch()
        self._agreement = Agreement(STABILIZER, self.vessel, shadow=self.settings.shadow)
        self._commands = self.create_publisher(StabilizerCommand, "stabilizer/command", RELIABLE)
        self._disturbances = self.create_publisher(Disturbance, "stabilizer/disturbance", RELIABLE)
        self.create_service(SetBool, "roll_stabilizer/enable", self._on_enable)
        self.create_service(SetBool, "roll_stabilizer/trial", self._on_trial)
        topics = self._topics = StabilizerTopics(self.settings)
        self.follow(topics.speed)
        self.listen(JointState, "actuators/state", self._on_state)
        self.optional.append(self.listen(JointState, FINS, self._on_fins))
        self._calls: list[Use] = []  # since the last sample
        self.follow(topics.limiter, self._read_report)
        self.follow(topics.autopilot)
        self._orders = None if self.settings.own_autopilot else Orders(self, self._on_order)
        if self._orders is None:
            self.optional.append(
                self.create_subscription(Float64, HEADING_IN_FORCE, self._on_setpoint, LATCHED)
            )
        elif self.memory.restarted:
            self.memory.recall(SETPOINT_KEY, self._on_order)
        self.follow_imu(self._on_sample)

    def status(self, now_s: float) -> Status:
        status = self.stabilizer.status
        if self.imu_silent(now_s):
            status = Status(FAULT, (Alarm.IMU_SILENT(), *self._supervisor.latched.values()))
        shadow = [Alarm.SHADOW_MODE()] if self.stabilizer.shadow else []
        status = status.after(*self._agreement.trouble or shadow)
        if self._orders:
            self._orders.look_for_senders()
            status = status.before(*self._orders.trouble(now_s))
        return status.before(*[Alarm.SWITCH_LOST()] * self._switch_lost)

    def values(self) -> dict[str, object]:
        design, shadow = self.stabilizer.designs[0], self.stabilizer.shadow
        own = controllers.CONTROLLERS[controllers.chosen(self.settings, self.vessel)].settings
        return {
            "controller": design.controller,
            **{name: getattr(self.settings, name) for name in {"comfort"} & {*own.declarations()}},
            **angle_values("deg", self._topics.angles_rad(time.monotonic())),
            "enabled": bool(self._supervisor.enabled[0]),
            "wave_frequencies_radps": " ".join(f"{w:.3f}" for w in design.frequencies_radps),
            "engagement_state": self._supervisor.authority.engagements[0].state.value,
            **self._supervisor.authority.figures(),
            **self.stabilizer.servo_fit.figures(),
            **(shadow.figures() if shadow and not self._agreement.trouble else {}),
        }

    def poll(self, now_s: float) -> None:
        while paired := self._topics.pairing.pop(now_s):
            self._step(*paired)
        super().poll(now_s)

    def _resume(self, switch: Any) -> bool:
        latch = read_alarm(switch["latched"])
        self.stabilizer.enable(switch["enabled"])
        if latch:
            self._supervisor.latched[0] = latch
        return True

    def _on_order(self, heading_deg: float, repeated: bool = False) -> None:
        self._on_setpoint(Float64(data=float(heading_deg)))
        self.memory.keep(SETPOINT_KEY, heading_deg)
        if self._orders:
            self._orders.pass_on(heading_deg)

    def _on_setpoint(self, message: Float64) -> None:
        """Only a change, which is all that a replay can see."""
        if not math.isclose(message.data, self.stabilizer.reference.setpoint_deg, abs_tol=1e-9):
            self.stabilizer.reference.steer_to(np.radians([message.data]))

    def _on_sample(self, stamp_ns: int, motion: Motion, now_s: float, message: Imu) -> None:
        self._topics.pairing.add_sample(stamp_ns, (*motion, message.angular_velocity.y), now_s)

    def _on_state(self, message: JointState) -> None:
        stamp_ns = nanoseconds(message.header.stamp)
        self._topics.add_state(stamp_ns, read_joints(message), time.monotonic())

    def _on_fins(self, message: JointState) -> None:
        stamp_ns = nanoseconds(message.header.stamp)
        if not self._topics.add_fins(stamp_ns, read_fins(message), time.monotonic()):
            text = f"{FINS}: only the first {MAX_FINS} names are watched"
            self.get_logger().warning(text, throttle_duration_sec=60)

    def _read_report(self, message: LimiterStatus) -> Array | None:
        self.agrees(self._agreement, message)
        return readers.read_report(message)

    def _on_enable(self, request: SetBool.Request, _: object) -> SetBool.Response:
        self.stabilizer.enable(request.data)
        if request.data:  # it forgives even if it was on, which replay could not see otherwise
            self._calls = [Use(ENABLE, USED)]
        self._switch_lost = False
        self._keep_switch()
        self.report_now()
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
        listed, self._calls = uses + self._calls, []
        began_s, send = time.thread_time(), partial(self._send, enabled, sample.stamp_ns, listed)
        outputs = self.stabilizer.step(self._topics.inputs(sample, uses), send)
        if self._overruns.are_many(time.thread_time() - began_s, self.stabilizer.clock.period_s):
            self.stabilizer.stop_planning(0, Alarm.PLAN_LATE())
        if outputs.changed:  # at once, since a ship in lock-step may be past it soon
            self.announce(sample.arrived_s)
        if outputs.observed is not None:
            disturbance = Disturbance()
            waves = outputs.observed[0, WAVE_ROLL : WAVE_ROLL_RATE + 1].tolist()
            disturbance.roll_rad, disturbance.roll_rate_radps = waves
            disturbance.header.stamp = time_message(sample.stamp_ns)
            self._disturbances.publish(disturbance)
        if outputs.begun:
            self.publish_design(sample.stamp_ns)
        if outputs.due:
            self.due_cause = outputs.due[0][1]

    def _send(
        self, enabled: bool, stamp_ns: int, uses: list[Use], command_rad: Array, begun: list[int]
    ) -> None:
        if enabled != self._supervisor.enabled[0]:
            self._keep_switch()
        self.sequence += len(begun)
        command = StabilizerCommand(
            enabled=enabled,
            engagement=float(self._supervisor.engagement[0]),
            heading_setpoint_deg=self.stabilizer.reference.setpoint_deg,
            design_sequence=self.sequence,
            inputs=use_messages(uses),
        )
        command.header.stamp = time_message(stamp_ns)
        command.header.frame_id = self._agreement.signature
        status = self.stabilizer.status.after(*self._agreement.trouble)
        command.mode, command.reason = status.mode, status.reason
        command.rudder_rad, command.fin_rad = command_rad[0].tolist()
        self._commands.publish(command)


def main() -> int:
    return run_nodes(StabilizerNode)
