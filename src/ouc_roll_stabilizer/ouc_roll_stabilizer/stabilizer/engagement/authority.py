"""For every lane: measures the actuators' effect, and gives the law the travel that is proved."""

import math
from collections.abc import Sequence

import numpy as np

from ouc_common.signals import FIN, RUDDER, Array
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.findings import FAR_OFF, factor_off
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.controllers.law import Effect
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.engagement.belief import Belief
from ouc_roll_stabilizer.stabilizer.engagement.dither import LEAST_SAMPLES_PER_PERIOD, Dither
from ouc_roll_stabilizer.stabilizer.engagement.findings import Findings
from ouc_roll_stabilizer.stabilizer.engagement.harm import HarmWatch
from ouc_roll_stabilizer.stabilizer.engagement.rudder import RudderWatch
from ouc_roll_stabilizer.stabilizer.engagement.states import Engagement, Gear, Situation
from ouc_roll_stabilizer.stabilizer.engagement.travel import Travel
from ouc_roll_stabilizer.stabilizer.inputs import JOINT_TOPICS, STATE
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Seen, Verdict
from ouc_roll_stabilizer.stabilizer.observers.disturbance import FREE_ROLL
from ouc_roll_stabilizer.stabilizer.observers.effect import RollResponse
from vessel_model import Vessel

_RATE_HYSTERESIS = 1.1  # more than lost samples move the mean rate


class Authority:
    def __init__(
        self, vessel: Vessel, settings: Sequence[StabilizerSettings], *, asked_rad: Array
    ) -> None:
        """`asked_rad` is a view of each lane's last command for the fins, before any cut."""
        self._asked_rad = asked_rad
        shared, lanes = settings[0], len(settings)
        self._period_s, self._has_rudder = vessel.roll_period_s, vessel.rudder.fitted
        # In shadow mode nothing moves, so there is nothing to measure.
        self.is_on = shared.disengage_if_worse and not shared.shadow
        beliefs = [Belief(self._period_s, each.loop_delay_s) for each in settings]
        self.engagements = [
            Engagement(belief, Travel(vessel.fins.max_angle_rad)) for belief in beliefs
        ]
        self._rudders = [RudderWatch(belief) for belief in beliefs]
        self._findings = [Findings(self._period_s) for _ in settings]
        self._response, self._harm = RollResponse(vessel, lanes), HarmWatch(lanes)
        self._imu_is_slow = False
        self.dither = Dither(vessel, lanes)
        self.has_travel = np.full(lanes, not self.is_on)
        self.travels_rad = np.full(lanes, math.inf)

    def measured(self, lane: int) -> Effect | None:
        effect = self.engagements[lane].belief.effect
        return effect if any(effect.known) else None

    def figures(self, lane: int = 0) -> dict[str, float]:
        return self.engagements[lane].belief.figures()

    def forgive(self) -> None:
        self._harm.forgive()
        for engagement, rudder in zip(self.engagements, self._rudders, strict=True):
            engagement.forgive()
            rudder.forgive()

    def restart(self, *, gap_s: float) -> None:
        self._response.restart()
        self.dither.stop()
        for each in self.engagements:
            each.interrupt(gap_periods=gap_s / self._period_s)

    def record(self, step_s: float, seen: Seen) -> None:
        if self.is_on and (speeds_mps := seen.inputs.speed_mps) is not None:
            pitch_rate_radps = seen.inputs.pitch_rate_radps
            self._response.add(step_s, seen.with_whole_lift(), pitch_rate_radps, speeds_mps)

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict, *, uses: Array) -> None:
        """After the monitors. `uses` says which actuators each lane would now use."""
        if not self.is_on:
            return
        periods = elapsed_s / self._period_s
        uses = uses & self._is_imu_quick_enough(seen, verdict)
        harms, harms_again = self._harm.review(
            periods,
            roll_rad=seen.signals[:, COLUMN.roll],
            free_roll_rad=seen.observed[:, FREE_ROLL],
            is_acting=np.where(uses[:, FIN], self.has_travel, uses[:, RUDDER]),
        )
        verdict.latched |= dict.fromkeys(harms_again.nonzero()[0].tolist(), Alarm.ROLL_WORSE())
        verdict.report(self._harm.has_harmed, Alarm.ROLL_ADDED())
        for lane in (harms | verdict.doubted).nonzero()[0].tolist():
            self.engagements[lane].doubt()
        for lane, (uses_rudder, uses_fins) in enumerate(uses.tolist()):
            self._review_lane(
                lane, periods, seen, verdict, uses_rudder=uses_rudder, uses_fins=uses_fins
            )

    def _is_imu_quick_enough(self, seen: Seen, verdict: Verdict) -> bool:
        least = LEAST_SAMPLES_PER_PERIOD * (_RATE_HYSTERESIS if self._imu_is_slow else 1.0)
        self._imu_is_slow = self._period_s / seen.sample_period_s < least
        if self._imu_is_slow:
            needed_hz = math.ceil(_RATE_HYSTERESIS * LEAST_SAMPLES_PER_PERIOD / self._period_s)
            everywhere = np.ones(len(self.engagements))
            verdict.report(everywhere, Alarm.IMU_TOO_SLOW(needed=str(needed_hz)), pause=True)
        return not self._imu_is_slow

    def _review_lane(
        self,
        lane: int,
        periods: float,
        seen: Seen,
        verdict: Verdict,
        *,
        uses_rudder: bool,
        uses_fins: bool,
    ) -> None:
        engagement = self.engagements[lane]
        request, speeds_mps = seen.requests[lane], seen.inputs.speed_mps
        speed_mps = 0.0 if speeds_mps is None else float(speeds_mps[lane])
        response = self._response.of_lane(lane, seen.sample_period_s, speed_mps)
        has_feedback = seen.inputs.silent.isdisjoint((STATE, JOINT_TOPICS[FIN]))
        now = Situation(
            is_wanted=uses_fins,
            is_working=bool(verdict.shares[lane, FIN]),
            speed_mps=speed_mps,
            gear=Gear(lift_share=seen.lift_share, has_feedback=has_feedback),
            asked_rad=abs(float(self._asked_rad[lane])),
            designed_for=request.effect,
        )
        engagement.review(periods, now, response)
        self.has_travel[lane] = engagement.has_travel
        self.dither.wanted[lane] = engagement.wanted_dither
        self.travels_rad[lane] = engagement.travel.angle_rad
        if failure := engagement.failure:
            self._report_failure(lane, failure, seen, verdict)
        if self._has_rudder and (uses_rudder or uses_fins):
            self._rudders[lane].review(periods, response)
        if uses_rudder and self._rudders[lane].is_reversed:
            verdict.latched[lane] = Alarm.RUDDER_ROLLS_WRONG()
        verdict.alarms[lane] += engagement.alarms
        if effect := self.measured(lane):
            stated_s = request.settings.loop_delay_s
            verdict.alarms[lane] += self._findings[lane].review(periods, effect, stated_s)
            # What is so wrong of the fins, such as the speed, may be as wrong of the rudder.
            if factor_off(effect.gains[FIN]) > FAR_OFF and not effect.known[RUDDER]:
                verdict.withheld[lane, RUDDER] = True

    def _report_failure(self, lane: int, failure: Raised, seen: Seen, verdict: Verdict) -> None:
        """Fins that fail while the IMU contradicts itself get another chance once it agrees."""
        engagement = self.engagements[lane]
        if lane in verdict.latched:
            return
        if seen.imu.suspect()[lane] and failure.code != Alarm.IMU_TURNED.code:
            verdict.halted[lane] = Alarm.IMU_CONTRADICTORY(cause=seen.imu.likely_cause(lane))
            engagement.blames_imu = True
        elif engagement.blames_imu:
            engagement.forgive()
        else:
            verdict.latched[lane] = failure
