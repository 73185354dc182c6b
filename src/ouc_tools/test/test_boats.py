"""Invented boats that are far from `naval`, through the commands that an owner would use."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

from ouc_common.signals import ROLL_RATE
from ouc_roll_stabilizer.controllers import CONTROLLERS
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.offline.rehearsal import Rehearsal
from slow_cases import slow, slow_rows
from vessel_model import load_vessel
from vessel_sim.plant import FIN_ANGLE, SPEED
from vessel_sim.scenario_file import load_scenario

FOIL = ("area_m2", "arm_m", "max_angle_deg", "max_rate_degps", "time_constant_s", "aspect_ratio")
MAIN = ("length_m", "beam_m", "draught_m", "service_speed_knots")
FIGURES = ("displacement_t", "roll_period_s", "gm_m")
BOATS = {
    "usv": ((6.5, 2.4, 0.4, 28), (2.2, 1.7), (0.08, 1.1, 15, 120, 0.05), (0.06, 0.6, 30, 20, 0.1)),
    "yacht": (
        *((22, 6.2, 1.8, 10), (95, 5.2, 1.0)),
        *((2.2, 3.4, 30, 45, 0.1, 0.6), (1.1, 1.2, 35, 5, 0.3)),
    ),
    "ferry": (
        *((120, 21, 5.2, 19), (7800, 13, 1.8)),
        *((11, 13, 22, 15, 0.3, 2), (18, 3.5, 35, 2.3, 1.0)),
    ),
}
LONG_TRAVEL = {"max_angle_deg": 60, "max_rate_degps": 90}


def sea(height_m, period_s, **keys):
    return {"type": "jonswap", "significant_height_m": height_m, "peak_period_s": period_s, **keys}


BOW_CHOP = {"duration_s": 300, "speed_mps": 7, "sea": sea(0.8, 4, from_deg=45, spreading=4)}


@pytest.fixture
def boat(tmp_path):
    def write(name, **fins):
        size, figures, own_fins, rudder = BOATS[name]
        content = {"format_version": 1, **dict(zip(MAIN, size, strict=True))}
        content["figures"] = dict(zip(FIGURES, figures, strict=False))
        content["fins"] = dict(zip(FOIL, own_fins, strict=False)) | fins
        content["rudder"] = dict(zip(FOIL, rudder, strict=False))
        (path := tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(content))
        return path

    return write


@pytest.fixture
def simulate(ouc):
    """Each figure, by seed."""

    def run(scenario, vessel, *flags):
        return by_seed(ouc("simulate", scenario, "--vessel", vessel, *flags)["runs"])

    return run


def by_seed(runs):
    return {key: np.array([each[key] for each in runs]) for key in runs[0]}


def on_and_off(scenario, vessel_file, *, duration_s, seeds=1):
    """Each figure, by seed. All are lanes of one loop."""
    vessel, configuration = load_vessel(vessel_file), Configuration()
    voyage = replace(load_scenario(scenario, vessel), duration_s=duration_s)
    voyages = [replace(voyage, seed=voyage.seed + count) for count in range(seeds)]
    lanes = [Lane(each, configuration.roll_stabilizer, watched=True) for each in voyages]
    tracks = ClosedLoop(
        vessel, lanes + [each.unstabilized() for each in lanes], configuration
    ).run()
    figures = [track.figures() for track in tracks]
    return by_seed(figures[:seeds]), by_seed(figures[seeds:])


@pytest.mark.slow
def test_a_small_boat_stays_engaged_in_a_bow_chop(boat, write_scenario):
    on, off = on_and_off(write_scenario(**BOW_CHOP), boat("usv"), duration_s=300, seeds=8)
    assert not on["alarms"].any()
    assert (on["roll_std_deg"] < 0.7 * off["roll_std_deg"]).all()


def test_its_reversed_fins_are_still_found_and_the_report_says_so(
    simulate, boat, write_scenario, tmp_path
):
    fault = {"duration_s": 42, "faults": [{"type": "fins_reversed", "at_s": 20}]}
    simulate(write_scenario(**BOW_CHOP | fault), boat("usv"), "--report", tmp_path / "run.html")
    assert "the fins act the wrong way" in (tmp_path / "run.html").read_text()


def test_a_small_boat_keeps_its_course(boat):
    on, off = on_and_off("beam-sea", boat("usv"), duration_s=300)
    assert on["heading_std_deg"] < 1.1 * off["heading_std_deg"]
    assert on["roll_std_deg"] < 0.4 * off["roll_std_deg"]


@pytest.mark.slow
def test_a_rudder_that_is_asked_for_is_backed_off(simulate, boat, tmp_path):
    def heading_deg(**parameters):
        section = {"ros__parameters": {"actuators": "both", "controller": "adaptive", **parameters}}
        (path := tmp_path / "both.yaml").write_text(yaml.safe_dump({"roll_stabilizer": section}))
        flags = "--params", path, "--duration", 300
        return simulate("beam-sea", boat("usv"), *flags)["heading_std_deg"]

    off_deg = heading_deg(controller="none")
    assert heading_deg(course_first=False, comfort=1.0) > 1.1 * heading_deg(comfort=1.0)
    assert heading_deg() < 1.3 * off_deg
    assert heading_deg(controller="predictive") < 1.3 * off_deg


@pytest.mark.slow
def test_travel_past_stall_does_no_harm_and_promises_nothing(simulate, boat, write_scenario):
    scenario = write_scenario(duration_s=300, sea=sea(2, 6))

    def roll_deg(**fins):
        return simulate(scenario, boat("yacht", **LONG_TRAVEL | fins))["roll_std_deg"]

    at_stall_deg = roll_deg(max_angle_deg=25, stall_angle_deg=25)
    assert roll_deg(stall_angle_deg=25) < 1.05 * at_stall_deg
    assert roll_deg() == pytest.approx(at_stall_deg, rel=0.05)


@pytest.mark.parametrize(
    "controller",
    ["predictive", "paper", *slow(*sorted(CONTROLLERS.keys() - {"predictive", "paper", "none"}))],
)
def test_no_controller_drives_a_fin_to_where_it_loses_lift(boat, write_scenario, controller):
    vessel = load_vessel(boat("yacht", **LONG_TRAVEL, stall_angle_deg=25))
    voyage = load_scenario(write_scenario(duration_s=100, sea=sea(2, 6)), vessel)

    def attack_deg(avoid_stall):
        chosen = {"controller": controller, "avoid_stall": avoid_stall, "disengage_if_worse": False}
        configuration = Configuration().updated(chosen)
        loop = ClosedLoop(vessel, [Lane(voyage, configuration.roll_stabilizer)], configuration)
        records = loop.run()[0].records
        flow = -np.arctan(vessel.fins.arm_m * records[:, ROLL_RATE] / records[:, SPEED])
        own = records[:, FIN_ANGLE]
        # The flow alone can stall a fin. What counts is where its own angle adds to that.
        return np.degrees(np.abs(own + flow)[np.abs(own) > np.radians(5)]).max()

    assert attack_deg(avoid_stall=True) < 29  # the gyro and the servo are late
    assert attack_deg(avoid_stall=False) > 40


def test_much_travel_and_no_stall_angle_gets_an_estimate_and_a_note(ouc, boat):
    assert not ouc("vessel", "check", boat("yacht"))["warnings"]
    assert not ouc("vessel", "check", boat("yacht", **LONG_TRAVEL, stall_angle_deg=28))["warnings"]
    checked = ouc("vessel", "check", boat("yacht", **LONG_TRAVEL))
    assert checked["fin_stall_angle_deg"] == pytest.approx(25)
    (note,) = checked["warnings"]
    assert note.startswith("fins.stall_angle_deg: none is given")
    assert "An estimate of 25" in note


@pytest.mark.slow
def test_a_ferry_s_fins_do_little_in_a_chop(boat, write_scenario):
    on, off = on_and_off(write_scenario(sea=sea(2, 6)), boat("ferry"), duration_s=900, seeds=2)
    assert (on["roll_max_deg"] <= off["roll_max_deg"]).all()
    assert (on["fin_rate_rms_degps"] < 0.2 * 15).all()


@pytest.mark.parametrize("name", ["usv", *slow("ferry")])
def test_the_rehearsal_shows_something_on_any_boat(simulate, boat, name):
    path = boat(name)
    on, off = simulate("rehearsal", path), simulate("rehearsal", path, "--controller", "none")
    assert 2 < off["roll_std_deg"] < 10
    assert on["roll_std_deg"] < 0.3 * off["roll_std_deg"]
    vessel = load_vessel(path)
    periods = load_scenario("rehearsal", vessel).duration_s / vessel.roll_period_s
    assert periods == pytest.approx(60, abs=1)


@pytest.mark.parametrize(
    ("flags", "delay_s"), [((), 0.3), *slow_rows((("--csv-holds", "truth"), 0))]
)
def test_a_rehearsed_trial_finds_a_late_imu(ouc, boat, write_scenario, tmp_path, flags, delay_s):
    path, log = boat("yacht"), tmp_path / "trial.csv"
    scenario = write_scenario(
        duration_s=600, sea=sea(0.3, 6), sensors={"delay_s": 0.3, "rate_hz": 20}
    )
    ouc("simulate", scenario, "--vessel", path, "--trial", "--csv", log, *flags)
    found = ouc("identify", log, "--vessel", path, "--out", tmp_path / "fitted.yaml")
    assert found["roll_delay_s"] == pytest.approx(delay_s, abs=0.03)
    assert any("loop_delay_s to 0.3" in each for each in found["warnings"]) == bool(delay_s)
    assert "stall_angle_deg" not in (tmp_path / "fitted.yaml").read_text()  # it was only estimated


def test_a_worn_boat_raises_no_alarm_and_is_still_steadied():
    on, off = on_and_off("worn-boat", "naval", duration_s=400, seeds=2)
    assert not on["alarms"].any()
    assert (on["roll_std_deg"] < 0.5 * off["roll_std_deg"]).all()


@pytest.mark.parametrize(
    ("fault", "controller", "within_s"),
    [
        *slow_rows(
            ("rate_reversed", "adaptive", 2),
            ("rate_swapped", "adaptive", 3.5),
            ("rate_in_degrees", "adaptive", 0.6),
        ),
        # The guard needs some roll to see these, and there is less of it.
        ("rate_in_degrees", "predictive", 1),
        ("rate_reversed", "predictive", 5.5),
        ("rate_swapped", "predictive", 5.5),
    ],
)
def test_an_angle_that_leans_is_no_fault_and_hides_none(
    naval, scenario, fault, controller, within_s
):
    faults, leaning = [{"type": fault, "at_s": 60}], {"lean_time_s": 5, "imu_height_m": 3}
    voyage = scenario(duration_s=66, sea=sea(1.0, 6.28), sensors=leaning, faults=faults)
    configuration = Configuration().updated({"controller": controller})
    (track,) = Rehearsal(naval, [Lane(voyage, configuration.roll_stabilizer)], configuration).run()
    assert "imu_contradictory" in track.alarms[0].codes
    assert 60 < track.alarms[0].time_s < 60 + within_s


@pytest.mark.slow
def test_a_leaning_angle_in_a_heavier_sea_raises_no_alarm(naval, scenario):
    leaning = {"lean_time_s": 5, "imu_height_m": 3}
    voyage = scenario(duration_s=400, sea=sea(1.5, 7.5), sensors=leaning)
    configuration = Configuration()
    (track,) = ClosedLoop(naval, [Lane(voyage, configuration.roll_stabilizer)], configuration).run()
    assert not track.alarms
