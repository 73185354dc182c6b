"""What every controller is given, and what it returns."""

from dataclasses import dataclass, field

import numpy as np

from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.observers.sea_state import Sea
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, gain
from vessel_model import Vessel

# A law's inputs. The angles are what the actuators really did, and STEERING is the part
# of the rudder's that the autopilot caused.
SIGNAL_COUNT = 10
_SIGNALS = np.eye(SIGNAL_COUNT)
ROLL, ROLL_RATE, HEADING_ERROR, YAW_RATE, RUDDER_ANGLE, FIN_ANGLE, STEERING = _SIGNALS[:7]
OWN_ANGLES = np.array([RUDDER_ANGLE - STEERING, FIN_ANGLE])
CUTS = _SIGNALS[7:9]  # what the limiter last gave (rudder, fin), less what was asked
HEEL = _SIGNALS[9]  # the part of the roll that is known not to be waves
# Slower motion is a list or the heel of a turn, which fins should not be held against.
WASHOUT_PER_ROLL_FREQUENCY = 0.03
NO_LIFT_SHARE, FULL_LIFT_SHARE = 0.15, 0.3  # of the service speed


@dataclass(frozen=True, eq=False)
class Request:
    vessel: Vessel
    settings: StabilizerSettings
    speed_mps: float
    sample_period_s: float
    cause: str = "start"
    stamp_ns: int = 0
    frequencies_radps: tuple[float, ...] = ()
    sea: Sea | None = None
    actuators: tuple[bool, bool] = (True, True)  # whether rudder and fins may be used


@dataclass(frozen=True, eq=False)
class Design:
    request: Request
    law: StateSpace  # from the signals above to (rudder, fin)
    speed_mps: float
    frequencies_radps: tuple[float, ...] = ()
    scheduled: bool = False  # is designed again as speed changes, and keeps its states
    figures: dict[str, float] = field(default_factory=dict)

    @property
    def controller(self) -> str:
        return self.request.settings.controller


def no_control(request: Request) -> Design:
    return Design(request, gain(np.zeros((2, SIGNAL_COUNT))), request.speed_mps)
