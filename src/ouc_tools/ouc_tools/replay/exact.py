"""Feeds a recording through the stabilizer and the limiter again, exactly as the nodes did."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ouc_common.errors import InputError
from ouc_common.kernels import compile_kernels
from ouc_common.readers import nanoseconds
from ouc_common.signals import HEADING, Array, wrap
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks import readers
from ouc_roll_stabilizer.blocks.alarms import ACTIVE, STANDBY
from ouc_roll_stabilizer.blocks.pairing import USED, Sample, Use
from ouc_roll_stabilizer.limiter.last_guard import IMU, limit
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.stabilizer.inputs import (
    ENABLE,
    FIN_PREFIX,
    FINS,
    JOINT_TOPICS,
    FinSample,
    StabilizerTopics,
)
from ouc_roll_stabilizer.stabilizer.redesign.record import is_of_this_release, recorded_request
from ouc_roll_stabilizer.stabilizer.stabilizer import Stabilizer
from ouc_tools.configuration import Configuration
from ouc_tools.history.events import AlarmHistory
from ouc_tools.replay.recording import Entry, Recording, Stream
from vessel_model import load_vessel

# A bag that begins in mid-voyage lacks the filters' states, which are forgotten in this time.
_CATCH_UP_PERIODS = 25
_OTHER_RELEASE = (
    "Another release recorded this bag, and replay runs today's law, so the commands can differ"
)
_STAMPS_UNUSABLE = (
    "The IMU's stamps are no measure of time, so the nodes went by its arrival times. The "
    "recorder's stand in, so the commands can differ."
)
_FINS_UNRECORDED = (
    f"The stabilizer used {FINS}, which was not recorded. The fins' mean stands in, so the "
    "commands can differ."
)
_ANGLES_UNSTAMPED = (
    "The measured angles have no stamps, so the bag cannot say which of them each sample used. "
    "The nearest in arrival stands in, so the commands can differ."
)


class Replayed:
    """The commands of a replay of any kind, and how far each is from the recorded one."""

    def __init__(self, recording: Recording) -> None:
        shadow = recording.streams["shadow/command"]
        self._recorded = shadow if shadow.entries else recording.streams["actuators/command"]
        self.commands: list[tuple[int, Array]] = []  # with their stamps
        self.recorded_at_s: list[float] = []  # for each command
        self.history: AlarmHistory | None = None  # its own, where that is not the recorded one
        self.differences_rad: list[float] = []
        self.designs, self.skipped_s, self.compared_from_ns = 0, 0.0, -math.inf
        self.corrections: list[str] = []  # why its commands can differ from the recorded ones

    def name_correction(self, text: str) -> None:
        self.corrections += [text] * (text not in self.corrections)

    def add(self, stamp_ns: int, command_rad: Array, near_ns: int) -> None:
        self.commands.append((stamp_ns, command_rad.copy()))
        self.recorded_at_s.append(near_ns * 1e-9)
        recorded_rad = self._recorded.stamped(stamp_ns, near_ns)
        if recorded_rad is not None and stamp_ns >= self.compared_from_ns:
            self.differences_rad.append(np.abs(np.nan_to_num(command_rad - recorded_rad)).max())


class ExactReplay:
    """The autopilot's commands are an input, since they may be anyone's."""

    def __init__(self, recording: Recording, configuration: Configuration) -> None:
        compile_kernels()
        self._streams, self._configuration = recording.streams, configuration
        self._vessel = load_vessel(configuration.roll_stabilizer.vessel)
        self._result, self._mid_voyage = Replayed(recording), recording.mid_voyage
        designs = recording.streams["stabilizer/design"].entries
        if not all(is_of_this_release(each.value) for each in designs):
            self._result.name_correction("; ".join([_OTHER_RELEASE, *recording.changes]) + ".")

    def run(self, advance: Callable[[float], None]) -> Replayed:
        first = self._streams["stabilizer/command"].entries[0]
        if self._mid_voyage or first.value.engagement or first.value.design_sequence:
            self._configuration = self._configuration.updated({"start_with_trial": False})
            self._result.skipped_s = _CATCH_UP_PERIODS * self._vessel.roll_period_s
            self._result.compared_from_ns = first.stamp_ns + self._result.skipped_s * 1e9
        self._limit(self._stabilize(advance))
        return self._result

    def _stabilize(self, advance: Callable[[float], None]) -> Stream:
        streams, requests = self._streams, Stream("stabilizer/command")
        designs = streams["stabilizer/design"]
        starts = [each for each in designs.entries if each.value.cause == "start"]
        starts_ns = [each.received_ns for each in starts[1:]]
        settings = self._configuration.roll_stabilizer
        sources = streams | {"limiter/status": (reports := Stream("limiter/status"))}
        for received_ns, stamp_ns, status in streams["limiter/status"].entries:
            reports.add(Entry(received_ns, stamp_ns, readers.read_report(status)))
        sources |= self._joint_streams()
        # The node asks for these at a review, so they tell a late starter the reviews' phase.
        own = [e.value for e in designs.entries if e.value.cause in ("sea", "speed", "servos")]
        reviews_ns = {nanoseconds(each.requested_at) for each in own if self._result.skipped_s}
        stabilizer, sequence, setpoint_deg = None, 0, math.nan
        for received_ns, stamp_ns, command in streams["stabilizer/command"].entries:
            advance(1)
            if (motion := streams["imu/data"].stamped(stamp_ns, received_ns)) is None:
                continue
            if stabilizer is None or (starts_ns and received_ns > starts_ns[0]):
                starts_ns = starts_ns[stabilizer is not None :]  # the node was restarted
                stabilizer = Stabilizer(self._vessel, [settings])
                topics = StabilizerTopics(settings)
                sequence, setpoint_deg = 0, math.degrees(motion[HEADING])
            if any(use.topic == ENABLE for use in command.inputs):
                stabilizer.enable(True)
            if command.enabled != stabilizer.supervisor.enabled[0]:
                stabilizer.enable(command.enabled)
            # Only a trial is active without being enabled, and it ends in standby.
            if command.mode == STANDBY:
                stabilizer.trial.stop("on command")
            elif command.mode == ACTIVE and not command.enabled and not stabilizer.trial.running:
                with suppress(InputError):  # a trial at the start begins by itself
                    stabilizer.start_trial()
            if abs(wrap(math.radians(command.heading_setpoint_deg - setpoint_deg))) > 1e-13:
                setpoint_deg = command.heading_setpoint_deg
                stabilizer.reference.steer_to(np.radians([setpoint_deg]))
            if command.design_sequence != sequence:
                sequence = command.design_sequence
                self._apply_design(stabilizer, sequence, received_ns)
            stabilizer.review_now |= stamp_ns in reviews_ns
            known = [use for use in command.inputs if use.topic in sources]
            uses = [sources[use.topic].as_used(use, received_ns) for use in known]
            sample = Sample(stamp_ns, motion, received_ns * 1e-9)
            outputs = stabilizer.step(topics.inputs(sample, uses))
            if stabilizer.clock.trouble:
                self._result.name_correction(_STAMPS_UNUSABLE)
            requests.add(Entry(received_ns, stamp_ns, tuple(outputs.command_rad[0].tolist())))
        return requests

    def _joint_streams(self) -> dict[str, Stream]:
        """Each joint and each fin is an input of its own: the messages that hold it."""
        joints = {topic: Stream(topic) for topic in JOINT_TOPICS}
        for entry in self._streams["actuators/state"].entries:
            for topic, angle_rad in zip(JOINT_TOPICS, entry.value, strict=True):
                if not math.isnan(angle_rad):
                    joints[topic].add(entry)
        for entry in self._streams[FINS].entries:
            for name, angle_rad in entry.value.items():
                if (topic := FIN_PREFIX + name) not in joints:
                    joints[topic] = Stream(topic)
                if not math.isnan(angle_rad):
                    sample = FinSample.of(entry.stamp_ns, angle_rad, entry.received_ns)
                    joints[topic].add(entry._replace(value=sample))
        last = self._streams["stabilizer/command"].entries[-1].value
        if any(use.topic.startswith(FIN_PREFIX) and use.topic not in joints for use in last.inputs):
            self._result.name_correction(_FINS_UNRECORDED)
        if any(each.entries and not each.entries[-1].stamp_ns for each in joints.values()):
            self._result.name_correction(_ANGLES_UNSTAMPED)
        return joints

    def _apply_design(self, stabilizer: Stabilizer, sequence: int, near_ns: int) -> None:
        designs = self._streams["stabilizer/design"].entries
        found = [each for each in designs if each.value.sequence == sequence]
        if not found:
            return
        message = min(found, key=lambda entry: abs(entry.received_ns - near_ns)).value
        request = recorded_request(self._vessel, self._configuration.roll_stabilizer, message)
        stabilizer.laws.offer(0, controllers.design(request))
        if self._result.skipped_s and not self._result.designs and request.measured:
            # The dither that proved the fins came before this bag began.
            engagement = stabilizer.supervisor.authority.engagements[0]
            engagement.take_as_proved(request.measured, request.speed_mps)
        self._result.designs += 1

    def _limit(self, requests: Stream) -> None:
        settings, last_ns = self._configuration.actuator_limiter, None
        limiter, steering = Limiter(self._vessel, settings), self._streams["autopilot/command"]
        for received_ns, stamp_ns, status in self._streams["limiter/status"].entries:
            imu, autopilot, stabilizer = status.inputs[:3]
            # Only a limiter that has just started takes no step to a later stamp.
            if last_ns is None or (status.step_s == 0 and imu.state == USED and stamp_ns > last_ns):
                limiter.start_from(np.array([status.rudder_rad, status.fin_rad]))
            else:
                uses = [Use(IMU, imu.state), steering.as_used(autopilot, received_ns)]
                uses.append(requests.as_used(stabilizer, received_ns))
                limit(limiter, settings, status.step_s, uses)
            last_ns = stamp_ns
            self._result.add(stamp_ns, limiter.command_rad[0], received_ns)
