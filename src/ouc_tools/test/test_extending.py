"""A controller and a monitor from outside the package, as docs/architecture.md describes them."""

import ast
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import ouc_roll_stabilizer
import ouc_tools
from ouc_common.signals import FIN
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.alarms import ERROR, AlarmTable
from ouc_roll_stabilizer.blocks.signals import COLUMN, PICK
from ouc_roll_stabilizer.controllers.law import Controller, Design
from ouc_roll_stabilizer.settings import StabilizerSettings, live
from ouc_roll_stabilizer.stabilizer.monitors import MONITORS
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor
from ouc_roll_stabilizer.synthesis.state_space import gain
from ouc_tools.cli import main
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane

SEA = {"type": "jonswap", "significant_height_m": 1.0, "peak_frequency_radps": 1.0}
DAMPING_S = 4.0


@dataclass(frozen=True)
class NotchesSettings(StabilizerSettings):
    notch_deg: float = live(2.0, "The fins stand only at multiples of this.", within=(0.1, 10))


class NotchesRunner:
    """At each step it searches its few angles for the one nearest to plain damping."""

    def __init__(self, lanes):
        self.runs, self._angles_rad = np.ones(lanes, dtype=bool), np.zeros((lanes, 7))

    def begin(self, lane, design, signals, state):
        notch_deg = design.request.own(NotchesSettings).notch_deg
        self._angles_rad[lane] = np.radians(notch_deg * np.arange(-3, 4))

    def state(self, lane):
        return None

    def step(self, step_s, signals):
        costs = (self._angles_rad + DAMPING_S * signals[:, [COLUMN.roll_rate]]) ** 2
        return np.take_along_axis(self._angles_rad, costs.argmin(axis=1)[:, None], 1) * [0, 1]


def design_notches(request):
    small_signal = gain(np.outer([0, -DAMPING_S], PICK.roll_rate))
    return Design(request, small_signal, request.speed_mps, runner=NotchesRunner)


class CargoAlarm(AlarmTable):
    CARGO_SHIFTED = ERROR, "a list of {degrees} degrees"


class CargoMonitor(Monitor):
    mean_rad = 0.0

    def before_law(self, step_s, seen):
        self.mean_rad = self.mean_rad + step_s / 20 * (seen.signals[:, COLUMN.roll] - self.mean_rad)

    def review(self, elapsed_s, seen, verdict):
        for lane in np.flatnonzero(np.degrees(self.mean_rad) > 4).tolist():
            verdict.latched[lane] = CargoAlarm.CARGO_SHIFTED(degrees="4")


@pytest.fixture
def notches(monkeypatch):
    controller = Controller(design_notches, NotchesSettings, needs_fins=True)
    monkeypatch.setitem(controllers.CONTROLLERS, "notches", controller)


@pytest.fixture
def cargo():
    MONITORS.append(CargoMonitor)
    yield
    MONITORS.remove(CargoMonitor)


def loop_of(vessel, *lanes):
    """Without dither, so that the commands are the law's own."""
    settings = Configuration().roll_stabilizer.updated({"disengage_if_worse": False})
    return ClosedLoop(vessel, [Lane(s, settings.updated(own)) for s, own in lanes], Configuration())


def fin_requests_deg(track, from_s):
    return set(np.degrees(track.requests_rad[round(from_s * 50) :, FIN]).round(3).tolist())


def test_a_nonlinear_controller_and_a_monitor_act_in_the_loop(naval, scenario, notches, cargo):
    upright, listing = (scenario(sea=SEA, ship={"list_deg": x}, duration_s=90) for x in (0, 6))
    toy = {"controller": "notches"}
    fine, coarse, off, default, stopped = loop_of(
        naval,
        (upright, toy),
        (upright, toy | {"notch_deg": 3}),
        (upright, {"controller": "none"}),
        (upright, {}),
        (listing, toy),
    ).run()
    assert fin_requests_deg(fine, 30) == {-6, -4, -2, 0, 2, 4, 6}
    assert fin_requests_deg(coarse, 30) == {-9, -6, -3, 0, 3, 6, 9}
    assert coarse.figures(30)["roll_std_deg"] < 0.7 * off.figures(30)["roll_std_deg"]
    (alone,) = loop_of(naval, (upright, {})).run()
    assert np.abs(default.records - alone.records).max() < 1e-9
    assert not fine.alarms
    ((time_s, text, codes, *_),) = stopped.alarms
    assert codes == ("cargo_shifted", "latched")
    assert text.startswith("roll_stabilizer: fault: a list of 4 degrees")
    assert stopped.requests_rad[round(time_s * 50) - 50 :].any()
    assert fin_requests_deg(stopped, time_s) == {0}


def test_it_fades_in_and_out_over_a_linear_law(naval, scenario, notches):
    loop = loop_of(naval, (scenario(sea=SEA, duration_s=80), {"controller": "pid"}))
    for time_s, name in ((30, "notches"), (60, "none")):
        while loop.simulator.stamp_ns < time_s * 1e9:
            loop.step()
        request = loop.stabilizer.request(0, controllers.settings(controller=name), "parameters")
        loop.stabilizer.laws.offer(0, controllers.design(request))
    fins_deg = np.degrees(loop.run()[0].requests_rad[:, FIN]).round(3)
    assert set(fins_deg[1750:3000]) == {-6, -4, -2, 0, 2, 4, 6}
    assert all(len(set(fins_deg[at : at + 200])) > 100 for at in (1500, 3000))
    assert not fins_deg[3250:].any()


def test_the_commands_know_it_and_check_its_parameters(notches, tmp_path, capsys):
    params = tmp_path / "params.yaml"
    for notch_deg, status in ((0.5, 0), (50, 2)):
        params.write_text(f"roll_stabilizer: {{ros__parameters: {{notch_deg: {notch_deg}}}}}")
        words = ["simulate", "--controller", "notches", "--params", str(params), "--duration", "30"]
        assert main([*words, "--json"]) == status
    out, err = capsys.readouterr()
    assert json.loads(out)["runs"][0]["fin_rate_rms_degps"] > 0.5
    assert "notch_deg: 50 is outside" in err
    assert main(["design", "--method", "notches", "--report", str(tmp_path / "page.html")]) == 0


def test_a_parameter_s_description_names_its_controller(notches):
    declared = controllers.settings().declarations()
    assert declared["notch_deg"].description == "notches: The fins stand only at multiples of this."
    assert declared["alpha"].description.startswith("paper, lqr: ")
    assert declared["comfort"].description.startswith("predictive, adaptive: ")
    assert declared["loop_delay_s"].description.startswith("Age")


def test_two_controllers_cannot_claim_one_parameter(monkeypatch):
    @dataclass(frozen=True)
    class Rival(StabilizerSettings):
        alpha: float = live(1.0, "Not the paper's.")

    monkeypatch.setitem(controllers.CONTROLLERS, "rival", Controller(design_notches, Rival))
    with pytest.raises(TypeError, match="alpha"):
        controllers.settings()


@pytest.mark.parametrize("package", [ouc_roll_stabilizer, ouc_tools])
def test_few_modules_are_loose_and_none_compares_with_a_controller_s_name(package):
    root = Path(package.__file__).parent
    assert len(list(root.glob("*.py"))) <= 4
    names = controllers.CONTROLLERS.keys() - {"none"}  # which is also a kind of compression
    for path in root.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            parts = ast.walk(node) if isinstance(node, ast.Compare) else ()
            assert not names & {getattr(each, "value", None) for each in parts}, path
