import pytest

from ouc_roll_stabilizer.blocks.sample_clock import SampleClock


def running(rate_hz=25):
    """A clock whose last stamp and arrival are both at 100 s."""
    clock = SampleClock()
    for sample in range(99 * rate_hz, 100 * rate_hz + 1):
        clock.advance(round(sample * 1e9 / rate_hz), sample / rate_hz)
    return clock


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
    assert clock.stuck
    clock.advance(100 * 10**9 + 40_000_000, 101.24)
    assert not clock.stuck
