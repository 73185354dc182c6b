"""Pairs of ordinary faults, and files that are wrong, each against the stabilizer off."""

import dataclasses
import math

import numpy as np
import pytest
import yaml

from ouc_common.signals import HEADING, ROLL, RUDDER
from ouc_roll_stabilizer.stabilizer.engagement.states import State
from ouc_tools.bench.faults.judge import sail
from ouc_tools.bench.fleet.conditions import load_hull
from ouc_tools.configuration import Configuration
from ouc_tools.history.events import measured_figures
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.offline.rehearsal import Rehearsal
from slow_cases import slow, slow_rows
from vessel_model import load_vessel
from vessel_sim.scenario_file import load_scenario
from vessel_sim.simulator import FIN_COMMAND

YACHT = {
    "format_version": 1,
    "length_m": 19,
    "beam_m": 5.6,
    "draught_m": 1.7,
    "service_speed_knots": 8.5,
    "figures": {"displacement_t": 62, "roll_period_s": 4.4},
    "fins": {"area_m2": 1.8, "arm_m": 3, "max_angle_deg": 55, "max_rate_degps": 70},
}
WORN = {
    "deadband_deg": 0.5,
    "backlash_deg": 1,
    "delay_s": 0.06,
    "lag_factor": 2,
    "rate_factor": 0.7,
}
WORN_BOAT = {
    "servos": {"rudder": WORN, "fins": WORN},
    "sensors": {
        "actuator_step_deg": 0.5,
        "actuator_bias_deg": 1.5,
        "filter_hz": 5,
        "vibration": [{"frequency_hz": 4.7, "amplitude_degps": 0.15}],
        "lean_time_s": 5,
        "imu_height_m": 2,
    },
}
QUICK_RUDDER = {"max_rate_radps": math.radians(20)}
REVERSED, NO_FEEDBACK = {"type": "fins_reversed"}, {"type": "state_silent"}


def sea(height_m, period_s, **more):
    return {"type": "jonswap", "significant_height_m": height_m, "peak_period_s": period_s, **more}


@pytest.fixture
def voyage(write_scenario, tmp_path):
    def vessel_of(name):
        if not name.startswith("yacht"):
            return load_hull(name) if name in ("launch", "trawler") else load_vessel(name)
        gm = {"gm_m": 1.25} if name == "yacht" else {}
        fins = YACHT["fins"] | {"time_constant_s": 0.1}
        path = tmp_path / "yacht.yaml"
        path.write_text(yaml.dump(YACHT | {"figures": YACHT["figures"] | gm, "fins": fins}))
        return load_vessel(path)

    def make(name, periods, **keys):
        vessel = vessel_of(name)
        duration_s = round(periods * vessel.roll_period_s)
        keys["sensors"] = {"rate_hz": 25} | keys.get("sensors", {})
        return vessel, load_scenario(write_scenario(duration_s=duration_s, **keys), vessel)

    return make


def on_and_off(vessel, scenario):
    on, off = sail(vessel, scenario), sail(vessel, scenario, watched=False, controller="none")
    assert on.limit_violations() == 0
    assert np.abs(roll_deg(on)).max() < 1.2 * np.abs(roll_deg(off)).max() + 3
    return on, off


def roll_deg(track):
    return np.degrees(track.records[:, ROLL])


def codes(track):
    return {code for alarm in track.alarms for code in alarm.codes}


def said(track):
    return " ".join([*(alarm.text for alarm in track.alarms), *track.history.findings])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("workboat", {"sea": sea(0.09, 3.1), "sensors": {"rate_hz": 10}, "faults": [REVERSED]}),
        ("launch", {"sea": sea(0.09, 3.1), "sensors": {"rate_hz": 10}, "faults": [REVERSED]}),
        ("workboat", {"sea": sea(0.855, 3.1), "sensors": {"rate_hz": 10}, "faults": [REVERSED]}),
        ("workboat", {"sea": sea(0.09, 3.1), "sensors": {"delay_s": 0.3}, "faults": [REVERSED]}),
        *slow_rows(
            (
                "workboat",
                {"sea": sea(0.09, 3.1), "sensors": {"rate_hz": 200}, "faults": [REVERSED]},
            ),
            (
                "workboat",
                {
                    "sea": sea(0.09, 3.1),
                    "faults": [{"type": "speed_reads", "speed_mps": 1.8}, REVERSED | {"at_s": 30}],
                },
            ),
            (
                "workboat",
                {"sea": {"type": "wake", "height_m": 0.45, "period_s": 3.1, "at_s": 31}}
                | {"faults": [REVERSED], **WORN_BOAT},
            ),
            (
                "trawler",
                {
                    "sea": sea(0.36, 5.8),
                    "faults": [REVERSED | {"at_s": 40}, NO_FEEDBACK],
                    **WORN_BOAT,
                },
            ),
            (
                "workboat",
                {
                    "sea": sea(0.09, 3.1),
                    "faults": [
                        {"type": "going_astern", "speed_mps": 3},
                        {"type": "speed_unsigned"},
                    ],
                    "speed_mps": 2,
                },
            ),
        ),
    ],
)
def test_fins_that_act_the_wrong_way_disengage_in_time(voyage, name, keys):
    on, _ = on_and_off(*voyage(name, 18, **keys))
    assert {"fins_reversed", "latched"} <= codes(on)
    assert not on.records[-20:, FIN_COMMAND].any()


@pytest.mark.parametrize(
    "faults",
    [
        [{"type": "fin_stuck", "at_s": 20, "angle_deg": 25}, NO_FEEDBACK],
        *slow([REVERSED | {"fin": "port"}]),
    ],
)
def test_fins_with_no_effect_are_an_error(voyage, faults):
    on, _ = on_and_off(*voyage("workboat", 18, sea=sea(0.135, 3.1), faults=faults))
    assert "fins_unanswered" in codes(on)


@pytest.mark.parametrize(("by_deg", "named"), [(90, "90"), *slow_rows((-40, "40"), (130, "130"))])
def test_an_imu_that_is_turned_disengages_and_names_the_mounting(voyage, by_deg, named):
    turned = [{"type": "imu_turned", "by_deg": by_deg}]
    on, _ = on_and_off(*voyage("naval", 8, sea=sea(1.3, 6.3), faults=turned))
    assert f"mounting is likely turned by {named} degrees" in said(on)
    assert "latched" in codes(on)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        (
            "workboat",
            {"sea": sea(0.045, 3.1), "speed_mps": 8}
            | {"faults": [{"type": "speed_reads", "speed_mps": 1.9, "at_s": 20}]},
            "the speed log may read low",
        ),
        (
            "launch",
            {
                "sea": sea(0.016, 1.9),
                "ship": {"fin_lift_factor": 2.5},
                "sensors": {"delay_s": 0.15},
            },
            "the loop's delay is 0.1",
        ),
        *slow_rows(
            ("yacht with no GM", {"sea": sea(0.6, 5), "sensors": {"delay_s": 0.3}}, "delay is 0."),
            (
                "yacht with no GM",
                {
                    "sea": sea(0.6, 5),
                    "sensors": {"rate_hz": 50, "delay_s": 0.1, "roll_noise_deg": 0.1}
                    | {
                        "rate_noise_degps": 0.2,
                        "filter_hz": 5,
                        "lean_time_s": 2,
                        "imu_height_m": 3,
                    },
                },
                "",
            ),
            (
                "naval",
                {"sea": sea(1.0, 6.3), "faults": [{"type": "speed_scale", "factor": 1.8}]},
                "the speed log may read high",
            ),
        ),
    ],
)
def test_a_wrong_log_lift_or_delay_or_a_cheap_imu_goes_on_stabilizing(voyage, name, keys, words):
    on, off = on_and_off(*voyage(name, 68 if "yacht" in name else 30, **keys))
    assert roll_deg(on).std() < 0.7 * roll_deg(off).std()
    assert codes(on) <= {"gain_far_off", "delay_differs", "rudder_left"}
    assert words in said(on)


def test_strong_and_late_fins_do_not_hunt_once_the_sea_is_calm(voyage):
    calming = [{"at_s": 45, "over_s": 20, "sea": {"type": "calm"}}]
    keys = {"ship": {"fin_lift_factor": 1.6}, "sensors": {"delay_s": 0.2}, "changes": calming}
    on = sail(*voyage("yacht", 30, sea=sea(0.15, 5), **keys))
    assert not on.alarms
    assert not on.records[on.times_s > 115, FIN_COMMAND].any()


@pytest.mark.slow
def test_a_fin_whose_sensor_is_dead_is_found_to_work_still(voyage):
    dead = [{"type": "fin_reads", "fin": "port", "at_s": 40}]
    vessel, scenario = voyage("naval", 35, sea=sea(1.0, 6.3), faults=dead)
    on, sound = sail(vessel, scenario), sail(vessel, dataclasses.replace(scenario, faults=()))
    assert on.designs[-1].measured.gains[1] == pytest.approx(2, rel=0.25)
    later = on.times_s > 110
    assert roll_deg(on)[later].std() < 1.25 * roll_deg(sound)[later].std()


@pytest.mark.slow
def test_a_true_loop_delay_leaves_no_more_roll_than_a_false_one(voyage):
    vessel, scenario = voyage("naval", 45, sea=sea(1.3, 6.3), sensors={"delay_s": 0.26})
    seeds = [dataclasses.replace(scenario, seed=seed) for seed in range(1, 5)]
    true_deg, false_deg = (
        sum(
            roll_deg(sail(vessel, each, watched=False, loop_delay_s=told_s)).std() for each in seeds
        )
        for told_s in (0.26, 0.06)
    )
    assert true_deg < 1.05 * false_deg


@pytest.mark.parametrize(("for_s", "is_proved_again"), [(3, False), (15, True)])
def test_fins_are_proved_again_after_a_long_silence_of_the_imu(voyage, for_s, is_proved_again):
    silence = [{"type": "imu_silent", "at_s": 20, "for_s": for_s}]
    vessel, scenario = voyage("workboat", (27 + for_s) / 3, sea=sea(0.2, 3.1), faults=silence)
    loop = Rehearsal(vessel, [Lane(scenario, Configuration().roll_stabilizer)], Configuration())
    while loop.simulator.stamp_ns < (21 + for_s) * 1e9:
        loop.step()
    (engagement,) = loop.stabilizer.supervisor.authority.engagements
    assert engagement.state is (State.PROVING if is_proved_again else State.ENGAGED)


@pytest.mark.slow
def test_a_long_proof_is_listed_as_a_time_not_stabilizing(voyage):
    keys = {"ship": {"fin_lift_factor": 0.3}, "speed_mps": 4}
    keys["sensors"] = {"rate_hz": 10, "rate_noise_degps": 0.3}
    on = sail(*voyage("naval", 10, sea=sea(0.5, 6.3), **keys))
    assert not on.alarms
    assert "still being tested" in on.history.pauses[-1].why


@pytest.mark.slow
def test_a_law_that_adds_roll_is_warned_of_before_it_is_stopped(voyage):
    vessel, scenario = voyage("naval", 30, sea=sea(0.5, 3.4), sensors={"delay_s": 0.4})
    on = sail(vessel, scenario, controller="pid")
    found = [code for alarm in on.alarms for code in alarm.codes if code.startswith("roll_")]
    assert (found[0], found[-1]) == ("roll_added", "roll_worse")


@pytest.mark.slow
def test_the_rudder_s_effect_on_roll_is_measured_from_its_work(voyage):
    vessel, scenario = voyage("naval", 40, sea=sea(0.3, 6.3), sensors={"rate_hz": 10})
    vessel = dataclasses.replace(vessel, rudder=dataclasses.replace(vessel.rudder, **QUICK_RUDDER))
    configuration = Configuration().updated({"actuators": "rudder"})
    loop = ClosedLoop(vessel, [Lane(scenario, configuration.roll_stabilizer)], configuration)
    loop.simulator.ships["control"][..., 1, RUDDER] *= 4  # its rows are sway, roll and yaw
    (track,) = loop.run()
    figures = measured_figures(track.designs)
    assert figures["rudder_gain"] == pytest.approx(4, rel=0.25)
    assert "fin_gain" not in figures


def test_an_imu_that_is_too_slow_for_the_hull_is_refused_with_the_rate_it_needs(voyage):
    on = sail(*voyage("launch", 8, sea=sea(0.05, 1.9), sensors={"rate_hz": 5}))
    assert "it does not engage: it needs 8 Hz or more" in said(on)
    assert not on.records[on.times_s > 2, FIN_COMMAND].any()


@pytest.mark.parametrize("for_s", [3, *slow(3.12, 3.24, 3.36)])
def test_an_imu_that_was_upside_down_leaves_no_list(voyage, for_s):
    flipped = {"type": "imu_upside_down", "at_s": 20, "for_s": for_s}
    keys = {"sea": sea(0.09, 3.1), "sensors": {"roll_bias_deg": 1}, "faults": [flipped]}
    track = sail(*voyage("workboat", 70, **keys))
    assert np.abs(roll_deg(track)[track.times_s > 60]).max() < 1


def test_a_fouled_log_does_not_make_the_autopilot_weave(voyage):
    keys = {"changes": [{"at_s": 10, "over_s": 1, "heading_deg": 30}]}
    keys["faults"] = [{"type": "speed_reads", "speed_mps": 4}]
    on = sail(*voyage("launch", 30, sea={"type": "calm"}, **keys))
    assert np.abs(on.records[on.times_s > 45, HEADING] - math.radians(30)).max() < math.radians(2)
    assert "the rudder turns the ship" in said(on)


@pytest.mark.parametrize("seed", [1, *slow(*range(2, 9))])
def test_a_following_sea_that_yaws_the_boat_is_no_reversed_rudder(voyage, seed):
    following = sea(1.05, math.tau / 1.89, from_deg=150)
    track = sail(*voyage("workboat", 26, sea=following, seed=seed, sensors={"rate_hz": 10}))
    assert np.degrees(np.abs(track.heading_error_rad)).max() > 20
    assert "steering_reversed" not in codes(track)


def test_the_command_and_its_report_say_what_was_measured(ouc, write_scenario, tmp_path):
    keys = {"ship": {"fin_lift_factor": 2}, "sensors": {"rate_hz": 25, "delay_s": 0.3}}
    path = write_scenario(duration_s=45, sea=sea(1.0, 6.3), **keys)
    (run,) = ouc("simulate", path, "--report", tmp_path / "run.html")["runs"]
    assert run["alarms"] == 0
    assert run["measured"]["fin_gain"] == pytest.approx(2, rel=0.15)
    assert run["measured"]["delay_s"] == pytest.approx(0.3, abs=0.04)
    assert len(run["findings"]) == 2 and "rudder_gain" not in run["measured"]
    assert "times as strongly as expected" in (tmp_path / "run.html").read_text()
