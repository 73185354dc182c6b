import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ouc_roll_stabilizer.blocks.steering import FAILED, ORDERED, SHARED, Steering
from ouc_roll_stabilizer.limiter.last_guard import Before, LastGuard
from ouc_roll_stabilizer.limiter.limiter import Limiter
from ouc_roll_stabilizer.settings import LimiterSettings

ANGLES = st.floats() | st.floats(-1, 1)
STEPS = st.floats() | st.floats(0, 0.2)


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.sampled_from(["agc", "clip"]),
    st.lists(st.tuples(STEPS, ANGLES, ANGLES, ANGLES), max_size=60),
)
def test_no_input_takes_the_limiter_past_a_limit(naval, mode, rows):
    limiter, before = Limiter(naval, LimiterSettings(mode=mode)), np.zeros(2)
    for step_s, steering, rudder, fin in rows:
        (command,) = limiter.step(step_s, np.array([steering]), np.array([[rudder, fin]]))
        assert np.isfinite(limiter.report).all()
        assert (np.abs(command) <= naval.max_angles_rad).all()
        reach = naval.max_rates_radps * (step_s if step_s > 0 else 0)
        assert (np.abs(command - before) <= reach + 1e-12).all()
        before = command


def drive(guard, seconds, *, imu=True, steering=None, fin=None, helm=SHARED):
    commands = []
    for now_s in np.arange(*seconds, 0.02):
        stamp_ns = round(now_s * 1e9)
        if steering is not None:
            guard.autopilot.add(stamp_ns, Steering(steering, helm), now_s)
        if fin is not None:
            guard.stabilizer.add(stamp_ns, (0.0, fin), now_s)
        if imu:
            guard.add_sample(stamp_ns, (), now_s)
        commands += [each.report[:2] for each in guard.poll(now_s + 1e-4)]
    return np.array(commands)


def test_with_no_imu_an_outside_autopilot_still_steers(naval):
    guard = LastGuard(naval, LimiterSettings(), 0.0)
    commands = drive(guard, (0, 8), imu=False, steering=0.2, fin=0.3)
    assert commands[-1] == pytest.approx([0.2, 0])
    assert "imu/data is silent" in guard.status(8.0).reason


@pytest.mark.parametrize(("choice", "rudder"), [("midships", 0.0), ("hold", 0.2)])
def test_a_silent_autopilot_leaves_the_rudder_as_chosen(naval, choice, rudder):
    guard = LastGuard(naval, LimiterSettings(without_autopilot=choice), 0.0)
    drive(guard, (0, 4), steering=0.2, fin=0.1)
    commands = drive(guard, (4, 10), fin=0.1)
    assert commands[140] == pytest.approx([0.2, 0.1])
    assert commands[-1] == pytest.approx([rudder, 0.1])
    assert guard.status(10.0).mode == "fault"


def test_a_start_goes_on_from_the_measured_angles(naval):
    guard = LastGuard(naval, LimiterSettings(), 0.0, Before((0.05, 0.25), 0, False))
    assert not len(drive(guard, (0, 0.2), steering=0.0, fin=0.0))
    guard.add_measured((0.1, math.nan), 0, 0.2)
    assert drive(guard, (0.2, 0.8), steering=0.0, fin=0.0)[0] == pytest.approx([0.1, 0.25])


@pytest.mark.parametrize("imu", [True, False])
def test_a_restart_outwaits_slow_discovery_of_the_angles(naval, imu):
    guard = LastGuard(naval, LimiterSettings(), 0.0, Before((0.05, 0.25), 0, True))
    assert not len(drive(guard, (0, 3.5), imu=imu, steering=0.0, fin=0.0))
    guard.add_measured((0.0, 0.0), 0, 3.5, listened_to=False)
    assert not len(drive(guard, (3.5, 4), imu=imu, steering=0.0, fin=0.0))
    guard.add_measured((0.1, -0.1), 0, 4)
    at_once = drive(guard, (4, 4.01), steering=0.0, fin=0.0)
    assert (np.abs(at_once[-1] - [0.1, -0.1]) <= 0.021 * naval.max_rates_radps).all()


def test_a_first_start_answers_the_samples_that_came_before_the_angles(naval):
    guard = LastGuard(naval, LimiterSettings(), 0.0)
    guard.angles_expected = True
    assert not len(drive(guard, (0, 0.09), steering=0.0, fin=0.0))
    guard.add_measured((0.0, 0.0), 0, 0.09)
    assert [command.stamp_ns for command in guard.poll(0.09)] == [n * 20_000_000 for n in range(5)]


def test_a_restart_steers_on_if_the_angles_never_return(naval):
    guard = LastGuard(naval, LimiterSettings(), 0.0, Before((0.05, 0.25), 0, True))
    commands = drive(guard, (0, 7.1), steering=0.0, fin=0.0)
    assert commands[0] == pytest.approx([0.05, 0.25])
    assert len(commands) < 10


@pytest.mark.parametrize(("now_s", "fin"), [(1.0, 0.25), (1.02, 0.25 - 0.00873), (4.0, 0.1)])
def test_a_restart_keeps_the_rate_limits_between_stamps(naval, now_s, fin):
    guard = LastGuard(naval, LimiterSettings(), now_s, Before((0.0, 0.25), 10**9, False))
    guard.add_measured((0.0, 0.1), round(now_s * 1e9), now_s)
    assert not guard.poll(now_s)
    first = drive(guard, (now_s, now_s + 0.1), steering=0.0, fin=0.0)[0]
    assert first == pytest.approx([0.0, fin], abs=1e-5)


def test_a_start_takes_each_angle_from_its_own_publisher(naval):
    guard = LastGuard(naval, LimiterSettings(), 0.0)
    guard.angles_expected = True
    guard.add_measured((0.1, math.nan), 0, 0.0)
    assert not len(drive(guard, (0, 0.1), steering=0.0, fin=0.0))
    guard.add_measured((math.nan, -0.2), 0, 0.1)
    assert drive(guard, (0.1, 0.2), steering=0.0, fin=0.0)[0] == pytest.approx([0.1, -0.2])


@pytest.mark.parametrize(
    ("choice", "helm", "rudder"),
    [("midships", SHARED, 0.0), ("hold", SHARED, 0.2), ("midships", ORDERED, 0.2)],
)
@pytest.mark.parametrize("imu", [True, False])
def test_a_stop_centres_the_fins_at_their_rate_limit(naval, choice, helm, rudder, imu):
    guard = LastGuard(naval, LimiterSettings(without_autopilot=choice), 0.0)
    commands, now_s = list(drive(guard, (0, 4), steering=0.2, fin=0.4, helm=helm)), 4.0
    while guard.wind_down(now_s):
        commands += list(
            drive(guard, (now_s, now_s + 0.01), imu=imu, steering=0.3, fin=0.4, helm=helm)
        )
        now_s += 0.02
    assert commands[-1] == pytest.approx([rudder, 0.0])
    assert (np.abs(np.diff(commands, axis=0)) <= 0.0401 * naval.max_rates_radps).all()
    assert now_s - 4 < 0.6 + max((0.2 - rudder, 0.4) / naval.max_rates_radps)


def test_a_stop_is_bounded_for_a_ship_whose_time_stands_still(naval):
    guard = LastGuard(naval, LimiterSettings(), 0.0)
    drive(guard, (0, 4), steering=0.0, fin=0.4)
    for now_s in np.arange(4, 8, 0.2):
        guard.add_sample(4 * 10**9, (), now_s)
        guard.poll(now_s)
        assert guard.wind_down(now_s) == (now_s < 4 + 2 + 2 * 0.4 / naval.fins.max_rate_radps)


@pytest.mark.parametrize(("choice", "rudder"), [("midships", 0.0), ("hold", 0.2)])
def test_an_autopilot_that_has_failed_leaves_the_rudder_as_chosen_at_once(naval, choice, rudder):
    guard = LastGuard(naval, LimiterSettings(without_autopilot=choice), 0.0)
    drive(guard, (0, 4), steering=0.2, fin=0.1)
    commands = drive(guard, (4, 6.4), steering=math.nan, fin=0.1, helm=FAILED)
    assert commands[-1] == pytest.approx([rudder, 0.1])


@pytest.mark.parametrize("heard", [True, False])
def test_a_silent_autopilot_does_not_take_the_wheel_from_the_operator(naval, heard):
    guard = LastGuard(naval, LimiterSettings(steer_at_start=heard), 0.0)
    guard.add_measured((0.2, 0.0), 0, 0.0)
    drive(guard, (0, 1), steering=0.2 if heard else None, fin=0.0, helm=ORDERED)
    assert drive(guard, (1, 10), fin=0.0)[-1] == pytest.approx([0.2, 0.0])
    assert "the rudder is held" in guard.status(10.0).reason
