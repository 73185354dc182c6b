"""A real boat's flaws, for both benches."""

from dataclasses import replace

from vessel_model import Vessel
from vessel_sim.scenario import Scenario
from vessel_sim.scenario_file import SHIPPED_SCENARIOS, load_scenario

NAVAL_PERIOD_S = 5.5  # the flaws are sized for this ship
_IMU_HEIGHT_BEAMS, _CURRENT_SHARE = 0.35, 0.06  # as worn-boat's are on it
_KEPT = ("delay_s", "roll_bias_deg", "rate_bias_degps")  # of the scenario's own sensors


def with_flaws(scenario: Scenario, vessel: Vessel) -> Scenario:
    """Those of the shipped `worn-boat`. A quicker boat has quicker gear."""
    worn = load_scenario(SHIPPED_SCENARIOS / "worn-boat.yaml", vessel)
    quick = min(vessel.roll_period_s / NAVAL_PERIOD_S, 1.0)
    rudder, fins = (replace(each, delay_s=quick * each.delay_s) for each in worn.servos)
    sensors = replace(
        worn.sensors,
        filter_hz=worn.sensors.filter_hz / quick,
        imu_height_m=_IMU_HEIGHT_BEAMS * vessel.beam_m,
        current_mps=_CURRENT_SHARE * vessel.service_speed_mps,
        **{name: getattr(scenario.sensors, name) for name in _KEPT},
    )
    return replace(scenario, servos=(rudder, fins), sensors=sensors)
