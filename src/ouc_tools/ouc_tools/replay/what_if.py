"""What other settings would have commanded on a recorded motion, which could not answer them."""

from collections.abc import Callable

import numpy as np

from ouc_roll_stabilizer.blocks.agreement import STABILIZER
from ouc_roll_stabilizer.blocks.alarms import FAULT, Alarm, Status
from ouc_roll_stabilizer.blocks.pairing import ABSENT, USED, Sample, Use
from ouc_roll_stabilizer.blocks.sample_clock import SampleClock
from ouc_roll_stabilizer.blocks.signals import Report
from ouc_roll_stabilizer.limiter.last_guard import IMU, limit
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.stabilizer.inputs import StabilizerTopics
from ouc_tools.configuration import Configuration
from ouc_tools.history.logbook import Logbook
from ouc_tools.offline.retuner import RetunedStabilizer
from ouc_tools.replay.exact import Replayed
from ouc_tools.replay.recording import Recording
from vessel_model import load_vessel


def replay_open_loop(
    recording: Recording, configuration: Configuration, advance: Callable[[float], None]
) -> Replayed:
    """Engaged throughout. The monitors of servos and response are off: nothing follows us."""
    vessel = load_vessel(configuration.roll_stabilizer.vessel)
    streams, result = recording.streams, Replayed(recording)
    settings = configuration.roll_stabilizer.updated(
        {"engage": True, "disengage_if_worse": False, "start_with_trial": False}
    )
    if not streams["odom"].entries and not settings.assumed_speed_mps:
        settings = settings.updated({"assumed_speed_mps": vessel.service_speed_mps})
    if not streams["autopilot/command"].entries:
        settings = settings.updated({"own_autopilot": False})
    stabilizer = RetunedStabilizer(vessel, [settings], configuration.frequency_estimator)
    limiter, clock = Limiter(vessel, configuration.actuator_limiter), SampleClock()
    topics, setpoint_deg = StabilizerTopics(settings), None
    logbook, heard_s = Logbook(), 0.0
    for received_ns, stamp_ns, sample in streams["imu/data"].entries:
        advance(1)
        now_s = recording.clock(received_ns * 1e-9)
        if was_silent := now_s - heard_s > settings.imu_timeout_s:
            silent = Status(FAULT, (Alarm.IMU_SILENT(),))  # as the node's watchdog would say
            logbook.note(heard_s + settings.imu_timeout_s, STABILIZER, silent)
        heard_s = now_s
        speed, state, steering = (
            Use(topic, USED, stamp_ns, value)
            if (value := streams[topic].stamped(stamp_ns, received_ns)) is not None
            else streams[topic].newest(received_ns, settings.input_timeout_s)
            for topic in ("odom", "actuators/state", "autopilot/command")
        )
        wanted_deg = streams["heading_setpoint_deg"].newest(received_ns, 1e9).value
        if wanted_deg != setpoint_deg:
            setpoint_deg = wanted_deg
            stabilizer.reference.steer_to(np.radians([np.nan_to_num(setpoint_deg)]))
        # The observers must be told what moved this ship: the recorded angles, not our commands.
        report = Report(*limiter.report[0])
        rudder_rad, fin_rad = np.nan_to_num(state.value or (report.steering_rad, 0.0))
        report = report._replace(rudder_rad=rudder_rad, fin_rad=fin_rad)
        own = Use("limiter/status", USED, stamp_ns, np.array([report]))
        uses = [speed, Use("actuators/state", ABSENT), own, steering]
        inputs = topics.inputs(Sample(stamp_ns, sample, received_ns * 1e-9), uses)
        inputs.measured_rad = np.array([[rudder_rad, fin_rad]])
        outputs = stabilizer.step(inputs)
        if outputs.changed or was_silent:
            logbook.note(now_s, STABILIZER, stabilizer.lane_status(0))
        request = Use("stabilizer/command", USED, stamp_ns, tuple(outputs.command_rad[0].tolist()))
        step_s = clock.advance(stamp_ns, received_ns * 1e-9, inputs.motion[0].tolist())
        limit(limiter, configuration.actuator_limiter, step_s, [Use(IMU, USED), steering, request])
        result.add(stamp_ns, limiter.command_rad[0], received_ns)
        result.designs += len(outputs.begun)
    result.history = logbook.history(recording.clock(result.recorded_at_s[-1]))
    return result
