"""Names the inputs that have timed out, and does without what depends on them."""

import numpy as np

from ouc_common.signals import RUDDER
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict


class SilenceMonitor(Monitor):
    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        for topic in sorted(seen.inputs.silent):
            if topic == "autopilot/command" and not self.vessel.rudder.fitted:
                continue
            verdict.report(np.ones(self.lanes), Alarm.INPUT_SILENT(topic=topic))
            verdict.withheld[:, RUDDER] |= topic == "autopilot/command"
            verdict.paused |= topic == "limiter/status"
