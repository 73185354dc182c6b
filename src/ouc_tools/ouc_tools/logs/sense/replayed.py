"""The check of sense, for the IMU messages that replay holds."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import wrap
from ouc_tools.logs.log import ACCELERATION_Z, Log, tidied
from ouc_tools.logs.options import Options
from ouc_tools.logs.sense.check import SENSED, judge, without_spikes
from ouc_tools.replay.recording import Recording, Stream


class Checked(NamedTuple):
    recording: Recording  # corrected
    notes: list[str]
    roll_was_wrong: bool = False  # or its rate, so the stabilizer would have met something else


def checked(recording: Recording, options: Options) -> Checked:
    entries = recording.streams["imu/data"].entries
    times_s = np.array([recording.clock(each.received_ns * 1e-9) for each in entries])
    if not np.ptp(times_s):
        return Checked(recording, [])
    motion = np.array([each.value for each in entries])
    sensed = motion.T[: len(SENSED)]  # a view, without the pitch rate
    channels = dict(zip(SENSED, sensed.copy(), strict=True))
    channels[ACCELERATION_Z] = np.full(len(entries), recording.acceleration_z_mps2)
    log = Log(recording.path, "the IMU's roll", times_s, channels, [], axes_assumed=True)
    try:
        # What this leaves out is still replayed: the nodes deal with it themselves.
        log = replace(without_spikes(tidied(log)), notes=[])
    except InputError as refusal:
        if not options.trust_roll:
            raise InputError(f"{refusal}. To replay it all the same, give --trust-roll") from None
        return Checked(recording, [str(refusal).removeprefix(f"{log.path}: ")])
    judge(log, options)
    if not log.corrections:
        return Checked(recording, log.notes)
    columns = dict(zip(SENSED, sensed, strict=True))
    for name, scale, offset_rad in log.corrections:
        columns[name][:] = columns[name] * scale + offset_rad
    columns["roll"][:] = wrap(columns["roll"])
    columns["heading"] %= 2 * np.pi
    stream = Stream("imu/data")
    for entry, values in zip(entries, motion.tolist(), strict=True):
        stream.add(entry._replace(value=tuple(values)))
    streams = recording.streams | {"imu/data": stream}
    roll_was_wrong = any(name.startswith("roll") for name, *_ in log.corrections)
    return Checked(replace(recording, streams=streams), log.notes, roll_was_wrong)
