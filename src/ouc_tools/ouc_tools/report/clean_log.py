"""A run as a clean CSV log."""

from collections.abc import Iterator

import numpy as np

from ouc_common.signals import HEADING, ROLL, ROLL_RATE, YAW_RATE
from ouc_tools.offline.track import Track
from vessel_sim.plant import FIN_ANGLE, RUDDER_ANGLE, SPEED
from vessel_sim.simulator import FIN_COMMAND, RUDDER_COMMAND

# Heading is the compass's, and yaw rate is its rate: positive to starboard.
_ANGLES = {
    "roll_deg": ROLL,
    "roll_rate_degps": ROLL_RATE,
    "heading_deg": HEADING,
    "yaw_rate_degps": YAW_RATE,
    "rudder_deg": RUDDER_ANGLE,
    "fin_deg": FIN_ANGLE,
}
_COMMANDS = {"rudder_command_deg": RUDDER_COMMAND, "fin_command_deg": FIN_COMMAND}
_DECIMALS = 6


def clean_log(track: Track, *, with_commands: bool = False) -> Iterator[str]:
    """The header line, then one line per sample: the sensors' readings if kept, else the truth."""
    values = track.records if track.readings is None else track.readings
    # Rounded first, or a heading just west of north would print as 360.
    degrees = np.degrees(values[:, list(_ANGLES.values())]).round(_DECIMALS)
    degrees[:, list(_ANGLES).index("heading_deg")] %= 360
    names = list(_ANGLES)
    if with_commands:
        # A record holds the command that led to it; a log, the one given at its time.
        commands = np.degrees(track.records[:, list(_COMMANDS.values())])
        degrees = np.hstack([degrees, np.vstack([commands[1:], commands[-1:]])])
        names += _COMMANDS
    yield ",".join(["time_s", *names, "speed_mps"]) + "\n"
    for time_s, angles, speed in zip(track.times_s, degrees, values[:, SPEED], strict=True):
        yield ",".join(f"{value:.{_DECIMALS}f}" for value in (time_s, *angles, speed)) + "\n"
