import pytest

from ouc_tools.bags.reader import Bag
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from slow_cases import slow
from vessel_sim import plant


@pytest.mark.parametrize("controller", ["predictive", *slow("adaptive", "pid")])
def test_the_prediction_is_within_a_quarter_of_what_engaging_gives(naval, scenario, controller):
    seas = [
        scenario(
            sea={"type": "jonswap", "significant_height_m": height_m, "peak_frequency_radps": peak},
            duration_s=400,
            sensors={"rate_hz": 25},
        )
        for height_m, peak in ((0.5, 1.1), (0.8, 0.9), (1.2, 0.7))
    ]

    def sail(shadow):
        configuration = Configuration().updated({"controller": controller, "shadow": shadow})
        lanes = [Lane(sea, configuration.roll_stabilizer) for sea in seas]
        return ClosedLoop(naval, lanes, configuration).run()

    for watched, engaged in zip(sail(True), sail(False), strict=True):
        assert not watched.records[:, plant.FIN_ANGLE].any()
        real_deg = engaged.figures(12 * naval.roll_period_s)["roll_std_deg"]
        assert watched.shadow["predicted_roll_std_deg"] == pytest.approx(real_deg, rel=0.25)
        assert watched.shadow["measured_roll_std_deg"] > 4 * real_deg


@pytest.mark.slow
def test_a_rudder_that_only_steers_is_not_taken_for_jammed(ouc):
    assert ouc("simulate", "beam-sea", "--shadow", "--duration", 300)["runs"][0]["alarms"] == 0


@pytest.mark.slow
def test_on_a_live_graph_nothing_is_commanded(ouc, write_scenario, tmp_path):
    sea = {"type": "jonswap", "significant_height_m": 1.0, "peak_frequency_radps": 1.0}
    scenario = write_scenario(sea=sea, duration_s=72, sensors={"rate_hz": 20})
    result = ouc("run", scenario, "--fast", "--shadow", "--record", tmp_path / "bag")
    assert result["fin_rate_rms_degps"] == 0
    assert result["predicted_roll_std_deg"] < 0.5 * result["measured_roll_std_deg"]
    with Bag(tmp_path / "bag") as bag:
        assert not list(bag.messages(["/actuators/command"]))
        assert len(list(bag.messages(["/shadow/command"]))) >= 72 * 20
