"""The fields of the MAVROS messages that move a spare servo output."""

import math
from collections.abc import Mapping

Request = dict[str, float]  # the fields of a `CommandInt` request

_CENTRE_US, _TRAVEL_US = 1500, 500  # the usual servo pulse
# MAVLink's own numbers
_DO_SET_SERVO, _DO_SET_ACTUATOR, _FRAME_MISSION, _UNUSED = 183, 187, 2, 2**31 - 1


def set_servos(shares: Mapping[str, float]) -> list[Request]:
    """A request for each output (`servo9`), since the command holds only one."""
    fixed = {"frame": _FRAME_MISSION, "command": _DO_SET_SERVO}
    return [
        {**fixed, "param1": float(name.removeprefix("servo")), "param2": float(_pulse_us(share))}
        for name, share in shares.items()
    ]


def set_actuators(shares: Mapping[str, float]) -> list[Request]:
    """One request for all outputs (`actuator1`). NaN leaves an output alone."""
    values = {f"param{n}": shares.get(f"actuator{n}", math.nan) for n in range(1, 5)}
    # x and y would be outputs 5 and 6; z picks the first group of six.
    fixed = {"frame": _FRAME_MISSION, "command": _DO_SET_ACTUATOR, "x": _UNUSED, "y": _UNUSED}
    return [{**fixed, **values, "z": 0.0}]


def _pulse_us(share: float) -> int:
    return round(_CENTRE_US + _TRAVEL_US * share)
