"""The autopilot's checks, run beside sound ships to count false alarms. They act on nothing."""

from collections.abc import Sequence

from ouc_common.signals import ROLL_RATE, YAW_RATE, Array
from ouc_roll_stabilizer.autopilot.autopilot import Autopilot
from ouc_roll_stabilizer.autopilot.helm import REVIEW_EVERY_S
from ouc_roll_stabilizer.autopilot.watch import Velocity, Watch
from ouc_roll_stabilizer.blocks.alarms import Raised, Status, status_of
from vessel_model import Vessel

_REVIEWS_PER_ROLL_PERIOD = 55  # as on board `naval`; a slower ship gains nothing from more


class Lookout:
    def __init__(self, vessel: Vessel, lanes: Sequence[int]) -> None:
        self._watches = {lane: Watch(vessel) for lane in lanes}
        self._raised: dict[int, list[Raised]] = {lane: [] for lane in lanes}
        self._every_s = max(REVIEW_EVERY_S, vessel.roll_period_s / _REVIEWS_PER_ROLL_PERIOD)
        self._elapsed_s = 0.0
        self._sums: Array | float = 0.0

    def step(
        self, step_s: float, reading: Array, rudders_rad: Array, autopilot: Autopilot
    ) -> list[tuple[int, Status]]:
        """The lanes whose alarms have changed. `rudders_rad` is what each rudder was last told."""
        self._elapsed_s += step_s
        self._sums = sums = self._sums + reading * step_s
        if self._elapsed_s < self._every_s:
            return []
        found = []
        for lane, watch in self._watches.items():
            roll_rad, _, heading_rad, _, rudder_rad, _, speed_mps = reading[lane].tolist()
            rates = (sums[lane] / self._elapsed_s).tolist()
            error_rad, watch.velocity = float(autopilot.error_rad[lane]), Velocity(speed_mps)
            motion = roll_rad, rates[ROLL_RATE], heading_rad, rates[YAW_RATE]
            watch.sense(self._elapsed_s, motion, error_rad)
            watch.gear.hear(rudder_rad)
            watch.review(float(rudders_rad[lane]), error_rad)
            raised = [*filter(None, [watch.failure()]), *watch.alarms()]
            if raised != self._raised[lane]:
                found.append((lane, status_of(*raised)))
            self._raised[lane] = raised
        self._elapsed_s = self._sums = 0.0
        return found
