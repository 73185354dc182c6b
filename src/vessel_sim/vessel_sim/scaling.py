"""A scenario written for one vessel, as another must meet it to roll alike."""

from dataclasses import dataclass, replace
from typing import TypeVar

from ouc_common.run_limits import MAX_DURATION_S
from vessel_model import Vessel
from vessel_sim.scenario import Change, Scenario
from vessel_sim.sea.spectra import Spectrum, Wake, WaveSystem

T = TypeVar("T")


@dataclass(frozen=True)
class Scale:
    """Factors on the times and the speeds. Sensors, servos and angles stay as they are."""

    time: float = 1.0
    speed: float = 1.0

    @classmethod
    def between(cls, written_for: Vessel, vessel: Vessel) -> "Scale":
        time = vessel.roll_period_s / written_for.roll_period_s
        return cls(time, vessel.service_speed_mps / written_for.service_speed_mps)

    @property
    def height(self) -> float:
        """Shorter seas keep their steepness. Longer ones are less steep, as real swells are."""
        return self.time * min(self.time, 1.0)

    def scenario(self, written: Scenario) -> Scenario:
        seas = [replace(c, value=tuple(map(self._waves, c.value))) for c in written.seas]
        speeds = [replace(c, value=c.value * self.speed) for c in written.speeds_mps]
        return replace(
            written,
            duration_s=min(max(round(written.duration_s * self.time, 1), 1.0), MAX_DURATION_S),
            seas=tuple(map(self._change, seas)),
            speeds_mps=tuple(map(self._change, speeds)),
            headings_rad=tuple(map(self._change, written.headings_rad)),
            wind_heels_rad=tuple(map(self._change, written.wind_heels_rad)),
            faults=tuple(
                replace(each, at_s=each.at_s * self.time, for_s=each.for_s * self.time)
                for each in written.faults
            ),
        )

    def _change(self, change: Change[T]) -> Change[T]:
        return replace(change, at_s=change.at_s * self.time, over_s=change.over_s * self.time)

    def _waves(self, system: WaveSystem) -> WaveSystem:
        if isinstance(system, Spectrum):
            return replace(
                system,
                frequencies_radps=system.frequencies_radps / self.time,
                density_m2s_per_rad=system.density_m2s_per_rad * self.height**2 * self.time,
            )
        if isinstance(system, Wake):
            system = replace(system, at_s=system.at_s * self.time)
        frequency_radps = system.frequency_radps / self.time
        return replace(
            system, height_m=system.height_m * self.height, frequency_radps=frequency_radps
        )
