"""Without ROS: what the estimator node and the synthesis thread do for a stabilizer."""

from contextlib import suppress

from ouc_common.errors import InputError
from ouc_common.signals import ROLL
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.estimator.frequency_estimator import Estimate, FrequencyEstimator
from ouc_roll_stabilizer.estimator.retune import RetunePolicy
from ouc_roll_stabilizer.settings import EstimatorSettings
from ouc_roll_stabilizer.stabilizer.stabilizer import Outputs, Stabilizer
from vessel_model import Vessel


class Retuner:
    def __init__(self, vessel: Vessel, stabilizer: Stabilizer, settings: EstimatorSettings) -> None:
        self._stabilizer, self._settings = stabilizer, settings
        self._policies = [RetunePolicy() for _ in stabilizer.designs]
        self._estimator = FrequencyEstimator(vessel.roll_period_s, len(self._policies))
        self.estimates: list[Estimate] = []

    def follow(self, stamp_ns: int, outputs: Outputs, *, imu_sound: bool = True) -> None:
        """After each step of the stabilizer."""
        for lane, cause in outputs.due:
            self.redesign(lane, cause)
        if imu_sound and (found := self._estimator.step(stamp_ns, outputs.disturbance[:, ROLL])):
            self.estimates = found
            for lane, design in enumerate(self._stabilizer.designs):
                in_force = design.frequencies_radps or design.request.frequencies_radps
                if wanted := self._policies[lane].review(found[lane], in_force, self._settings):
                    self.redesign(lane, "frequencies", wave_frequencies=wanted)

    def redesign(self, lane: int, cause: str, **changes: object) -> None:
        """Here and now, since no sample waits. If it fails the old design stays."""
        stabilizer = self._stabilizer
        settings = stabilizer.newest_design(lane).request.settings
        settings = settings.updated(changes) if changes else settings
        with suppress(InputError):
            stabilizer.offer(lane, controllers.design(stabilizer.request(lane, settings, cause)))
