"""`ouc replay`."""

import argparse
import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.voyages import IN_REPLAY
from ouc_roll_stabilizer.topics import played_topics
from ouc_tools import report
from ouc_tools.commands import shared
from ouc_tools.commands.log_flags import add_sense_arguments, options_from
from ouc_tools.commands.output import writable_path, write_text
from ouc_tools.configuration import Configuration, load_configuration
from ouc_tools.history.events import UNRECORDED, AlarmHistory
from ouc_tools.live.isolation import isolated_domain
from ouc_tools.logs.sense.replayed import checked
from ouc_tools.progress import progress_bar
from ouc_tools.replay.exact import ExactReplay, Replayed
from ouc_tools.replay.recording import TOPIC_FLAGS, Recording, load_recording
from ouc_tools.replay.what_if import replay_open_loop
from vessel_model import load_vessel

_EXACT_DEG = 1e-6
_AS_THE_NODES = "an exact replay makes no such correction: it takes the IMU as the nodes did"
_OPEN_LOOP = "This is open loop: the recorded ship did not answer these commands."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, help="rosbag2 folder, or an .mcap, .db3 or .bag file")
    shared.add_configuration(parser)
    parser.add_argument("--csv", type=writable_path, metavar="FILE", help="write the commands")
    for topic, flag in TOPIC_FLAGS.items():
        parser.add_argument(flag, dest=topic, metavar="NAME", help=f"the bag's name for {topic}")
    add_sense_arguments(parser)
    live = parser.add_argument_group("through live nodes")
    live.add_argument("--publish", action="store_true", help="start the nodes, and play into them")
    live.add_argument("--fast", action="store_true", help="lock-step, as fast as possible")
    live.add_argument("--external", action="store_true", help="follow your ROS environment")
    live.add_argument(
        "--namespace",
        type=shared.ros_namespace,
        default="replay",
        help="default: replay. Your ship's, with --external, COMMANDS ITS ACTUATORS",
    )


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    if (arguments.fast or arguments.external) and not arguments.publish:
        raise InputError("--fast and --external need --publish")
    recording = load_recording(arguments.bag, {t: getattr(arguments, t) for t in TOPIC_FLAGS})
    recorded, streams = recording.configuration, recording.streams
    flags = shared.chosen_parameters(arguments)
    configuration = load_configuration(arguments.params, flags, base=recorded)
    configuration.roll_stabilizer.verify("vessel")
    ours = streams["stabilizer/command"].entries and streams["limiter/status"].entries
    # Naming the vessel file of a bag that lacks its copy changes nothing.
    same = configuration == recorded or not (
        _finds_vessel(recorded) or flags.keys() - {"vessel"} or arguments.params
    )
    options = options_from(arguments)
    exact = bool(
        ours and same and not (arguments.publish or options.invert_roll or options.imu_frame)
    )
    sense = checked(recording, replace(options, trust_roll=True) if ours else options)
    notes, uncorrected = recording.notes + sense.notes, None
    is_compared = sense.roll_was_wrong and not exact
    with progress_bar("replaying", len(streams["imu/data"].entries) * (1 + is_compared)) as advance:
        if is_compared:
            uncorrected = replay_open_loop(recording, configuration, advance).history
        if not exact:
            recording = sense.recording
        elif sense.recording is not recording:
            notes.append(_AS_THE_NODES)
        if arguments.publish:
            result = _publish(arguments, recording, configuration, advance)
        elif exact:
            result = ExactReplay(recording, configuration).run(advance)
        else:
            result = replay_open_loop(recording, configuration, advance)
    if arguments.csv:
        rows = ((stamp_ns, np.degrees(command_rad)) for stamp_ns, command_rad in result.commands)
        lines = (f"{stamp_ns * 1e-9:.6f},{r:.6f},{f:.6f}\n" for stamp_ns, (r, f) in rows)
        write_text(arguments.csv, ["time_s,rudder_command_deg,fin_command_deg\n", *lines])
    return _outcome(result, recording, configuration, exact, notes, uncorrected)


def _finds_vessel(recorded: Configuration) -> bool:
    try:
        load_vessel(recorded.roll_stabilizer.vessel)
    except InputError:
        return False
    return True


def _publish(
    arguments: argparse.Namespace,
    recording: Recording,
    configuration: Configuration,
    advance: Callable[[float], None],
) -> Replayed:
    # Only this part needs ROS.
    from ouc_tools.live.processes import RunningGraph
    from ouc_tools.nodes.monitor import Monitor
    from ouc_tools.nodes.player import Player

    steered = configuration.roll_stabilizer.own_autopilot
    topics = played_topics(steered)
    configuration = configuration.updated(IN_REPLAY | {"shadow": False})
    with (
        contextlib.nullcontext() if arguments.external else isolated_domain(),
        Monitor(arguments.namespace) as monitor,
        RunningGraph(configuration.onboard_graph(Options(Place(arguments.namespace)))),
    ):
        return Player(monitor, recording, topics).play(3 + steered, arguments.fast, advance)


def _outcome(
    result: Replayed,
    recording: Recording,
    configuration: Configuration,
    exact: bool,
    notes: list[str],
    uncorrected: AlarmHistory | None,
) -> shared.Outcome:
    largest_deg = math.degrees(max(result.differences_rad)) if result.differences_rad else None
    rudder_deg, fin_deg = np.degrees(np.std([each for _, each in result.commands], axis=0)).tolist()
    controller = configuration.controller_on(load_vessel(configuration.roll_stabilizer.vessel))
    counts = {"command": len(result.commands), "design": result.designs}
    counted = " and ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items())
    lines = [f"Replayed {counted} ({controller})."]
    if largest_deg is None and result.skipped_s:
        lines.append("The bag is too short for its commands to be compared.")
    elif largest_deg is None:
        lines.append("The bag holds no commands to compare with.")
    else:
        lines.append(f"The largest difference from the recorded commands is {largest_deg:.3g} deg.")
    corrections = result.corrections if (largest_deg or 0) > _EXACT_DEG else []
    lines += corrections
    if result.skipped_s:
        lines.append(
            f"The bag begins in mid-voyage, so its first {result.skipped_s:.0f} s are not "
            "compared, and the rest is close but not exact."
        )
    if not exact:
        lines += [
            f"Standard deviations: rudder {rudder_deg:.2f} deg, fins {fin_deg:.2f} deg.",
            _OPEN_LOOP,
        ]
    if not exact and not recording.streams["odom"].entries:
        lines.append("No speed was found in the bag, so one is assumed (see --speed-topic).")
    if recording.cut_short:
        lines.append("The bag was cut short, and is read as far as it goes.")
    lines += [f"  note: {note}" for note in notes]
    data = {
        "max_command_difference_deg": largest_deg,
        "samples": len(result.commands),
        "designs": result.designs,
        "controller": controller,
        "open_loop": not exact,
        "corrections": corrections,
        "rudder_std_deg": rudder_deg,
        "fin_std_deg": fin_deg,
        "notes": notes,
    }
    answer, recorded = "\n".join(lines), recording.history()
    data |= recorded.data() if recorded else UNRECORDED
    lines += recorded.summary("Recorded alarms") if recorded else []
    if result.history:
        data["replayed"] = result.history.data()
        lines += result.history.summary("Alarms of this replay")
    if uncorrected:
        data["uncorrected"] = uncorrected.data()
        lines += uncorrected.summary("Alarms with the IMU as it was recorded, uncorrected")
    return shared.Outcome(
        "\n".join(lines),
        data,
        lambda: report.replay.replay_report(recording, result, recorded, uncorrected, answer),
    )
