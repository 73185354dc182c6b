"""What one ship really did during a run, and the figures that follow from it."""

import math
from dataclasses import dataclass, field

import numpy as np

from ouc_common.signals import HEADING, ROLL, Array, wrap
from ouc_tools.history.events import AlarmEvent, AlarmHistory, DesignEvent
from vessel_model import Vessel
from vessel_sim import plant
from vessel_sim.simulator import FIN_COMMAND, RUDDER_COMMAND, SETPOINT, check_afloat

_ROUNDING_RAD = 1e-9


@dataclass(frozen=True, eq=False)
class Track:
    vessel: Vessel
    step_s: float
    records: Array  # (steps, RECORD_SIZE)
    designs: list[DesignEvent] = field(default_factory=list)
    requests_rad: Array | None = None  # the stabilizer's commands before the limiter
    history: AlarmHistory = field(default_factory=AlarmHistory)
    counted_violations: int | None = None  # where commands did not come one per record
    shadow: dict[str, float] = field(default_factory=dict)  # its prediction
    readings: Array | None = None  # what the sensors read, before any fault, if it was kept

    @property
    def alarms(self) -> list[AlarmEvent]:
        return self.history.alarms

    @property
    def times_s(self) -> Array:
        return self.step_s * np.arange(1, len(self.records) + 1)

    @property
    def heading_error_rad(self) -> Array:
        return wrap(self.records[:, HEADING] - self.records[:, SETPOINT])

    def limit_violations(self) -> int:
        """Commands past an angle limit, or further from the last than the rate limit allows."""
        if self.counted_violations is not None:
            return self.counted_violations
        commands = self.records[:, RUDDER_COMMAND : FIN_COMMAND + 1]
        moves = np.abs(np.diff(commands, axis=0, prepend=0.0))
        within = np.abs(commands) <= self.vessel.max_angles_rad + _ROUNDING_RAD
        within &= moves <= self.vessel.max_rates_radps * self.step_s + _ROUNDING_RAD
        return int(np.count_nonzero(~within.all(axis=1)))

    def figures(self, from_s: float = 0.0) -> dict[str, float]:
        """Raises RunError for a run that capsized or diverged."""
        check_afloat(self.records, self.step_s)
        first = round(from_s / self.step_s)
        records = self.records[first:]
        rates = np.diff(records[:, plant.RUDDER_ANGLE : plant.SPEED], axis=0) / self.step_s
        rudder_rate, fin_rate = np.sqrt(np.mean(rates**2, axis=0))
        retunes = sum(design.cause == "frequencies" for design in self.designs)
        return {
            "roll_std_deg": math.degrees(records[:, ROLL].std()),
            "roll_max_deg": math.degrees(np.abs(records[:, ROLL]).max()),
            "heading_std_deg": math.degrees(self.heading_error_rad[first:].std()),
            "fin_rate_rms_degps": math.degrees(fin_rate),
            "rudder_rate_rms_degps": math.degrees(rudder_rate),
            "mean_speed_mps": float(records[:, plant.SPEED].mean()),
            "resyntheses": max(retunes - 1, 0),
            "limit_violations": self.limit_violations(),
            "alarms": len(self.alarms),
            **self.shadow,
        }
