"""Without ROS: the stabilizer, wired to the estimator and the synthesis as in the nodes."""

from collections.abc import Sequence
from contextlib import suppress

from ouc_common.errors import InputError
from ouc_common.kernels import compile_kernels
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.estimator.frequency_estimator import Estimate, FrequencyEstimator
from ouc_roll_stabilizer.estimator.retune import RetunePolicy
from ouc_roll_stabilizer.settings import EstimatorSettings, StabilizerSettings
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.observers.disturbance import WAVE_ROLL
from ouc_roll_stabilizer.stabilizer.stabilizer import Outputs, Send, Stabilizer
from vessel_model import Vessel


class RetunedStabilizer(Stabilizer):
    def __init__(
        self, vessel: Vessel, settings: Sequence[StabilizerSettings], estimator: EstimatorSettings
    ) -> None:
        compile_kernels()
        super().__init__(vessel, settings)
        self._settings, self._policies = estimator, [RetunePolicy() for _ in settings]
        self._estimator = FrequencyEstimator(vessel.roll_period_s, len(settings))
        self.estimates: list[Estimate] = []

    def step(self, inputs: Inputs, send: Send | None = None) -> Outputs:
        outputs = super().step(inputs, send)
        for lane, cause in outputs.due:
            self._redesign(lane, cause)
        if outputs.observed is not None and (
            found := self._estimator.step(inputs.stamp_ns, outputs.observed[:, WAVE_ROLL])
        ):
            self.estimates = found
            for lane, design in enumerate(self.designs):
                in_force = design.frequencies_radps or design.request.frequencies_radps
                if wanted := self._policies[lane].review(found[lane], in_force, self._settings):
                    self._redesign(lane, "frequencies", **wanted._asdict())
        return outputs

    def _redesign(self, lane: int, cause: str, **changes: object) -> None:
        """Here and now, since no sample waits. If it fails the old design stays."""
        settings = self.laws.newest(lane).request.settings
        settings = settings.updated(changes) if changes else settings
        with suppress(InputError):
            self.laws.offer(lane, controllers.design(self.request(lane, settings, cause)))
