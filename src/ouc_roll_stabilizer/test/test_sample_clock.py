import math

import numpy as np
import pytest

from ouc_roll_stabilizer.blocks.sample_clock import SampleClock


def running(rate_hz=25):
    """A clock whose last stamp and arrival are both at 100 s."""
    clock = SampleClock()
    for sample in range(99 * rate_hz, 100 * rate_hz + 1):
        clock.advance(round(sample * 1e9 / rate_hz), sample / rate_hz)
    return clock


def codes(clock):
    return [each.code for each in clock.trouble]


@pytest.mark.parametrize("rate_hz", [10, 25, 200])
def test_it_learns_the_rate(rate_hz):
    assert running(rate_hz).period_s == pytest.approx(1 / rate_hz)


@pytest.mark.parametrize(
    ("by_s", "step_s", "jumped"),
    [(0, 0, False), (-0.1, 0, False), (-60, 0, True), (3600, 0.04, True)],
)
def test_a_bad_stamp_costs_one_step_and_spares_the_period(by_s, step_s, jumped):
    clock, stamp_ns = running(), round((100 + by_s) * 1e9)
    assert (clock.advance(stamp_ns), clock.jumped) == (pytest.approx(step_s), jumped)
    assert (clock.advance(stamp_ns + 40_000_000), clock.jumped) == (pytest.approx(0.04), False)
    assert clock.period_s == pytest.approx(0.04)


def test_stamps_that_stay_stuck_give_way_to_arrival_times_until_they_move():
    clock = running()
    steps_s = [clock.advance(100 * 10**9, 100 + 0.04 * count) for count in range(1, 31)]
    assert steps_s == pytest.approx([0] * 25 + [0.04] * 5)
    assert codes(clock) == ["stamps_stuck"]
    clock.advance(100 * 10**9 + 40_000_000, 101.24)
    assert not clock.trouble


def rolling(clock, times_s, stamp_s, arrival_s):
    """The steps, on a ship that rolls 2 degrees with noisy sensors."""
    noise, steps_s = np.random.default_rng(0).normal(0, 4e-4, (len(times_s), 2)), []
    for time_s, errors in zip(times_s, noise, strict=True):
        motion = (0.035 * np.array([math.sin(time_s), math.cos(time_s)]) + errors).tolist()
        steps_s.append(clock.advance(round(1e9 * stamp_s(time_s)), arrival_s(time_s), motion))
    return np.array(steps_s)


@pytest.mark.parametrize(
    "stamp_s",
    [
        math.floor,
        lambda t: math.floor(t) + t % 1 * 1e-3,  # microseconds in the field for nanoseconds
        *(lambda t, by=by: by * t for by in (1e-6, 1e-3, 0.1, 0.5, 0.75, 1.3, 2, 10, 1e3)),
    ],
)
def test_stamps_that_are_no_time_give_way_to_arrival_times_until_mended(stamp_s):
    clock, times_s = SampleClock(), np.arange(1, 21, 0.02)
    steps_s = rolling(clock, times_s[:500], stamp_s, float)
    assert codes(clock) == ["stamps_wrong"]
    assert steps_s[250:] == pytest.approx(0.02)
    assert clock.period_s == pytest.approx(0.02)
    rolling(clock, times_s[500:], float, float)
    assert not clock.trouble


@pytest.mark.parametrize("speed", [0.3, 2, 10, 57])
def test_a_simulator_may_run_at_any_speed(speed):
    clock = SampleClock()
    steps_s = rolling(clock, np.arange(1, 61, 0.02), float, lambda t: t / speed)
    assert steps_s[1:] == pytest.approx(0.02)
