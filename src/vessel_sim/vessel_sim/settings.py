"""The parameters of the simulator node."""

from dataclasses import dataclass, replace

from ouc_common.run_limits import MAX_DURATION_S, MAX_SEED
from ouc_common.settings import NodeSettings, setting
from vessel_model.vessel_file import DEFAULT_VESSEL, load_vessel
from vessel_sim.scenario import Scenario
from vessel_sim.scenario_file import DEFAULT_SCENARIO, load_scenario


@dataclass(frozen=True)
class SimulatorSettings(NodeSettings):
    vessel: str = setting(DEFAULT_VESSEL, "Vessel file, or the name of a shipped one.")
    scenario: str = setting(DEFAULT_SCENARIO, "Scenario file, or the name of a shipped one.")
    duration_s: float = setting(0.0, "0 takes the scenario's.", within=(0, MAX_DURATION_S))
    seed: int = setting(-1, "-1 takes the scenario's.", within=(-1, MAX_SEED))
    lock_step: bool = setting(False, "Wait for each command instead of for the clock.")
    shadow: bool = setting(False, "Sail on the autopilot's commands alone.")
    recorded: bool = setting(
        False, "In lock-step, wait for our recorder too. Set by the launchers."
    )
    wait_for: str = setting("", "Nodes that must be connected before the ship sails.")
    history_file: str = setting("", "Where `ouc run` collects the true motion. Internal format.")

    def verify(self, name: str) -> None:
        if name == "vessel":
            load_vessel(self.vessel)
        elif name == "scenario":
            load_scenario(self.scenario, load_vessel(self.vessel))

    def apply_to(self, scenario: Scenario) -> Scenario:
        seed = scenario.seed if self.seed < 0 else self.seed
        return replace(scenario, duration_s=self.duration_s or scenario.duration_s, seed=seed)
