"""The plan, its forecast and its design. test_adaptive.py has the unsaturated form's guarantees."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from ouc_common.errors import InputError
from ouc_common.signals import FIN, RUDDER
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.overruns import Overruns
from ouc_roll_stabilizer.controllers.law import SEA_GRID, Request, Sea, Servo
from ouc_roll_stabilizer.controllers.predictive import horizon
from ouc_roll_stabilizer.controllers.predictive.horizon import FIRST_FIN_ROW, ROWS, STEPS
from ouc_roll_stabilizer.estimator.frequency_estimator import Estimate
from ouc_roll_stabilizer.estimator.peaks import Peak
from ouc_roll_stabilizer.estimator.retune import RetunePolicy
from ouc_roll_stabilizer.settings import EstimatorSettings
from vessel_model import load_vessel

AS_STATED = Servo(0.2, 0.0, np.radians(5)), Servo(0.2, 0.0, np.radians(25))


def sea(level, peak=1.0, has_lasted=False):
    return Sea(level * np.exp(-0.5 * (np.log(SEA_GRID / peak) / 0.25) ** 2), 1e-3, has_lasted)


def design(vessel, waves=None, servos=AS_STATED, **settings):
    settings = controllers.settings(**settings)
    return controllers.design(
        Request(vessel, settings, vessel.service_speed_mps, 0.02, sea=waves, servos=servos)
    )


def test_it_is_the_default_where_there_are_fins(naval):
    container = load_vessel("container")
    assert design(naval).controller == "predictive"
    assert design(container).controller == "adaptive"
    with pytest.raises(InputError, match="predictive needs fins"):
        design(container, controller="predictive")


def test_without_the_fins_or_leave_to_plan_it_is_adaptive(naval):
    asked = design(naval, sea(1e-4)).request
    for change in ({"may_plan": False}, {"usable": (True, False)}):
        fallen = controllers.design(replace(asked, **change))
        linear = asked.settings.updated({"controller": "adaptive"})
        expected = controllers.design(replace(asked, settings=linear, **change))
        assert not fallen.plans
        assert np.array_equal(fallen.law.c, expected.law.c)


@pytest.mark.parametrize("amplitude_deg", [30, 90])
def test_the_solver_finds_what_a_general_one_does(naval, amplitude_deg):
    model = design(naval, sea(1e-3), without="reserve").model
    step_s, (rate_radps, angle_rad) = naval.roll_period_s / STEPS, model.horizon.limits[:, FIN]
    asked = np.radians(amplitude_deg) * np.sin(np.arange(STEPS + 1) * np.pi * 2 / STEPS) + 0.1
    unlimited = model.horizon.unlimited @ np.outer(asked, [0, 1]).ravel()
    iterate = np.zeros(ROWS)
    for _ in range(3000):
        iterate = (
            np.concatenate([iterate, iterate.clip(-1, 1), unlimited]) @ model.horizon.iteration
        )
    lengths = np.diff(horizon._KNOTS[FIN], prepend=0)
    cost = horizon._cost(model.loop.regulator, step_s)[STEPS:, STEPS:]

    def departure(shares):
        rates = rate_radps * np.repeat(shares, lengths) - np.diff(asked) / step_s
        return 1e3 * rates @ cost @ rates

    def room(shares):
        return angle_rad**2 - (asked[0] + step_s * rate_radps * np.cumsum(shares * lengths)) ** 2

    limits = {"bounds": [(-1, 1)] * len(lengths), "constraints": {"type": "ineq", "fun": room}}
    best = minimize(departure, 0.0 * lengths, method="SLSQP", tol=1e-12, **limits)
    found = iterate.clip(-1, 1)[FIRST_FIN_ROW : ROWS // 2]
    assert np.abs(unlimited).max() > 1.3
    assert room(found).min() > -1e-6
    assert departure(found) == pytest.approx(best.fun, rel=1e-3)


def test_the_plan_keeps_the_stall_the_measured_rate_and_comfort(naval):
    def fin_limits_deg(*servos, **settings):
        return np.degrees(design(naval, None, *servos, **settings).model.horizon.limits[:, FIN])

    assert fin_limits_deg() == pytest.approx([25, 23])
    assert fin_limits_deg(avoid_stall=False) == pytest.approx([25, 35])
    assert fin_limits_deg((AS_STATED[0], Servo(0.2, 0.0, np.radians(15))))[0] < 18
    assert fin_limits_deg(comfort=0)[0] < fin_limits_deg(comfort=0.4)[0] < 25


@pytest.mark.parametrize(
    ("waves", "settings", "uses_rudder"),
    [
        (sea(1e-3, has_lasted=True), {}, True),
        (sea(1e-3), {}, False),
        (sea(2e-6, has_lasted=True), {}, False),
        (sea(1e-3, 0.15, has_lasted=True), {}, False),
        (sea(1e-3, has_lasted=True), {"own_autopilot": False}, False),
        (sea(2e-6), {"actuators": "both"}, True),
    ],
)
def test_the_rudder_joins_in_a_lasting_sea_beyond_the_fins(naval, waves, settings, uses_rudder):
    assert design(naval, waves, **settings).model.horizon.limits[:, RUDDER].any() == uses_rudder


def test_humps_are_held_softly_and_frequencies_set_by_hand_exactly(naval):
    far = (0.5, 1.8)
    by_hand, stale, humps = (
        design(naval, sea(1e-4), wave_frequencies=far, wave_humps=each).figures
        for each in ((), (1.1,), far)
    )
    assert by_hand == stale
    assert (humps["roll_weight_0"], humps["roll_weight_1"]) == (1, 1)
    assert by_hand["roll_weight_0"] != 1
    assert humps["roll_std_deg"] < by_hand["roll_std_deg"]
    assert humps["roll_std_deg"] != design(naval, sea(1e-4)).figures["roll_std_deg"]


def test_the_estimator_tells_humps_from_lines_also_at_the_same_frequency():
    policy, peaks, settings = RetunePolicy(), [Peak(1.1, 0.1, 1.0)], EstimatorSettings()
    assert policy.review(Estimate(peaks, regular=False), [], settings) == ([1.1], [1.1])
    asked = [policy.review(Estimate(peaks, regular=True), [1.1], settings) for _ in range(8)]
    assert [each for each in asked if each] == [([], [1.1])]


@pytest.mark.parametrize(("every", "are_many"), [(1, True), (5, True), (20, False)])
def test_only_frequent_overruns_count(every, are_many):
    overruns = Overruns()
    found = [overruns.are_many(0.001 if i % every else 0.03, 0.02) for i in range(1000)]
    assert any(found) == are_many
    assert not any(found[:9])


def test_stamps_in_a_wrong_unit_make_no_overruns():
    overruns = Overruns()
    assert not any(overruns.are_many(0.001, 2e-5) for _ in range(100))
