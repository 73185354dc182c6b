"""The design of `adaptive`, and what the unsaturated form of `predictive` shares with it."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers.adaptive import check, search, structure
from ouc_roll_stabilizer.controllers.adaptive.loop_model import loop_model
from ouc_roll_stabilizer.controllers.law import SEA_GRID, Request, Sea, Servo
from ouc_roll_stabilizer.controllers.observer import hull_model
from ouc_roll_stabilizer.controllers.sensitivity import (
    hull_response,
    sampled_response,
    servo_response,
)
from ouc_roll_stabilizer.stabilizer.redesign.record import (
    context_json,
    parameters_json,
    recorded_request,
)
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, discretise

PERIOD_S = 0.02
BOTH = pytest.mark.parametrize("controller", ["adaptive", "predictive"])


def sea(level, peak=1.0):
    return Sea(level * np.exp(-0.5 * (np.log(SEA_GRID / peak) / 0.25) ** 2), 1e-3)


def design(vessel, waves=None, speed_mps=8.0, actuators=(True, True), **settings):
    settings = controllers.settings(**{"controller": "adaptive"} | settings)
    as_stated = zip(vessel.time_constants_s.tolist(), vessel.max_rates_radps.tolist(), strict=True)
    servos = tuple(Servo(lag_s, 0.0, rate) for lag_s, rate in as_stated)
    request = Request(
        vessel, settings, speed_mps, PERIOD_S, sea=waves, usable=actuators, servos=servos
    )
    return controllers.design(request)


def spectral_radius(law, ship, speed_mps, delay_steps):
    """Of the whole sampled loop, built sample by sample with no frequency grid."""
    a, b = hull_model(ship, speed_mps)
    hull = discretise(StateSpace(a, b, np.eye(4), 0 * b), PERIOD_S)
    own = discretise(law, PERIOD_S)
    keep = np.exp(-PERIOD_S / ship.time_constants_s)
    sizes = np.cumsum([4, 2, len(law.a), law.b.shape[1], 2 * (delay_steps + 1)])
    x, angles, state, signals, seen, _ = np.split(np.eye(sizes[-1]), sizes)
    command = law.c @ state + law.d @ signals
    new_angles = keep[:, None] * angles + (1 - keep[:, None]) * command
    new_x = hull[0] @ x + hull[1] @ angles + hull[2] @ new_angles
    new_seen = np.vstack([new_x[:2], seen[:-2]])
    new_signals = 0 * signals
    new_signals[:2], new_signals[4:6] = new_seen[-2:], new_angles
    new_state = own[0] @ state + own[1] @ signals + own[2] @ new_signals
    loop = np.vstack([new_x, new_angles, new_state, new_signals, new_seen])
    return np.abs(np.linalg.eigvals(loop)).max()


@pytest.mark.parametrize("level", [2e-6, 1e-4, 3e-3])
@pytest.mark.parametrize("frequencies", [(1.1,), (0.4, 1.2), (0.6, 1.0, 1.7)])
@pytest.mark.parametrize("course_first", [True, False])
@BOTH
def test_it_meets_the_interpolation_conditions(naval, controller, level, frequencies, course_first):
    chosen = {"controller": controller, "course_first": course_first}
    result = design(naval, sea(level), wave_frequencies=frequencies, **chosen)
    w, figures = np.array(frequencies), result.figures
    law = sampled_response(result.law, w, PERIOD_S)
    servo = servo_response(naval, w, PERIOD_S)
    roll, rate, heading = np.moveaxis(hull_response(naval, 8, w, PERIOD_S) * servo[:, None], 1, 0)
    for i in range(len(w)):
        imu = np.exp(-0.06j * w[i]) * (law[i, :, 1] + law[i, :, 0] / (1j * w[i]))
        loop = np.eye(2) - np.outer(imu, rate[i]) - law[i, :, 4:6] * servo[i]
        answer = np.linalg.solve(loop, imu * 1j * w[i])
        rates = np.array([figures["rudder_rate_weight_s2"], figures["fin_rate_weight_s2"]])
        rates = rates * (2 * np.sin(w[i] * PERIOD_S / 2) / PERIOD_S) ** 2
        gamma = np.diag(rates + np.array([figures["rudder_weight"], figures["fin_weight"]]))
        path = np.array([roll[i], heading[i]])
        weighted = path.conj().T * [figures[f"roll_weight_{i}"], figures["heading_weight"]]
        optimal = -np.linalg.solve(weighted @ path + gamma, weighted[:, 0])
        assert answer == pytest.approx(optimal, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize("actuators", [(True, True), (False, True), (True, False)])
@pytest.mark.parametrize("waves", [None, sea(2e-6), sea(1e-4, 0.3), sea(3e-3)])
@pytest.mark.parametrize("speed_mps", [4.0, 10.0])
@BOTH
def test_every_design_is_robust(naval, roll_sensitivity, controller, actuators, waves, speed_mps):
    result = design(naval, waves, speed_mps, actuators, controller=controller)
    left = roll_sensitivity(result.law, naval, result.speed_mps, PERIOD_S, 0.06)[1]
    assert 1 < np.abs(left).max() < 2.02
    assert not result.law.c[~np.array(actuators)].any()
    for gm, lift, delay in itertools.product((0.75, 1.25), (0.75, 1.25), (1, 5)):
        assert (
            spectral_radius(result.law, naval.changed(gm=gm, fin_lift=lift), speed_mps, delay) < 1
        )


def test_the_check_refuses_what_is_unstable(naval):
    model = loop_model(naval, 8.0, PERIOD_S, 0.06, (False, True), structure.Shape(1.0))
    system, rng, verdicts = model.generator, np.random.default_rng(1), set()
    for _ in range(40):
        outputs = structure.output_matrix(
            np.outer([0, 1], rng.normal(0, 3, len(structure.BASIS_POLES)))
        )
        law = StateSpace(system.a, system.b, outputs @ system.c, outputs @ system.d)
        corners = itertools.product((0.75, 1.25), (0.75, 1.25), (1, 5))
        worst = max(
            spectral_radius(law, naval.changed(gm=gm, fin_lift=lift), 8.0, delay)
            for gm, lift, delay in corners
        )
        verdicts.add(stable := check.is_robust(model, outputs, 0.04))
        assert worst < 1 or not stable
    assert verdicts == {True, False}


@BOTH
def test_a_design_that_fails_the_check_is_refused_with_the_reason(naval, controller, monkeypatch):
    monkeypatch.setattr(search, "MAX_SENSITIVITY", 1.0)
    with pytest.raises(InputError, match="peak sensitivity"):
        design(naval, sea(1e-4), controller=controller)


def test_the_budget_holds_in_a_heavy_sea_and_follows_comfort(naval):
    designs = (design(naval, sea(3e-3), comfort=each, course_first=False) for each in (0, 1))
    thrifty, lavish = (each.figures for each in designs)
    assert thrifty["fin_rate_rms_degps"] == pytest.approx(0.25 * 0.72 * 25, rel=0.1)
    assert lavish["fin_rate_rms_degps"] == pytest.approx(1.45 * 0.72 * 25, rel=0.1)
    assert lavish["roll_std_deg"] < thrifty["roll_std_deg"]


@pytest.mark.parametrize(
    ("level", "has_lasted", "uses_rudder"),
    [(5e-4, True, True), (5e-4, False, False), (2e-6, True, False)],
)
def test_the_rudder_joins_in_a_lasting_sea_where_it_pays(naval, level, has_lasted, uses_rudder):
    waves = replace(sea(level), has_lasted=has_lasted)
    chosen, alone = design(naval, waves), design(naval, waves, actuators=(False, True))
    assert chosen.law.c[0].any() == uses_rudder
    assert (chosen.figures["roll_std_deg"] < 0.95 * alone.figures["roll_std_deg"]) == uses_rudder


@pytest.mark.parametrize(("level", "speed_mps"), [(1e-10, 8), (1e-4, 1), (1e-4, 0), (1e-4, -3)])
def test_the_fins_rest_in_calm_water_and_without_lift(naval, level, speed_mps):
    assert not design(naval, sea(level), speed_mps).law.c.any()


@BOTH
def test_a_list_and_a_gyro_bias_hold_nothing_over(naval, controller):
    law = design(naval, sea(1e-4, 0.3), controller=controller).law
    assert np.abs(law.response(0.0)[:, :2]).max() < 1e-6 * np.abs(law.response(1.0)[:, :2]).max()


@BOTH
@pytest.mark.parametrize("may_plan", [True, False])
def test_the_recorded_context_gives_the_same_design(naval, controller, may_plan):
    asked = design(naval, sea(1e-4), 6.3, (False, True), controller=controller).request
    worn = (Servo(0.4, 0.11, 0.3),) * 2
    first = controllers.design(replace(asked, servos=worn, may_plan=may_plan))
    message = SimpleNamespace(
        parameters_json=parameters_json(first.request),
        context_json=context_json(first.request),
        sample_period_s=PERIOD_S,
        cause="sea",
        requested_at=SimpleNamespace(sec=1, nanosec=0),
    )
    again = controllers.design(recorded_request(naval, controllers.settings(comfort=0), message))
    assert np.array_equal(again.law.c, first.law.c)
