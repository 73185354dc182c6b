"""Names the inputs that have timed out, and does without what depends on them."""

import numpy as np

from ouc_common.signals import RUDDER
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict


class SilenceMonitor(Monitor):
    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        for topic in sorted(seen.inputs.silent):
            everywhere, raised = np.ones(self.lanes), Alarm.INPUT_SILENT(topic=topic)
            if topic != "autopilot/command":
                verdict.report(everywhere, raised, pause=topic == "limiter/status")
            elif self.vessel.rudder.fitted:
                verdict.report(everywhere, raised, without=RUDDER)
