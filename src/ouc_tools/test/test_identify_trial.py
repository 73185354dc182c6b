"""From our own trial on a hidden nonlinear ship to a stabilizer. Run with -s for the figures."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ouc_tools.cli import main
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.report.clean_log import clean_log
from vessel_model import load_vessel
from vessel_sim.simulator import Simulator

GM, LIFT = 1.3, 0.7
SHIP = {"gm_factor": GM, "fin_lift_factor": LIFT}
LIGHT_SEA = {"type": "jonswap", "significant_height_m": 0.4, "peak_frequency_radps": 1.1}
MODERATE_SEA = LIGHT_SEA | {"significant_height_m": 1.25}
OWNER_KNOWS = (
    *("--length-m", "51.5", "--beam-m", "8.6", "--draught-m", "2.3"),
    *("--fin-limits", "35", "25", "--rudder-limits", "40", "5"),
)


def loop_of(vessel, scenarios, **settings):
    configuration = Configuration().updated(settings)
    lanes = [Lane(each, configuration.roll_stabilizer) for each in scenarios]
    return ClosedLoop(vessel, lanes, configuration)


def roll_left_deg(believed, naval, voyage):
    """The loop is built on `believed`, and sails the hidden ship."""
    loop = loop_of(believed, [voyage])
    loop.simulator = Simulator(naval, [voyage], loop._keep)
    return loop.run()[0].figures(from_s=60)["roll_std_deg"]


@pytest.mark.slow
def test_twenty_trials_find_the_hidden_ship_and_its_stabilizer(naval, scenario, tmp_path, capsys):
    trial = scenario(sea=LIGHT_SEA, ship=SHIP, duration_s=600, sensors={"rate_hz": 10})
    loop = loop_of(naval, [replace(trial, seed=n) for n in range(1, 21)], start_with_trial=True)
    tracks = loop.run()
    assert "roll passed" not in loop.stabilizer.status.reason
    true, errors = naval.changed(gm=GM, fin_lift=LIFT), []
    for index, track in enumerate(tracks):
        log, out = tmp_path / "trial.csv", tmp_path / f"{index}.yaml"
        log.write_text("".join(clean_log(track, with_commands=True)))
        assert main(["identify", str(log), "--out", str(out), *OWNER_KNOWS, "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        pole, (_, b) = true.roll_pole(found["speed_mps"]), true.linear_model(found["speed_mps"])
        ratios = (
            found["roll_frequency_radps"] / abs(pole),
            found["fin_gain_per_s2"] / b[1, 1],
            found["roll_damping_ratio"] / (-pole.real / abs(pole)),
        )
        errors.append(np.abs(np.array(ratios) - 1))
        assert found["fin_lag_s"] == pytest.approx(naval.fins.time_constant_s, abs=0.03)
    worst = np.max(errors, axis=0)
    voyage = scenario(sea=MODERATE_SEA, ship=SHIP, duration_s=300)
    fitted = load_vessel(tmp_path / f"{np.argmax(errors, axis=0)[2]}.yaml")
    left, best = (roll_left_deg(each, naval, voyage) for each in (fitted, true))
    print(f"worst errors in frequency, fin gain and damping: {worst.round(3)}")
    print(f"roll from the file with the worst damping {left:.3f} deg, from the true {best:.3f}")
    assert (worst < [0.03, 0.15, 0.3]).all()
    assert left < 1.1 * best
