"""An autopilot's command, with what ours says of itself in its `header.frame_id`.

In the same message, the word cannot overtake the command, and a replay has both.
"""

from typing import NamedTuple

SHARED = ""  # the stabilizer may add to it; anyone else's autopilot means this
ALONE = "ouc/alone"  # it steers, but the gear or the speed is in doubt
BY_GYRO = "ouc/gyro"  # it steers, but the compass is in doubt
ORDERED = "ouc/standby"  # the operator has the wheel
FAILED = "ouc/failed"  # it has stood by of its own accord
UNSHARED = (ALONE, BY_GYRO, ORDERED, FAILED)
BY_COMPASS = (SHARED, ALONE)


class Steering(NamedTuple):
    rudder_rad: float  # NaN leaves the rudder where it is
    helm: str = SHARED
