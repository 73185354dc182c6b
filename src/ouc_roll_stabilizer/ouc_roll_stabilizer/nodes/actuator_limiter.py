"""The `actuator_limiter` node, the only one that commands the actuators."""

import math
import time

from ouc_msgs.msg import LimiterStatus, StabilizerCommand
from sensor_msgs.msg import JointState

from ouc_common.axes import Motion
from ouc_common.nodes.base import publisher_count, run_nodes
from ouc_common.nodes.messages import COMMANDS, RELIABLE, joint_message, time_message
from ouc_common.readers import nanoseconds, read_joints
from ouc_roll_stabilizer.blocks import readers
from ouc_roll_stabilizer.blocks.agreement import LIMITER, Agreement
from ouc_roll_stabilizer.blocks.alarms import Alarm, Status
from ouc_roll_stabilizer.limiter.last_guard import REFUSED, Before, Command, LastGuard
from ouc_roll_stabilizer.nodes.loop_node import LoopNode, angle_values, use_messages
from ouc_roll_stabilizer.settings import LimiterSettings

# The topics that must have one publisher, and the node of ours that may be it.
_SOLE_PUBLISHERS = {"autopilot/command": "autopilot", "actuators/command": "actuator_limiter"}
_ANGLES_LOST_S = 3.0  # after this silence, a successor does not wait long for them
_DELIVER_S = 0.2  # at a stop, for the last command to be repeated or sent again


class LimiterNode(LoopNode[LimiterSettings]):
    hung_after_s = 1.1  # nothing is commanded meanwhile, and DDS may take 3 s to find its successor

    def __init__(self) -> None:
        super().__init__("actuator_limiter", LimiterSettings())
        before = self.memory.recall("command", lambda last: Before(**last))
        if before is None and self.memory.restarted:  # it must still start from the measured angles
            before = Before((0.0, 0.0), 0, heard=False)
        self._angles_heard_s = self._stop_at_s = -math.inf
        self._listeners = before.listeners if before else 0
        self._guard = LastGuard(self.vessel, self.settings, time.monotonic(), before)
        self._agreement = Agreement(LIMITER, self.vessel, shadow=self.settings.shadow)
        self._sent = LimiterStatus(rudder_gain=1.0, fin_gain=1.0)
        self._unsent: list[Command] = []
        topic = "shadow/command" if self.settings.shadow else "actuators/command"
        self._commands = self.create_publisher(JointState, topic, COMMANDS)
        self._statuses = self.create_publisher(LimiterStatus, "limiter/status", RELIABLE)
        self.follow(self._guard.autopilot)
        self.follow(self._guard.stabilizer, self._read_request)
        self._state = self.listen(JointState, "actuators/state", self._on_state)
        self.watch_over("frequency_estimator")  # which watches over all the others
        self.follow_imu(self._on_sample, self._on_samples_dropped)

    def status(self, now_s: float) -> Status:
        rivals = [
            Alarm.SECOND_PUBLISHER(topic=topic)
            for topic, node in _SOLE_PUBLISHERS.items()
            if self.count_publishers(self.resolve_topic_name(topic)) > 1
            and not self.settings.shadow
            and not self.memory.just_restarted(node)
        ]
        return self._guard.status(now_s).after(*self._agreement.trouble, *rivals)

    def values(self) -> dict[str, object]:
        if self._guard.started:
            self._listeners = self._commands.get_subscription_count()
        sent, vessel = self._sent, self.vessel
        return {
            "rudder_gain": sent.rudder_gain,
            "fin_gain": sent.fin_gain,
            "vessel": vessel.name,
            **angle_values("limit_deg", vessel.max_angles_rad),
            **angle_values("command_deg", (sent.rudder_rad, sent.fin_rad)),
        }

    def poll(self, now_s: float) -> None:
        for command in self._guard.poll(now_s):
            # Kept first, so that a successor is never behind what the ship has heard.
            self._keep(command)
            self._unsent.append(command)
        # It may have stalled just now, as on a slow disk.
        while self._unsent and not self.backlog.is_draining(time.monotonic()):
            self._publish(self._unsent.pop(0))

    def winding_down(self, since_s: float) -> bool:
        super().winding_down(since_s)
        now_s = time.monotonic()
        if self._guard.wind_down(now_s) and self._commands.get_subscription_count():
            self._stop_at_s = now_s + _DELIVER_S
        return now_s < self._stop_at_s

    def _read_request(self, message: StabilizerCommand) -> tuple[float, ...] | None:
        agrees = self.agrees(self._agreement, message)
        return readers.read_request(message) if agrees else REFUSED

    def _on_state(self, message: JointState) -> None:
        self._angles_heard_s = time.monotonic()
        if not self._guard.started:
            self._guard.add_measured(
                read_joints(message),
                nanoseconds(message.header.stamp),
                self._angles_heard_s,
                listened_to=self._commands.get_subscription_count() >= self._listeners,
            )

    def _on_sample(self, stamp_ns: int, motion: Motion, now_s: float, _: object) -> None:
        if not self._guard.started and publisher_count(self, self._state):
            self._guard.angles_expected = True
        self._guard.add_sample(stamp_ns, motion, now_s)

    def _on_samples_dropped(self) -> None:
        self._guard.miss_samples()
        self._unsent.clear()

    def _keep(self, command: Command) -> None:
        heard = time.monotonic() - self._angles_heard_s < _ANGLES_LOST_S
        by_hand = self._guard.by_hand
        record = Before(command.angles_rad, command.stamp_ns, heard, self._listeners, by_hand)
        self.memory.keep("command", record._asdict())

    def _publish(self, command: Command) -> None:
        stamp = time_message(command.stamp_ns)
        self._commands.publish(joint_message(stamp, command.angles_rad))
        status = LimiterStatus(step_s=command.step_s, **command.report._asdict(), **command.gains)
        status.header.stamp, status.header.frame_id = stamp, self._agreement.signature
        status.inputs = use_messages(command.uses)
        self._statuses.publish(status)
        self._sent = status


def main() -> int:
    return run_nodes(LimiterNode)
