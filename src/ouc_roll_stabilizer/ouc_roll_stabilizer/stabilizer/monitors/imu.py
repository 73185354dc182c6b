"""Stops the fins while the IMU is frozen, upside down or contradictory.

A cheap sensor's angle leans, and may then contradict a sound gyro. So where the fins' effect on the
gyro is being measured, that decides.
"""

import numpy as np

from ouc_common.axes import UPSIDE_DOWN_RAD
from ouc_common.signals import FIN, GRAVITY_MPS2, ROLL, ROLL_RATE
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.blocks.imu_guard import FROZEN
from ouc_roll_stabilizer.blocks.signals import COLUMN
from ouc_roll_stabilizer.settings import StabilizerSettings
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from ouc_roll_stabilizer.stabilizer.monitors.speed import MAX_SPEED_SHARE
from vessel_model import Vessel

_WITH_SWAY = 2.0  # a yawing ship also slides, which nothing on board measures


class ImuMonitor(Monitor):
    def __init__(self, vessel: Vessel, settings: StabilizerSettings, lanes: int) -> None:
        super().__init__(vessel, settings, lanes)
        gain = vessel.linear_model(1.0)[1][ROLL_RATE, FIN]
        self._heel_per_speed_squared = gain / vessel.roll_frequency_radps**2

    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        if (speeds_mps := seen.inputs.speed_mps) is not None:
            # The waves' slope that the fins are cancelling, and the tilt of a turn.
            speeds_mps = np.clip(speeds_mps, 0, MAX_SPEED_SHARE * self.vessel.service_speed_mps)
            slopes = self._heel_per_speed_squared * speeds_mps**2 * seen.signals[:, COLUMN.fin]
            # A plan leaves so little roll that strong fins on a tender ship must be allowed for.
            unsure = self.vessel.uncertainty
            slopes *= 1 + seen.plans * (unsure.lift_share + unsure.gm_share)
            turns = speeds_mps * seen.signals[:, COLUMN.yaw_rate] / GRAVITY_MPS2
            seen.imu.tilts_rad[:] = np.hypot(slopes, _WITH_SWAY * turns)
        tests_gyro = np.broadcast_to(seen.tests_gyro, self.lanes)
        for lane in seen.imu.verdicts.nonzero()[0].tolist():
            if seen.imu.verdicts[lane] == FROZEN:
                verdict.halted[lane] = Alarm.IMU_FROZEN()
            elif tests_gyro[lane] and not seen.imu.is_plainly_wrong(lane):
                verdict.alarms[lane].append(Alarm.ANGLE_LEANS())
            else:
                verdict.halted[lane] = Alarm.IMU_CONTRADICTORY(cause=seen.imu.likely_cause(lane))
        # As it came, and as mended: its jump back is taken for a spike at first.
        rolls_rad = np.abs([seen.inputs.motion[:, ROLL], seen.signals[:, COLUMN.roll]]).max(axis=0)
        for lane in np.flatnonzero(rolls_rad > UPSIDE_DOWN_RAD).tolist():
            verdict.halted[lane] = Alarm.IMU_UPSIDE_DOWN()
        seen.imu.lean.imu_is_trusted[:] = True
        seen.imu.lean.imu_is_trusted[list(verdict.halted)] = False
