"""What `predictive` does at sea that `adaptive` does not."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ouc_common.signals import FIN
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_tools.bench import quiet_seas
from ouc_tools.bench.entrants import Trial
from ouc_tools.cli import main
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from slow_cases import slow
from vessel_sim import plant
from vessel_sim.scenario_file import load_scenario
from vessel_sim.sea.response import SLOPE_FORCES

ROUGH = {"type": "jonswap", "significant_height_m": 2.0, "peak_frequency_radps": 1.0}


def loop_of(vessel, scenario, *changes):
    configuration = Configuration()
    lanes = [Lane(scenario, configuration.roll_stabilizer.updated(c)) for c in changes or [{}]]
    return ClosedLoop(vessel, lanes, configuration)


def sail_until(loop, time_s):
    while loop.simulator.stamp_ns < time_s * 1e9:
        loop.step()


def test_it_rests_in_calm_water_meets_a_wake_and_rests_again(naval, scenario):
    wake = {"type": "wake", "height_m": 0.8, "period_s": 5.5, "at_s": 60}
    choices = {}, {"controller": "adaptive"}, {"controller": "none"}
    on, linear, off = loop_of(naval, scenario(sea=wake, duration_s=240), *choices).run()
    largest_deg = [each.figures()["roll_max_deg"] for each in (on, linear, off)]
    assert largest_deg[2] > 8
    assert largest_deg[0] < 0.2 * largest_deg[2] < largest_deg[1]
    assert not on.requests_rad[25 * 50 : 60 * 50].any(), "once the fins are proved"
    assert not on.requests_rad[220 * 50 :].any()
    assert not on.alarms


@pytest.mark.parametrize("worn", [True, *slow(False)])
def test_sensor_noise_does_not_wake_it(naval, worn):
    assert quiet_seas.calm_fin_rate_share(Trial(naval, (), 1, 0, SLOPE_FORCES, worn), "auto") < 0.02


def test_unsaturated_it_answers_a_regular_sea_with_the_paper_s_optimum(naval):
    errors = quiet_seas.errors_against_optimum(Trial(naval, (), 1, 0, SLOPE_FORCES), "predictive")
    assert max(errors) < 0.05


def test_the_plan_and_its_forecast_pay_in_a_rough_sea_and_ask_for_no_more_than_there_is(
    naval, scenario
):
    choices = {}, {"without": "plan"}, {"without": "forecast"}, {"controller": "adaptive"}
    tracks = loop_of(naval, scenario(sea=ROUGH, duration_s=400), *choices).run()
    whole, *others = (each.figures(60)["roll_std_deg"] for each in tracks)
    assert whole < 0.92 * min(others)
    asked_deg = np.degrees(tracks[0].requests_rad[60 * 50 :, FIN])
    rates_degps = np.abs(np.diff(asked_deg)) * 50
    assert np.abs(asked_deg).max() < 23.001
    assert np.mean(np.abs(rates_degps - 25) < 0.01) > 0.1
    assert np.mean(rates_degps > 25.01) < 0.01  # the guards behind it seldom have to act


def test_comfort_trades_roll_for_the_fins_rate(naval, scenario):
    choices = [{"comfort": each} for each in (0, 0.4, 0.8)]
    voyage = scenario(sea=ROUGH | {"significant_height_m": 1.2}, duration_s=200)
    figures = [each.figures(40) for each in loop_of(naval, voyage, *choices).run()]
    assert (np.diff([each["roll_std_deg"] for each in figures]) < 0).all()
    assert (np.diff([each["fin_rate_rms_degps"] for each in figures]) > 1).all()


def test_worn_servos_are_learned_and_reported_with_no_alarm(naval):
    voyage = replace(load_scenario("worn-boat", naval), duration_s=250)
    loop = loop_of(naval, voyage, {}, {"without": "servos"})
    learned, blind = loop.run()
    found, status = loop.stabilizer.servo_fit.figures(), loop.stabilizer.status
    assert found["fin_lag_s"] + found["fin_delay_s"] == pytest.approx(0.4 + 0.1, abs=0.1)
    assert found["fin_max_rate_degps"] == pytest.approx(0.7 * 25, rel=0.15)
    assert status.mode == "active"
    assert "the fin's servo differs from its file: it is later" in status.reason
    assert not learned.alarms
    assert learned.figures(60)["roll_std_deg"] < 0.9 * blind.figures(60)["roll_std_deg"]


@pytest.mark.parametrize("code", ["plan_failed", "plan_late"])
def test_adaptive_stands_in_for_a_plan_that_fails_or_is_late(naval, scenario, code):
    loop = loop_of(naval, scenario(sea=ROUGH, duration_s=200), {}, {"controller": "none"})
    stabilizer = loop.stabilizer
    sail_until(loop, 50)
    if code == "plan_late":
        stabilizer.stop_planning(0, Alarm.PLAN_LATE())
    else:
        broken = stabilizer.designs[0]
        stabilizer.laws.offer(0, replace(broken, forecast=broken.forecast * np.nan))
    sail_until(loop, 52)
    assert (stabilizer.status.mode, stabilizer.designs[0].plans) == ("degraded", False)
    sail_until(loop, 150)
    assert not stabilizer.designs[0].plans
    stabilizer.enable(True)
    on, off = loop.run()
    assert (stabilizer.status.mode, stabilizer.designs[0].plans) == ("active", True)
    assert [alarm.codes for alarm in on.alarms] == [(code,)]
    assert np.isfinite(on.requests_rad).all()
    assert on.limit_violations() == 0
    assert on.records[3000:7500, 0].std() < 0.4 * off.records[3000:7500, 0].std()


def test_a_following_sea_that_is_met_at_the_start_is_not_made_worse(naval, scenario):
    following = {"significant_height_m": 1.6, "peak_frequency_radps": 1.28, "from_deg": 237}
    ship = {"gm_factor": 0.75, "fin_lift_factor": 1.25}
    voyage = scenario(sea=ROUGH | following, ship=ship, speed_mps=9.4, seed=307, duration_s=80)
    on, off = loop_of(naval, voyage, {}, {"controller": "none"}).run()
    assert not on.alarms
    assert on.figures()["roll_max_deg"] < off.figures()["roll_max_deg"]
    assert on.records[:, plant.FIN_ANGLE].any()


def test_weak_fins_in_a_bow_chop_do_not_wander_to_one_side(naval, scenario):
    chop = {"significant_height_m": 2.23, "peak_frequency_radps": 1.084, "from_deg": 34.5}
    ship = {"gm_factor": 0.75, "fin_lift_factor": 1.25}
    voyage = scenario(sea=ROUGH | chop, ship=ship, speed_mps=4.64, seed=376, duration_s=100)
    on, off = loop_of(naval, voyage, {}, {"controller": "none"}).run()
    assert not on.alarms
    assert on.figures(20)["roll_std_deg"] < off.figures(20)["roll_std_deg"]


@pytest.mark.slow
def test_a_violent_roll_is_not_blamed_on_weak_fins(naval, scenario):
    beam = {"significant_height_m": 2.013, "peak_frequency_radps": 1.207, "from_deg": 263.2}
    ship = {"gm_factor": 1.25, "fin_lift_factor": 0.75}
    voyage = scenario(sea=ROUGH | beam, ship=ship, speed_mps=4.118, seed=89, duration_s=310)
    (track,) = loop_of(naval, voyage).run()
    assert track.figures(260)["roll_std_deg"] > 20
    assert not track.alarms


@pytest.mark.parametrize(("vessel", "name"), [("naval", "predictive"), ("container", "adaptive")])
def test_the_commands_name_the_law_that_auto_chose(capsys, vessel, name):
    assert main(["simulate", "--vessel", vessel, "--duration", "5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["controller"] == name
