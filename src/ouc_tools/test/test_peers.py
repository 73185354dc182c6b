import numpy as np
import pytest
from scipy.stats import gmean

from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers.sensitivity import MAX_SENSITIVITY
from ouc_tools.bench import tune
from ouc_tools.bench.conditions import HELD_OUT, TUNING
from ouc_tools.bench.entrants import Entrant, Trial
from ouc_tools.bench.plain_loop import sail_plainly
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from vessel_sim.sea.response import SLOPE_FORCES
from vessel_sim.true_ship import true_vessel

CLIPPED = {"mode": "clip", "retune": False}


@pytest.mark.parametrize("controller", ["pid", "lqg"])
def test_the_tuned_peers_keep_the_sensitivity_limit(naval, controller):
    settings = controllers.settings(controller=controller)
    assert 1 < tune.peak_sensitivity(naval, settings, tune.nominal_checks(naval)) <= MAX_SENSITIVITY


def test_each_sea_has_a_pid_within_the_limit_on_its_own_ship(naval):
    gains = tune.load_per_sea()
    for each in TUNING + HELD_OUT:
        ship = true_vessel(naval, each.scenario(1, 10).ship)
        settings = controllers.settings(controller="pid").updated(gains[each.name])
        checks = [(ship, each.speed_mps, each.delay_s)]
        assert tune.peak_sensitivity(naval, settings, checks) <= MAX_SENSITIVITY


@pytest.mark.slow
def test_the_tuned_pid_beats_12_s_on_rate_and_3_s2_on_acceleration(naval):
    fixed = {"pid_angle": 0, "pid_rate": 4.2, "pid_acceleration": 1.2}
    fixed |= {"pid_filter_periods": 0.011, "pid_max_boost": 2, "controller": "pid"}
    entrants = [Entrant("tuned", {"controller": "pid"}, CLIPPED), Entrant("fixed", fixed, CLIPPED)]
    results = Trial(naval, TUNING + HELD_OUT, 1, 300, SLOPE_FORCES).run(entrants)
    tuned, other = (gmean(each["roll_std_deg"], axis=None) for each in results.values())
    assert tuned <= other


def test_the_seaway_bench_reports_every_measure(ouc, tmp_path):
    words = ("--controllers", "predictive", "--seeds", 2, "--duration", 160)
    result = ouc("bench", "seaway", *words, "--report", tmp_path / "seaway.html")
    assert len(result["conditions"]) == len(HELD_OUT) == len(TUNING) == 12
    assert (
        result["overall"]["predictive"]["roll_vs_none"]
        < result["overall"]["pid"]["roll_vs_none"]
        < 1
    )
    assert result["predictive"]["summed_roll_vs_pid"] < 0.8
    assert result["predictive"]["alarms"] == 0
    assert all(each["fin_rate_rms_degps_interval"]["pid"] > 0 for each in result["conditions"])
    assert "Roll against the best single PID" in (tmp_path / "seaway.html").read_text()


def test_the_plain_loop_sails_the_same_model(naval, scenario):
    sea = scenario(sea={"type": "regular", "height_m": 0.5, "frequency_radps": 1.0}, duration_s=90)
    configuration = Configuration().updated({"controller": "none"})
    loop = ClosedLoop(naval, [Lane(sea, configuration.roll_stabilizer)], configuration)
    (track,) = loop.run()
    plain_deg = np.degrees(sail_plainly(naval, sea, loop.stabilizer.designs[0].law)[2000:].std())
    assert plain_deg == pytest.approx(track.figures(40)["roll_std_deg"], rel=0.05)
