"""Says why a linear law stands in for one that plans."""

import numpy as np

from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict


class PlanningMonitor(Monitor):
    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        for lane, raised in seen.unplanned.items():
            verdict.report(np.arange(self.lanes) == lane, raised)
