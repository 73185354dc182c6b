"""Says how the measured effect differs from the vessel file, and what is likely to cause that."""

import math

from ouc_common.signals import FIN, RUDDER
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.blocks.findings import FAR_OFF, factor_off, gain_finding
from ouc_roll_stabilizer.controllers.law import Effect

_NOTED = 1.35  # a factor on the gain
_REWORDED = 1.5  # a new figure is a new alarm, so the old one stays within this factor
_NOTED_DELAY_PERIODS, _NOTED_DELAY_S = 0.02, 0.05  # it must pass both
_LASTING_PERIODS = 3.0
_SUBJECTS = {RUDDER: "the rudder rolls the ship", FIN: "the fins act"}
_LATER = "the IMU or the network may be late, or the gear may have play"
_SOONER = "loop_delay_s may be too long, or the angles' feedback late"


class Findings:
    """Of one ship."""

    def __init__(self, roll_period_s: float) -> None:
        self._noted_delay_s = max(_NOTED_DELAY_PERIODS * roll_period_s, _NOTED_DELAY_S)
        self._told_gains = [1.0, 1.0]
        self._differs_for = dict.fromkeys((RUDDER, FIN, "delay"), 0.0)

    def review(self, periods: float, measured: Effect, stated_delay_s: float) -> list[Raised]:
        raised = []
        for actuator, gain in enumerate(measured.gains):
            if self._has_lasted(actuator, factor_off(gain) > _NOTED, periods):
                raised.append(self._of_gain(actuator, gain))
        later_s = measured.delay_s - stated_delay_s
        if self._has_lasted("delay", abs(later_s) > self._noted_delay_s, periods):
            raised.append(
                Alarm.DELAY_DIFFERS(
                    measured=f"{measured.delay_s:.2f}",
                    stated=f"{stated_delay_s:.2f}",
                    cause=_LATER if later_s > 0 else _SOONER,
                )
            )
        return raised

    def _has_lasted(self, what: int | str, differs: bool, periods: float) -> bool:
        self._differs_for[what] = (self._differs_for[what] + periods) * differs
        return self._differs_for[what] > _LASTING_PERIODS

    def _of_gain(self, actuator: int, gain: float) -> Raised:
        told = self._told_gains[actuator]
        stands = factor_off(told) > FAR_OFF and abs(math.log(gain / told)) < math.log(_REWORDED)
        told = self._told_gains[actuator] = told if stands else gain
        return gain_finding(_SUBJECTS[actuator], told)
