"""Names the inputs that are missing, and leaves alone a rudder that is not shared."""

import numpy as np

from ouc_common.signals import JOINT_NAMES, RUDDER
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.blocks.steering import SHARED
from ouc_roll_stabilizer.stabilizer.inputs import JOINT_TOPICS, STATE
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict


class SilenceMonitor(Monitor):
    def review(self, elapsed_s: float, seen: Seen, verdict: Verdict) -> None:
        inputs, everywhere = seen.inputs, np.ones(self.lanes)
        for topic in sorted(inputs.silent.difference(JOINT_TOPICS)):
            raised = Alarm.INPUT_SILENT(topic=topic)
            if topic != "autopilot/command":
                verdict.report(everywhere, raised, pause=topic == "limiter/status")
            elif self.vessel.rudder.fitted:
                verdict.report(everywhere, raised, without=RUDDER)
        if inputs.helm != SHARED and self.vessel.rudder.fitted:
            verdict.report(everywhere, Alarm.RUDDER_LEFT(), without=RUDDER)
        for name, topic, fitted in zip(JOINT_NAMES, JOINT_TOPICS, self.vessel.fitted, strict=True):
            if fitted and topic in inputs.silent and STATE not in inputs.silent:
                verdict.report(everywhere, Alarm.JOINTS_MISSING(topic=STATE, joints=name))
            elif fitted and list(inputs.unmeasured) == [topic]:  # many a boat measures only one
                verdict.report(everywhere, Alarm.JOINT_UNMEASURED(joint=name))
