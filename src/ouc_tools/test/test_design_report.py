import dataclasses
import re

import numpy as np
import pytest

from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers.law import Request
from ouc_tools.cli import main
from ouc_tools.design.linear_loop import LinearLoop
from ouc_tools.design.variations import performance
from ouc_tools.report.design import _actuators, design_report
from vessel_model import load_vessel


@pytest.fixture(scope="module")
def loop():
    boat = load_vessel("workboat")
    settings = controllers.settings(controller="adaptive")
    return LinearLoop(controllers.design(Request(boat, settings, 6.0, 0.02)), boat)


def later(loop, added_s):
    request = loop.design.request
    settings = request.settings.updated({"loop_delay_s": request.settings.loop_delay_s + added_s})
    request = dataclasses.replace(request, settings=settings)
    return LinearLoop(dataclasses.replace(loop.design, request=request), loop.ship)


def test_the_loop_is_the_one_that_designs_are_checked_on(loop, roll_sensitivity):
    frequencies, left = roll_sensitivity(loop.design.law, loop.ship, 6.0, 0.02, 0.06)
    assert loop.response(frequencies)[0] == pytest.approx(np.abs(left), abs=1e-6)


def test_the_delay_margin_is_where_a_pole_crosses(loop):
    delay_s = loop.phase_margins()[1]
    assert later(loop, 0.9 * delay_s).stable()
    assert not later(loop, 1.1 * delay_s).stable()


def test_an_unstable_design_is_called_so(loop):
    design = later(loop, 1.1 * loop.phase_margins()[1]).design
    assert "unstable" in design_report(design).answer


@pytest.mark.parametrize(
    ("method", "vessel"), [("paper", "naval"), ("predictive", "naval"), ("auto", "container")]
)
def test_the_page_has_every_part(tmp_path, method, vessel):
    page = tmp_path / "design.html"
    words = ["design", "--method", method, "--vessel", vessel, "--report", str(page)]
    assert main(words) == 0
    text = re.sub(r"<img[^>]*>", "", page.read_text())
    for part in ("amplified", "Actuator use", "Margins", "Poles", "tau", "wrong freq", "wrong GM"):
        assert part in text
    assert ("unsaturated form" in text) == (method == "predictive")
    assert not re.search(r"\b(nan|inf)\b", text)
    assert ("fin deg/s" in text) == (vessel == "naval")
    assert main(words) == 2  # it would overwrite the page


def test_frequencies_made_for_another_ship_are_warned_of(capsys):
    assert main(["design", "--method", "paper", "--vessel", "container"]) == 0
    assert "try --frequencies 0.217" in capsys.readouterr().err
    assert main(["design", "--method", "paper"]) == 0
    assert not capsys.readouterr().err


def test_a_law_that_does_nothing_is_not_hidden_in_the_plot_s_frame():
    ship = load_vessel("container")
    design = controllers.design(Request(ship, controllers.settings(controller="none"), 7.0, 0.02))
    assert design_report(design).sections[0].figure.axes[0].get_ylim()[1] >= 1.2


def test_actuator_use_at_resonance_stays_in_view_beside_far_larger_figures():
    ship = load_vessel("container")
    settings = controllers.settings(controller="paper", wave_frequencies=(0.217,))
    loop = LinearLoop(controllers.design(Request(ship, settings, 7.0, 0.02)), ship)
    for axes in _actuators(ship, performance(loop)).figure.axes:
        assert axes.get_ylim()[0] < np.interp(0.217, *axes.lines[0].get_data())
