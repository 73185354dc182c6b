import math

import numpy as np
import pytest
import yaml

from ouc_common.errors import InputError
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from slow_cases import slow, slow_rows
from vessel_model import load_vessel
from vessel_sim.scenario import Change, Scenario
from vessel_sim.sea.spectra import Spectrum, jonswap
from vessel_sim.simulator import FIN_COMMAND

QUICK_SEEDS = (0, 7, 14, 21)  # with rudder and fins, and with either alone
NAVAL_BY_FIGURES = {
    "format_version": 1,
    "length_m": 51.5,
    "beam_m": 8.6,
    "draught_m": 2.3,
    "service_speed_mps": 8,
    "fins": {"area_m2": 3.4, "arm_m": 4.2, "max_angle_deg": 35, "max_rate_degps": 25},
    "rudder": {"area_m2": 3, "arm_m": 1.6, "max_angle_deg": 40, "max_rate_degps": 5},
}


def beam_sea(vessel, height_m, peak_radps, periods, seed=1):
    sea = Spectrum(*jonswap(height_m, peak_radps), math.pi / 2)
    steady = (Change(vessel.service_speed_mps),), (Change(0.0),)
    return Scenario("beam", round(periods * vessel.roll_period_s), seed, (Change((sea,)),), *steady)


def on_and_off(vessel, scenario, configuration=None):
    configuration = configuration or Configuration()
    settings = configuration.roll_stabilizer
    lanes = [Lane(scenario, settings), Lane(scenario, settings.updated({"controller": "none"}))]
    on, off = (
        track.figures(10 * vessel.roll_period_s)
        for track in ClosedLoop(vessel, lanes, configuration).run()
    )
    left = on["roll_std_deg"] / off["roll_std_deg"]
    added_deg = on["heading_std_deg"] - off["heading_std_deg"]
    print(f"\n{vessel.name}: roll left {left:.2f}, heading error {added_deg:+.2f} deg", end="")
    return on, off


@pytest.mark.parametrize(
    "known", [{"roll_period_s": 5.5}, *slow({"roll_period_s": 5.5, "gm_m": 1.1}, {"gm_m": 1.1})]
)
def test_naval_by_owner_s_figures_loses_80_percent(tmp_path, naval, known):
    path = tmp_path / "boat.yaml"
    path.write_text(
        yaml.safe_dump(NAVAL_BY_FIGURES | {"figures": {"displacement_t": 362, **known}})
    )
    configuration = (
        Configuration().updated({"vessel": str(path)}).updated({"vessel": "naval"}, "vessel_sim")
    )
    on, off = on_and_off(load_vessel(path), beam_sea(naval, 1.5, 1.0, 80), configuration)
    assert on["roll_std_deg"] < 0.2 * off["roll_std_deg"]
    assert on["alarms"] == 0


def test_the_workboat_loses_80_percent():
    boat = load_vessel("workboat")
    on, off = on_and_off(boat, beam_sea(boat, 0.7, 1.9, 120))
    assert off["roll_std_deg"] > 5
    assert on["roll_std_deg"] < 0.2 * off["roll_std_deg"]
    assert on["alarms"] == on["limit_violations"] == 0


@pytest.mark.parametrize(("height_m", "peak_radps"), slow_rows((2.5, 0.25), (4, 0.3)))
def test_the_container_ship_loses_30_percent_by_its_rudder(height_m, peak_radps):
    ship = load_vessel("container")
    on, off = on_and_off(ship, beam_sea(ship, height_m, peak_radps, 60))
    assert on["roll_std_deg"] < 0.7 * off["roll_std_deg"]
    assert on["heading_std_deg"] < off["heading_std_deg"] + 0.155
    assert on["alarms"] == on["limit_violations"] == 0


def random_vessel(seed, path):
    rng = np.random.default_rng(seed)
    period_s = 2.5 * 10 ** (seed / 49)
    beam_m = period_s**1.05 * rng.uniform(1.0, 1.5)
    length_m, draught_m = beam_m * rng.uniform(3.5, 7), beam_m / rng.uniform(2.5, 4.5)
    side_m2 = length_m * draught_m

    def foil(share, arm_m, angle_deg, sweeps):
        return {
            "area_m2": side_m2 * share,
            "arm_m": arm_m,
            "max_angle_deg": angle_deg,
            "max_rate_degps": max(angle_deg * sweeps / period_s, 2.3),
            "time_constant_s": min(rng.uniform(0.02, 0.05) * period_s, 0.6),
        }

    foils = {
        "rudder": foil(
            rng.uniform(0.015, 0.03), draught_m * rng.uniform(0.5, 1), 35, rng.uniform(1, 3)
        ),
        "fins": foil(
            rng.uniform(0.01, 0.05), beam_m * 0.55, rng.uniform(20, 35), rng.uniform(3, 7)
        ),
    }
    foils.pop([None, None, "rudder", "fins"][seed % 4], None)
    figures = {
        "displacement_t": 1.025 * side_m2 * beam_m * rng.uniform(0.35, 0.75),
        "roll_period_s": period_s,
        "gm_m": (rng.uniform(0.7, 0.95) * beam_m / period_s) ** 2,
        "roll_damping_ratio": rng.uniform(0.03, 0.15),
    }
    speed_mps = min(rng.uniform(0.2, 0.45) * math.sqrt(9.81 * length_m), 13)
    main = {
        "length_m": length_m,
        "beam_m": beam_m,
        "draught_m": draught_m,
        "service_speed_mps": speed_mps,
    }
    text = str({"format_version": 1, **main, "figures": figures, **foils}).replace("np.float64", "")
    path.write_text(text.replace("(", "").replace(")", ""))
    return load_vessel(path), rng


@pytest.mark.parametrize(
    "seed", [*QUICK_SEEDS, *slow(*(i for i in range(50) if i not in QUICK_SEEDS))]
)
def test_no_random_vessel_is_made_worse(tmp_path, seed):
    vessel, rng = random_vessel(seed, tmp_path / "boat.yaml")
    peak_radps = vessel.roll_frequency_radps * rng.uniform(0.7, 1.3)
    height_m = min(rng.uniform(0.005, 0.025) * 61.6 / peak_radps**2, 6)
    on, off = on_and_off(vessel, beam_sea(vessel, height_m, peak_radps, 35, seed))
    assert on["roll_std_deg"] < 1.02 * off["roll_std_deg"]
    assert on["alarms"] == on["limit_violations"] == 0


def trial(vessel, scenario, **settings):
    configuration = Configuration().updated({"start_with_trial": True, **settings})
    return ClosedLoop(vessel, [Lane(scenario, configuration.roll_stabilizer)], configuration)


def test_a_trial_steers_on_and_ends_at_its_time_in_standby(naval, scenario):
    loop = trial(naval, scenario(duration_s=80), trial_duration_s=60.0)
    (track,) = loop.run()
    assert 1 < np.degrees(track.records[500:3000, 0].std()) < 3
    assert track.figures()["heading_std_deg"] < 2
    assert not track.records[3200:, FIN_COMMAND].any()
    assert str(loop.stabilizer.status) == "standby: not enabled; the trial ended: its time is up"


def test_a_trial_ends_at_its_roll_angle_and_on_command(naval, scenario):
    rough = trial(naval, beam_sea(naval, 2.0, 1.0, 15), trial_max_roll_deg=5.0)
    (track,) = rough.run()
    passed = np.argmax(np.abs(track.records[:, 0]) > math.radians(5.1))
    assert not track.requests_rad[passed + 5 :].any()
    assert "roll passed 5" in rough.stabilizer.status.reason
    calm = trial(naval, scenario(duration_s=30))
    while calm.simulator.steps_done < 1000:
        calm.step()
    calm.stabilizer.trial.stop("on command")
    (track,) = calm.run()
    assert track.requests_rad[990].any()
    assert not track.requests_rad[1150:].any()


def test_a_trial_ends_on_a_fault_and_will_not_start_in_one(naval, scenario):
    from ouc_tools.offline.rehearsal import Rehearsal

    frozen = scenario(duration_s=30, faults=[{"type": "imu_frozen", "at_s": 20}])
    chosen = Configuration().updated({"start_with_trial": True})
    rehearsal = Rehearsal(naval, [Lane(frozen, chosen.roll_stabilizer)], chosen)
    (track,) = rehearsal.run()
    assert track.requests_rad[990].any()
    assert not track.requests_rad[1030:].any()
    with pytest.raises(InputError, match="frozen"):
        rehearsal.stabilizer.start_trial()


def test_a_fin_controller_needs_fins(capsys):
    from ouc_tools.cli import main

    assert main(["simulate", "--vessel", "container", "--controller", "pid"]) == 2
    assert "needs fins" in capsys.readouterr().err
