import json
import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest

from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.bringup import voyages
from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import read_sections
from ouc_roll_stabilizer.controllers import paper
from ouc_roll_stabilizer.synthesis import StateSpace
from ouc_tools.cli import main
from ouc_tools.configuration import Configuration, load_configuration
from outside_ship import OUC

ROOT = Path(__file__).parents[3]


def test_design_prints_the_feedback_law(ouc, naval):
    printed = ouc("design", "--method", "paper", "--frequencies", 0.5, 1.15)
    law = StateSpace(*(np.array(printed[key]) for key in "ABCD"))
    plant = paper.roll_problem(naval, 8, controllers.settings()).control_path
    left = [
        np.linalg.inv(np.eye(2) - plant.response(w) @ law.response(w))[0, 0] for w in (0.5, 1.15)
    ]
    assert np.abs(left) == pytest.approx([0.729, 0.124], abs=0.005)


def test_design_names_each_column_of_a_sampled_law(capsys):
    assert main(["design", "--method", "adaptive", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert np.shape(printed["B"])[1] == np.shape(printed["D"])[1] == len(printed["inputs"])
    assert printed["inputs"] == [
        *("roll", "roll_rate", "heading_error", "yaw_rate", "rudder", "fin", "steering"),
        *("rudder_cut", "fin_cut", "heel"),
    ]


def test_design_uses_the_actuators_that_the_nodes_would(tmp_path, capsys):
    params = tmp_path / "params.yaml"
    params.write_text("/**: {ros__parameters: {own_autopilot: false}}")
    assert main(["design", "--params", str(params), "--json"]) == 0
    assert np.any(json.loads(capsys.readouterr().out)["C"], axis=1).tolist() == [False, True]


def test_simulate_runs_each_seed_as_it_would_alone(ouc):
    """The seeds go through the installed command, which shares them among the cores."""
    words = "simulate", "beam-sea", "--duration", "30", "--seeds", "3", "--json"
    runs = json.loads(subprocess.check_output([OUC, *words]))["runs"]
    (third,) = ouc("simulate", "beam-sea", "--duration", 30, "--seed", 3)["runs"]
    assert runs[2] == {key: pytest.approx(value) for key, value in third.items()}
    assert {"roll_std_deg", "heading_std_deg", "fin_rate_rms_degps"} <= set(third)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate gone.yaml", "gone.yaml: no such file"),
        ("run --vessel gone", "no shipped vessel"),
        ("run --params gone.yaml", "gone.yaml: No such file"),
        ("run --external --fast", "--external takes no"),
        ("run --namespace 9/", "not a ROS name"),
        ("simulate --duration nan", "--duration"),
        ("simulate --controller magic", "--controller"),
        ("design --method paper --frequencies -1", "negative"),
        ("design --method paper --frequencies 1 --weights 5 1 0 2", "gamma1"),
    ],
)
def test_bad_input_exits_2_with_one_line(capsys, words, cause):
    assert main([*words.split(), "--json"]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert cause in err
    assert err.count("\n") == 1


def test_a_parameter_file_reaches_its_nodes_and_flags_win(tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text(
        "/**: {ros__parameters: {turn_rate_degps: 2}}\n"
        "roll_stabilizer: {ros__parameters: {alpha: 7, controller: paper}}\n"
        "other: {roll_stabilizer: {ros__parameters: {alpha: 9}}}\n"
    )
    loaded = load_configuration(path, {"controller": "none"})
    assert (loaded.autopilot.turn_rate_degps, loaded.roll_stabilizer.turn_rate_degps) == (2, 2)
    assert (loaded.roll_stabilizer.alpha, loaded.roll_stabilizer.controller) == (7, "none")
    other = voyages.beside_ship(read_sections(path), {}, Options(Place("/other")))
    assert other.parameters.nodes["roll_stabilizer"].alpha == 9


def test_generated_files_are_current():
    for path, render in runpy.run_path(str(ROOT / "docs/generate.py"))["GENERATED"].items():
        assert (ROOT / path).read_text() == render(), "run `make docs`"
    assert load_configuration(ROOT / "config/default.yaml", {}) == Configuration()


@pytest.mark.parametrize("flag", ["--report", "--csv"])
def test_not_even_force_overwrites_an_input(write_scenario, capsys, flag):
    path = write_scenario(duration_s=5)
    before = path.read_text()
    assert main(["simulate", str(path), flag, str(path), "--force"]) == 2
    assert f"{flag} would overwrite the scenario file" in capsys.readouterr().err
    assert path.read_text() == before


def test_simulate_says_what_its_alarms_were(write_scenario, capsys):
    assert main(["simulate", str(write_scenario(duration_s=5, speed_mps=1))]) == 0
    assert "the speed is too low for lift" in capsys.readouterr().out
