"""What a monitor sees, and what it can ask of the supervisor."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ouc_common.signals import Array
from ouc_roll_stabilizer.blocks.alarms import ERROR, Raised
from ouc_roll_stabilizer.blocks.imu_guard import ImuGuard
from ouc_roll_stabilizer.blocks.sample_clock import NOMINAL_PERIOD_S
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.controllers.law import Request
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.observers.fins import Fins
from vessel_model import Vessel


@dataclass(slots=True)
class Seen:
    """The latest sample, with a row for each lane. The stabilizer overwrites it in place."""

    inputs: Inputs
    signals: Array
    observed: Array  # by the disturbance observer, which runs after the law
    imu: ImuGuard
    requests: list[Request]  # of the design in force
    with_fins: Array  # whether that design may use the fins
    plans: Array  # whether it plans
    unplanned: dict[int, Raised] = field(default_factory=dict)  # by lane: why it may not
    fins: Fins | None = None
    sample_period_s: float = NOMINAL_PERIOD_S
    dither_sizes: Array | float = 0.0  # times the usual one
    tests_gyro: Array | bool = False  # the fins are in use, and their effect on it is measured

    @property
    def lift_share(self) -> float:
        """What is left of the fins' lift. The fins' angle in `signals` is that of those left."""
        return self.fins.lift_share if self.fins else 1.0

    def with_whole_lift(self) -> Array:
        """`signals`, with the angle at which all the fins would make the same moment."""
        if not self.fins or self.fins.lift_share == 1:
            return self.signals
        signals = self.signals.copy()
        signals[:, COLUMN.fin] = self.fins.mean_rad
        return signals


class Verdict:
    """One review's findings. A fault that holds the command back comes with its cause."""

    def __init__(self, lanes: int, latched: dict[int, Raised]) -> None:
        self.latched = latched  # by lane: disengaged until the operator enables again
        self.halted: dict[int, Raised] = {}  # by lane: stop at once
        self.doubted = np.zeros(lanes, dtype=bool)  # close the fins' travel, and prove them again
        self.shares = np.ones((lanes, 2))  # of the rudder's and the fins' commands, without alarm
        # Only `report` writes these.
        self.alarms: defaultdict[int, list[Raised]] = defaultdict(list)
        self.paused, self.withheld = np.zeros(lanes, dtype=bool), np.zeros((lanes, 2), dtype=bool)

    def report(
        self, lanes: Array, raised: Raised, *, pause: bool = False, without: int | None = None
    ) -> None:
        """For each lane that is true. An error always pauses, so that a fault moves nothing."""
        for lane in lanes.nonzero()[0].tolist():
            self.alarms[lane].append(raised)
            self.paused[lane] |= pause or raised.level == ERROR
            if without is not None:
                self.withheld[lane, without] = True


class Monitor:
    """The supervisor calls these. A monitor overrides `review`, and what else it needs."""

    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        self.vessel, self.settings, self.lanes = vessel, settings, lanes

    def restart(self, seen: Seen) -> None:
        """At the first sample, after a gap, and when the operator switches."""

    def forgive(self) -> None:
        """When the operator enables, which ends what has stood until then."""

    def before_law(self, step_s: float, seen: Seen) -> None:
        """With each sample."""

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        """Ten times in a roll period, and at once when an input changes its state."""
        raise NotImplementedError

    def after_law(self, step_s: float, seen: Seen) -> None:
        """With each sample that moves time on, unless the IMU is unsound in every lane."""
