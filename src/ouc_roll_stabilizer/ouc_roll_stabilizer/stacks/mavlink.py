"""The fields of the two MAVROS messages that move a spare servo output."""

import math
from collections.abc import Mapping

_CHANNELS, _UNCHANGED = 18, 65535  # as mavros_msgs/OverrideRCIn has them
_CENTRE_US, _TRAVEL_US = 1500, 500  # the usual servo pulse
_DO_SET_ACTUATOR, _FRAME_MISSION, _UNUSED = 187, 2, 2**31 - 1  # MAVLink's own numbers


def rc_override(shares: Mapping[str, float]) -> list[int]:
    """`OverrideRCIn.channels`, from shares of full travel by output (`rc9`)."""
    pulses_us = {name: round(_CENTRE_US + _TRAVEL_US * share) for name, share in shares.items()}
    return [pulses_us.get(f"rc{number}", _UNCHANGED) for number in range(1, _CHANNELS + 1)]


def set_actuator(shares: Mapping[str, float]) -> dict[str, float]:
    """A `CommandInt` request, from shares by output (`actuator1`). NaN leaves an output alone."""
    values = {f"param{n}": shares.get(f"actuator{n}", math.nan) for n in range(1, 5)}
    # x and y would be outputs 5 and 6; z picks the first group of six.
    fixed = {"frame": _FRAME_MISSION, "command": _DO_SET_ACTUATOR, "x": _UNUSED, "y": _UNUSED}
    return {**fixed, **values, "z": 0.0}
