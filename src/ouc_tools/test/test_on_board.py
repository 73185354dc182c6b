"""What runs beside a real ship. `make test-distros` runs this with no simulator's libraries."""

import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
from ouc_msgs.msg import Design

from helm_rig import free_port
from ouc_common.nodes.messages import LATCHED
from ouc_tools.cli import main
from ouc_tools.live.isolation import isolated_domain
from outside_ship import node_processes, ship_beside_ouc

# On a busy machine this ship can pause for longer than a real IMU may.
PATIENT = "/**: {ros__parameters: {imu_timeout_s: 60, engage: true}}"
NOT_ON_BOARD = {"vessel_sim", "matplotlib", "numba", "rosbags", "clarabel", "cmaes"}


@pytest.fixture
def unit(tmp_path, capsys):
    (folder := tmp_path / "my $boat's 100%").mkdir()
    (folder / "boat.yaml").write_text(PATIENT)
    words = ["--vessel", "naval", "--params", folder / "boat.yaml", "--black-box", folder / "box"]
    assert main(["service", *map(str, words)]) == 0
    printed = capsys.readouterr()
    assert "engage: true is ignored" in printed.err
    (path := tmp_path / "ouc.service").write_text(printed.out)
    return path


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(unit):
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert done.returncode == 0
    assert unit.name not in done.stderr + done.stdout
    assert "\nRestart=on-failure\n" in unit.read_text()


def test_the_unit_serves_the_helm_panel_and_holds_no_token(monkeypatch, capsys):
    monkeypatch.setenv("OUC_HELM_TOKEN", "open-sesame")
    assert main(["service", "--vessel", "naval", "--helm", str(port := free_port())]) == 0
    printed = capsys.readouterr()
    assert f"--helm {port}" in printed.out and "EnvironmentFile=" in printed.out
    assert "/etc/ouc-helm.env" in printed.err and "open-sesame" not in printed.out + printed.err


def test_the_unit_has_a_place_for_signal_ks_token_or_finds_its_file(tmp_path, monkeypatch, capsys):
    def unit_for(more):
        text = f"signalk_bridge: {{ros__parameters: {{signalk_url: plotter, {more}}}}}"
        (tmp_path / "boat.yaml").write_text(text)
        assert main(["service", "--controller", "pid", "--params", "boat.yaml"]) == 0
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OUC_SIGNALK_TOKEN", "open-sesame")
    printed = unit_for("")
    assert "\nStateDirectory=" in printed.out and "give signalk_token_file" in printed.err
    assert "open-sesame" not in printed.out + printed.err
    (tmp_path / "token").write_text("open-sesame")
    assert f"WorkingDirectory={tmp_path}\n" in unit_for("signalk_token_file: token").out


def test_the_units_command_starts_in_standby_and_then_closes_the_loop(unit):
    line = unit.read_text().partition("ExecStart=")[2].partition("\n")[0]
    command = shlex.split(line.replace("%%", "%").replace("$$", "$"))
    with ship_beside_ouc(command=command) as ship:
        designs, started = [], node_processes(ship.runner.pid)
        ship.node.create_subscription(Design, "stabilizer/design", designs.append, LATCHED)
        ship.sail(20)
        assert not any(command.position[1] for command in ship.commands)
        assert ship.says("autopilot", "standby: not steering")
        assert ship.engage(True).success
        assert ship.enable(True).success
        assert ship.set_frequencies([1.1], meanwhile=ship.step).successful
        ship.sail(20)
        # To the others, a recorder that stands still is a disk that does.
        started["black_box"].suspend()
        ship.sail(10)
        started["black_box"].resume()
        assert node_processes(ship.runner.pid) == started, "a node was restarted"
    assert [1.1] in [list(design.wave_frequencies_radps) for design in designs]
    assert np.std(ship.rolls[-250:]) < 0.3 * np.std(ship.rolls[250:500])
    assert list(unit.parent.glob("*/box/*/metadata.yaml"))


def test_an_external_run_loads_nothing_of_the_simulator_or_the_plots():
    script = (
        "import sys; from ouc_tools.cli import main; "
        "assert main(['run', '--external', '--one-process', '--duration', '1']) == 0; "
        "print(*sys.modules)"
    )
    with isolated_domain():
        loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "rclpy" in loaded
    assert not NOT_ON_BOARD.intersection(loaded)


def test_the_limiter_loads_no_scipy_which_would_delay_its_restart():
    script = (
        "import sys; from ouc_roll_stabilizer.nodes import actuator_limiter; "
        "from vessel_model import load_vessel; load_vessel('naval'); load_vessel('workboat'); "
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numpy" in loaded
    assert "scipy" not in loaded
