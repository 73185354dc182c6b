"""Stops the fins while the IMU's guard finds it frozen or contradictory."""

from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.blocks.imu_guard import FROZEN
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict


class ImuMonitor(Monitor):
    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        for lane in seen.imu.verdicts.nonzero()[0].tolist():
            if seen.imu.verdicts[lane] == FROZEN:
                verdict.halted[lane] = Alarm.IMU_FROZEN()
            else:
                verdict.halted[lane] = Alarm.IMU_CONTRADICTORY(cause=seen.imu.likely_cause(lane))
