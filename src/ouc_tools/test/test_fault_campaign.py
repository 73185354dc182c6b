"""`ouc bench faults`."""

import dataclasses

import pytest

from ouc_tools.bench.faults import judge
from ouc_tools.bench.faults.draw import draw
from ouc_tools.commands.bench import faults as command
from vessel_sim.faults import FAULT_TYPES, Fault


def test_a_slice_of_the_campaign_meets_every_measure(ouc):
    result = ouc("bench", "faults", "--runs", 3, "--seed", 1)
    assert [run["seed"] for run in result["runs"]] == [1, 2, 3]
    assert [name for name, each in result["measures"].items() if not each["met"]] == []
    assert len(result["measures"]) == 5 and not result["failing"]


@pytest.mark.slow
def test_the_draws_span_the_hulls_the_rates_and_every_fault():
    runs = [draw(seed) for seed in range(1, 400)]
    lengths_m = [run.vessel.length_m for run in runs]
    assert 6 <= min(lengths_m) < 6.5 and 140 < max(lengths_m) <= 150
    assert {10, 200} <= {run.scenario.sensors.rate_hz for run in runs}
    assert {len(run.scenario.faults) for run in runs} == {0, 1, 2}
    assert {fault.type for run in runs for fault in run.scenario.faults} == set(FAULT_TYPES)
    assert draw(7).scenario_text == runs[6].scenario_text


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(100_039, id="a cheap IMU leans in a turn"),
        pytest.param(100_073, id="worn fins lose their feedback"),
        pytest.param(100_205, id="a slow ship's fins reverse under way"),
        pytest.param(100_348, id="a short sea hides the dither"),
        pytest.param(100_482, id="a late loop on a tender ship meets a wake"),
        pytest.param(400_397, id="weak and late fins look reversed and early"),
        pytest.param(400_632, id="the log fouls during a proof"),
        pytest.param(401_476, id="a dead sensor doubles the gain of strong fins"),
        pytest.param(401_605, id="an IMU that was upside down recovers"),
        pytest.param(501_398, id="reversed and late fins pass their proof"),
    ],
)
def test_hard_runs_of_the_campaign_pass(monkeypatch, seed):
    monkeypatch.setattr(judge, "_against_true_file", lambda run, on: None)
    assert judge.judge(draw(seed)).failures == []


def test_harm_is_found_and_the_run_is_printed_as_files_that_sail(monkeypatch, ouc, tmp_path):
    sail = judge.sail

    def unguarded(vessel, scenario, **settings):
        reversed_fins = dataclasses.replace(scenario, faults=(Fault("fins_reversed", 0.0),))
        return sail(vessel, reversed_fins, disengage_if_worse=False, **settings)

    monkeypatch.setattr(judge, "sail", unguarded)
    monkeypatch.setattr(judge, "_against_true_file", lambda run, on: None)
    result = ouc("bench", "faults", "--runs", 1, "--seed", 2)
    assert not result["measures"]["peak_share"]["met"]
    (failing,) = result["failing"]
    assert failing["failures"][0].startswith("largest roll")
    assert failing["scenario"] in command._as_files(failing)
    for name in ("vessel", "scenario"):
        (tmp_path / f"{name}.yaml").write_text(failing[name])
    words = tmp_path / "scenario.yaml", "--vessel", tmp_path / "vessel.yaml", "--duration", 5
    assert ouc("simulate", *words)["runs"][0]["seed"] == 2
