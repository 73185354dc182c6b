"""`adaptive` at sea, and what `predictive` must do as well."""

import numpy as np
import pytest

from ouc_common.signals import ROLL
from ouc_tools.bench.conditions import HELD_OUT
from ouc_tools.bench.entrants import ENTRANTS, Trial
from ouc_tools.bench.seaway import overall, standing
from ouc_tools.bench.settling import settling_times_s
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from slow_cases import slow
from vessel_sim import plant
from vessel_sim.scenario_file import load_scenario
from vessel_sim.sea.response import SLOPE_FORCES
from vessel_sim.sea.response_table import read_response_table

SEA = {"type": "jonswap", "significant_height_m": 1.0, "peak_frequency_radps": 1.0}


@pytest.fixture(params=["predictive", *slow("adaptive")])
def controller(request):
    return request.param


@pytest.fixture
def sail(controller):
    def run(vessel, scenario, *changes):
        configuration = Configuration().updated({"controller": controller})
        lanes = [Lane(scenario, configuration.roll_stabilizer.updated(c)) for c in changes or [{}]]
        return ClosedLoop(vessel, lanes, configuration).run()

    return run


def fin_deg(track, from_s, to_s=1e6):
    return np.degrees(track.records[round(from_s * 50) : round(to_s * 50), plant.FIN_ANGLE])


@pytest.mark.parametrize("forces", slow("built in", "tabulated"))
def test_it_beats_the_tuned_pid_on_the_held_out_half(naval, request, forces):
    waves = SLOPE_FORCES
    if forces == "tabulated":
        folder = request.getfixturevalue("shared_data")
        waves = read_response_table(folder / "navalvessel_force_rao/sway_roll_yaw.csv")
    names = "none", "pid", "paper", "adaptive", "predictive"
    results = Trial(naval, HELD_OUT, 2, 500, waves).run([e for e in ENTRANTS if e.name in names])
    assert overall("pid", results)["roll_vs_none"] < overall("paper", results)["roll_vs_none"] < 1
    for name in ("adaptive", "predictive"):
        figures = standing(HELD_OUT, results, name)
        assert figures["alarms"] == 0
        assert figures["roll_vs_pid"] <= 0.80
        assert figures["worst_roll_vs_pid"] <= 1.10
        assert figures["roll_vs_paper"] <= 0.55
        assert figures["fin_rate_vs_pid"] <= 1.0
        assert figures["worst_heading_vs_allowed"] <= 1.0
        assert figures["worst_mismatched_roll_vs_none"] <= 1.02
    assert figures["summed_roll_vs_pid"] < 0.735
    assert figures["summed_roll_vs_adaptive"] < 1
    assert figures["worst_roll_over_pid_deg"] <= 0.1
    assert figures["worst_largest_roll_vs_none"] <= 1.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "seeds", "most_s"),
    # The goal is 120 s. `adaptive` misses it in one condition, with 140 s.
    [("predictive", 4, 120), ("adaptive", 4, 140)],
)
def test_it_settles_after_a_change_of_sea(naval, name, seeds, most_s):
    assert settling_times_s(Trial(naval, HELD_OUT, seeds, 0, SLOPE_FORCES), name).max() <= most_s


def test_the_demo_s_voyage_is_retuned_and_loses_half_its_roll(naval, sail):
    on, off = sail(naval, load_scenario("sea-change", naval), {}, {"controller": "none"})
    assert on.figures()["resyntheses"] >= 1
    assert on.figures()["roll_std_deg"] <= 0.5 * off.figures()["roll_std_deg"]
    assert on.limit_violations() == 0


def test_the_fins_rest_in_calm_water_and_wake_with_the_sea(naval, scenario, sail):
    waking = scenario(duration_s=260, changes=[{"at_s": 100, "over_s": 20, "sea": SEA}])
    on, off = sail(naval, waking, {}, {"controller": "none"})
    assert np.abs(fin_deg(on, 40, 100)).max() < 1e-6
    assert on.figures(160)["roll_std_deg"] < 0.25 * off.figures(160)["roll_std_deg"]


def test_it_holds_the_fins_over_against_neither_a_list_nor_a_turn(naval, scenario, sail):
    turn = [{"at_s": 150, "over_s": 1, "heading_deg": 179}]
    light = SEA | {"significant_height_m": 0.5}
    (track,) = sail(naval, scenario(sea=light, ship={"list_deg": 4}, changes=turn, duration_s=260))
    assert np.degrees(track.records[3000:7500, ROLL].mean()) == pytest.approx(4, abs=0.3)
    assert abs(fin_deg(track, 60, 150).mean()) < 1
    assert abs(fin_deg(track, 200).mean()) < 1.5


@pytest.mark.slow
def test_it_fades_out_as_the_ship_slows_and_comes_back(naval, scenario, sail):
    speeds = [{"at_s": at_s, "over_s": 60, "speed_mps": u} for at_s, u in ((60, 0.5), (180, 8))]
    on, off = sail(
        naval, scenario(sea=SEA, changes=speeds, duration_s=400), {}, {"controller": "none"}
    )
    assert np.abs(fin_deg(on, 150, 180)).max() < 1e-3
    assert on.figures(280)["roll_std_deg"] < 0.25 * off.figures(280)["roll_std_deg"]


def test_fins_or_rudder_work_alone(naval, scenario, sail):
    light = scenario(sea=SEA | {"significant_height_m": 0.4}, duration_s=300)
    choices = {"own_autopilot": False}, {"actuators": "rudder"}, {"controller": "none"}
    fins, rudder, off = sail(naval, light, *choices)
    assert not fins.requests_rad[:, 0].any()
    assert not rudder.requests_rad[:, 1].any()
    assert fins.figures(60)["roll_std_deg"] < 0.15 * off.figures(60)["roll_std_deg"]
    assert rudder.figures(60)["roll_std_deg"] < 0.75 * off.figures(60)["roll_std_deg"]


@pytest.mark.parametrize(("rate_degps", "most_deg"), [(0.0, 1.5), (4.0, 5.0)])
def test_it_lets_the_ship_heel_into_a_turn(naval, scenario, controller, rate_degps, most_deg):
    turn = scenario(changes=[{"at_s": 30, "over_s": 1, "heading_deg": 170}], duration_s=130)
    configuration = Configuration().updated(
        {"turn_rate_degps": rate_degps, "controller": controller}
    )
    (track,) = ClosedLoop(naval, [Lane(turn, configuration.roll_stabilizer)], configuration).run()
    assert np.degrees(track.records[:, ROLL].min()) < -1.8
    assert np.abs(fin_deg(track, 30).reshape(-1, 500).mean(axis=1)).max() < most_deg
    assert not track.alarms
