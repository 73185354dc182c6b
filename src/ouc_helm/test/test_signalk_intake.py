"""What the bridge takes from Signal K, on values and a clock made by hand."""

import math

import numpy as np
import pytest

from ouc_helm.signalk.attitude import Attitude
from ouc_helm.signalk.freshness import Freshness
from ouc_helm.signalk.intake import IMU, ODOM, Intake, Situation
from ouc_helm.signalk.protocol import ATTITUDE, HEADINGS, SPEED, Value
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings


def passed(stamps_s, values=None):
    """Of values that arrive at 5 Hz from time 0, where the server's clock is ours."""
    freshness, values = Freshness(0.0, 0.0), values or [1.0] * len(stamps_s)
    pairs = enumerate(zip(stamps_s, values, strict=True))
    return [n for n, pair in pairs if freshness.measured_s(*pair, n / 5) is not None]


def test_old_and_repeated_values_are_dropped():
    assert passed([0.0, 0.0, 0.4, 0.3, -3600, 1.0]) == [0, 2, 5]
    assert passed([-3600.0] * 30, list(range(30))) == []
    assert passed([0.0] * 30, list(range(30))) == list(range(8)), "a clock that stops"


@pytest.mark.parametrize("offset_s", [-86400, -5, 3600])
def test_another_clock_is_believed_once_it_has_kept_pace(offset_s):
    assert passed([n / 5 + offset_s for n in range(20)]) == list(range(10, 20))


def test_stamps_may_be_coarse_or_absent():
    assert len(passed([n // 5 for n in range(30)], list(range(30)))) == 30
    assert len(passed([math.nan] * 3)) == 3


STAMPS = {  # the rate, when a sample at `t` is stamped, and the error allowed
    "exact": (10, lambda t, _: t, 0.03),
    "fast": (50, lambda t, _: t, 0.03),
    "jittery": (10, lambda t, random: t + random.uniform(-0.02, 0.02), 0.08),
    "held up": (10, lambda t, _: max(t, t // 3 * 3 + 0.4 * (t > 3) + t % 3 / 100), 0.08),
    "in batches": (10, lambda t, _: (t + 1e-6) // 0.3 * 0.3 + 0.2, 0.08),
    "lossy": (10, lambda t, random: t if random.uniform() > 0.1 else None, 0.08),
}


@pytest.mark.parametrize("case", STAMPS)
def test_the_roll_rate_is_in_phase_with_the_roll(case):
    (rate_hz, stamp, most), attitude, random = STAMPS[case], Attitude(), np.random.default_rng(1)
    samples = []
    for t in np.arange(0, 20, 1 / rate_hz):
        if (stamp_s := stamp(t, random)) is not None:
            samples += attitude.add(stamp_s, 0.1 * math.sin(2 * t))
    times_s, rates = np.array([(t, motion[1]) for t, motion in samples if t > 2]).T
    assert len(samples) > 16 * rate_hz and np.diff(times_s).min() > 0
    assert np.std(rates - 0.2 * np.cos(2 * times_s)) < most * np.std(rates)


def test_a_slow_compass_turns_through_north_and_a_frozen_roll_stays_frozen():
    attitude, motions = Attitude(), []
    for n in range(200):
        attitude.steer("compass", (0.05 * (n // 10) - 0.5) % math.tau)
        motions += [motion for _, motion in attitude.add(n / 10, 0.123)]
    rolls, rates, headings, turns = np.array(motions).T
    assert set(rolls) == {0.123} and not rates.any()
    assert np.mean(turns[-100:]) == pytest.approx(0.05, rel=0.05)
    assert np.abs(turns).max() < 0.1 and headings[-1] == pytest.approx(0.45, abs=0.05)


class Boat:
    def __init__(self, **settings):
        self.intake, self.tick = Intake(SignalKSettings(signalk_url="pi", **settings), 0.0), 0
        self.supplied_s = {ODOM: -math.inf, IMU: -math.inf}

    def sail(self, *feeds, shadow=True, own=(), connected=True):
        """For ten seconds. A feed is a path, a source, a value and a rate."""
        self.speeds, self.samples = [], []
        for _ in range(100):
            self.tick += 1
            now_s = self.tick / 10
            self.supplied_s |= dict.fromkeys(own, now_s)
            values = [Value(*feed[:3], now_s) for feed in feeds if not self.tick % (10 // feed[3])]
            taken = self.intake.step(values, Situation(now_s, connected, shadow, self.supplied_s))
            self.speeds += taken.speeds_mps
            self.samples += taken.samples
        return {each.code.removeprefix("signalk_"): each.details for each in self.intake.raised}


LOG, SLOW_LOG = (SPEED, "log", 4.0, 5), (SPEED, "paddle", 3.0, 1)
FAST, COMPASS = (ATTITUDE, "ahrs", {"roll": 0.1}, 10), (HEADINGS[1], "compass", 1.0, 1)


def test_one_source_of_speed_at_a_time():
    boat = Boat(signalk_take_attitude=False)
    assert boat.sail(SLOW_LOG, LOG) == {"taken": ("odom", "log")}
    assert set(boat.speeds) == {4.0}
    assert boat.sail(SLOW_LOG, (SPEED, "log", None, 5)) == {"taken": ("odom", "paddle")}
    assert set(boat.speeds) == {3.0}
    pinned = Boat(signalk_take_attitude=False, signalk_speed_source="paddle")
    assert pinned.sail(LOG) == {"absent": (f"{SPEED} from paddle",)} and not pinned.speeds
    assert pinned.sail(connected=False) == {}


@pytest.mark.parametrize(
    "value", [None, True, "fast", math.nan, 10**400, {"roll": "x"}, [1]], ids=type
)
def test_what_is_no_number_is_no_value(value):
    boat = Boat()
    assert "absent" in boat.sail((SPEED, "log", value, 5), (ATTITUDE, "ahrs", value, 10))
    assert not boat.speeds and not boat.samples


def test_the_attitude_is_taken_in_shadow_mode_alone_and_only_if_fast():
    boat = Boat(signalk_take_speed=False)
    assert boat.sail(FAST, COMPASS, shadow=False) == {"shadow_only": ()} and not boat.samples
    assert boat.sail(FAST, COMPASS) == {"taken": ("imu/data", "ahrs")}
    assert len(boat.samples) == 100 and boat.samples[-1][1] == pytest.approx((0.1, 0, 1.0, 0))
    assert boat.sail(FAST)["absent"] == ("heading",) and boat.samples
    slow = Boat(signalk_take_speed=False)
    assert list(slow.sail((*FAST[:3], 5), COMPASS)) == ["attitude_slow"] and not slow.samples


def test_the_ships_own_topics_come_first_and_their_loss_is_not_hidden():
    boat = Boat()
    assert boat.sail(LOG, FAST, COMPASS, own=(ODOM, IMU)) == {}
    assert not boat.speeds and not boat.samples
    assert boat.sail(LOG, FAST, COMPASS, own=[IMU])["stands_in"] == ("odom",)
    assert boat.speeds and not boat.samples


def test_a_rehearsal_takes_nothing():
    boat = Boat(signalk_rehearsal=True)
    assert boat.sail(LOG, FAST, COMPASS) == {} and not boat.speeds and not boat.samples
