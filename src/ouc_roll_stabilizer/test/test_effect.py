"""An actuator's fitted effect, the travel that it earns and the words for it, on made signals."""

import math

import numpy as np
import pytest

from ouc_roll_stabilizer.blocks import effect
from ouc_roll_stabilizer.blocks.alarms import OK, WARN
from ouc_roll_stabilizer.blocks.band_history import History
from ouc_roll_stabilizer.blocks.lean import LeanFilter
from ouc_roll_stabilizer.controllers.law import Effect
from ouc_roll_stabilizer.stabilizer.engagement.belief import Belief
from ouc_roll_stabilizer.stabilizer.engagement.dither import Dither
from ouc_roll_stabilizer.stabilizer.engagement.evidence import Evidence
from ouc_roll_stabilizer.stabilizer.engagement.findings import Findings
from ouc_roll_stabilizer.stabilizer.engagement.harm import HarmWatch
from ouc_roll_stabilizer.stabilizer.engagement.rudder import RudderWatch
from ouc_roll_stabilizer.stabilizer.engagement.travel import Travel
from ouc_roll_stabilizer.stabilizer.observers.effect import LaneResponse

PERIOD_S = 3.0


def sines(seed, low, high, size):
    """A function of time, with frequencies between those multiples of the roll frequency."""
    random = np.random.default_rng(seed)
    frequencies = random.uniform(low, high, 60) * math.tau / PERIOD_S
    phases = random.uniform(0, math.tau, 60)
    return lambda time_s: size / math.sqrt(30) * np.sin(frequencies * time_s + phases).sum()


def fitted(response, cause, rate_hz):
    history, random = History(PERIOD_S, signals=2, lanes=1), np.random.default_rng(0)
    time_s = 0.0
    while history.sound_periods < 4:
        time_s += (step_s := random.uniform(0.9, 1.1) / rate_hz)
        noise = 0.02 * random.standard_normal()
        history.add(step_s, np.array([[response(time_s) + noise], [cause(time_s)]]))
    signals = history.newest_first(0)
    return effect.fit(
        signals[0],
        signals[1:],
        periods=4,
        samples_per_period=rate_hz * PERIOD_S,
        usual_gain=1.0,
        usual_delay_periods=0.02,
        expected=effect.wave_covariance(0.1),
    )


@pytest.mark.parametrize("rate_hz", [10, 50])
@pytest.mark.parametrize(
    ("gain", "delay_s"), [(1, 0.06), (-1, 0.06), (-1, 0.3), (9, 0.3), (0.3, 0)]
)
def test_gain_and_delay_are_found_under_waves_ten_times_the_cause(rate_hz, gain, delay_s):
    waves, cause = sines(1, 0.6, 1.8, 10.0), sines(2, 2.5, 6.5, 1.0)
    fit = fitted(lambda t: waves(t) + gain * cause(t - delay_s), cause, rate_hz)
    assert fit.sign_evidence > effect.CONCLUSIVE
    assert fit.gain == pytest.approx(gain, rel=0.1)
    assert fit.delay_periods * PERIOD_S == pytest.approx(delay_s, abs=0.02)


def test_no_effect_is_told_from_a_small_one():
    waves, cause = sines(1, 0.6, 1.8, 10.0), sines(2, 2.5, 6.5, 1.0)
    fit = fitted(waves, cause, 25)
    assert fit.sign_evidence < 5
    assert fit.most_gain < 0.1


def test_fins_that_only_mirror_the_waves_tell_nothing():
    waves = sines(1, 0.6, 1.8, 10.0)
    assert not fitted(lambda time_s: 0.0, lambda time_s: -waves(time_s), 25).tells(dithered=False)


def test_the_dither_keeps_within_its_share_of_the_rate_and_stops(naval):
    dither = Dither(naval, 1)
    dither.wanted[:] = 1.0
    angles_rad = np.array([dither.step(0.02)[0] for _ in range(1000)])
    assert 0.5 < np.abs(np.diff(angles_rad[100:])).max() / 0.02 / naval.fins.max_rate_radps < 0.61
    dither.wanted[:] = 0.0
    assert not np.array([dither.step(0.02)[0] for _ in range(200)])[170:].any()


def travel_after(travel, periods, asked_deg, *, against=0.0):
    """`against` is the evidence in each tenth of a period."""
    evidence = Evidence()
    for _ in range(round(10 * periods)):
        evidence.add(0.1, against=against, sea_is_heavy=travel.sea_is_heavy)
        travel.review(0.1, asked_rad=math.radians(asked_deg), heel_per_rad=0.3, evidence=evidence)
    return math.degrees(travel.angle_rad)


def test_travel_follows_the_need_as_fast_as_the_evidence_does():
    slow, quick = (Travel(math.radians(25)) for _ in range(2))
    resting_deg = travel_after(slow, 1, 0)
    assert 1 < resting_deg < 3 and not slow.wants_dither
    assert resting_deg < travel_after(slow, 1, 25) < 6 and slow.wants_dither
    assert travel_after(quick, 1, 25, against=-4) == pytest.approx(25)
    assert travel_after(quick, 200, 2) == pytest.approx(9, rel=0.02)
    assert not quick.wants_dither


def test_travel_shrinks_as_soon_as_the_evidence_turns():
    travel = Travel(math.radians(25))
    earned_deg = travel_after(travel, 20, 3)
    assert travel_after(travel, 0.5, 3, against=1.1) < 0.5 * earned_deg
    assert travel.wants_dither


@pytest.mark.parametrize(("against", "is_dithered"), [(0.0, True), (-3.0, False)])
def test_a_surging_command_is_dithered_unless_it_proves_itself(against, is_dithered):
    travel = Travel(math.radians(25))
    travel_after(travel, 5, 0.1)
    assert not travel.wants_dither
    travel_after(travel, 0.1, 1.6, against=against)
    assert travel.wants_dither == is_dithered


def test_a_lean_through_a_turn_is_taken_out_beside_a_biased_gyro():
    lean, errors_deg = LeanFilter(1), []
    for time_s in np.arange(0, 330, 0.1):
        roll_deg, leaning_deg = 3 * math.sin(time_s), 4 * (0 < time_s - 300 < 3)
        motion = np.radians([[roll_deg + leaning_deg, 3 * math.cos(time_s) + 0.5, 0, 0]])
        lean.step(0.1, motion)
        errors_deg.append(math.degrees(motion[0, 0] - lean.lean_rad[0]) - roll_deg)
    assert np.abs(errors_deg[100:]).max() < 0.5


@pytest.mark.parametrize("gain", [1.0, -1.0])
def test_a_rudder_that_clearly_rolls_the_wrong_way_is_found_by_two_fits(gain):
    rudder, waves = sines(1, 2, 7, 0.02), sines(2, 0.7, 1.4, 0.02)
    history = History(PERIOD_S, signals=6, lanes=1)
    watch, verdicts = RudderWatch(Belief(PERIOD_S, 0.0)), []
    for step in range(1, 1001):
        cause = rudder(0.03 * step)
        values = [cause, 0, 0, 0, gain * cause + waves(0.03 * step), 0]
        history.add(0.03, np.array(values)[:, None])
        if step % 500 == 0:
            response = LaneResponse(
                history.newest_first(0),
                sound_periods=history.sound_periods,
                period_s=PERIOD_S,
                sample_period_s=0.03,
                heels_per_rad=np.full(2, 0.3),
            )
            watch.review(5.0, response)
            verdicts.append(watch.is_reversed)
    assert verdicts == [False, gain < 0]


def test_a_loop_that_adds_roll_is_doubted_once_and_then_failed():
    watch, events = HarmWatch(2), []
    for tenth in range(80):
        free_rad = np.full(2, 0.03 * math.sin(math.tau * tenth / 10))
        rolls = {"roll_rad": free_rad * [2, 1.1], "free_roll_rad": free_rad}
        harms, again = watch.review(0.1, is_acting=np.ones(2, dtype=bool), **rolls)
        events += [(lane, bool(again[lane])) for lane in harms.nonzero()[0]]
    assert events[:2] == [(0, False), (0, True)]
    assert watch.has_harmed.tolist() == [True, False]


@pytest.mark.parametrize(
    ("gain", "delay_s", "expected"),
    [
        (1.2, 0.1, []),
        (
            2.0,
            0.06,
            [(OK, "the fins act 2 times as strongly as expected: the speed log may read low")],
        ),
        (
            6.0,
            0.06,
            [(WARN, "the fins act 6 times as strongly as expected: the speed log may read low")],
        ),
        (0.3, 0.06, [(WARN, "0.3 times as strongly as expected: the speed log may read high")]),
        (1.0, 0.3, [(OK, "the loop's delay is 0.30 s, and not 0.06 s: the IMU")]),
    ],
)
def test_a_lasting_difference_is_named_with_its_likely_cause(gain, delay_s, expected):
    findings, measured = Findings(PERIOD_S), Effect(gains=(1.0, gain), delay_s=delay_s)
    assert not findings.review(1.0, measured, 0.06)
    raised = findings.review(5.0, measured, 0.06)
    assert [each.level for each in raised] == [level for level, _ in expected]
    assert all(words in each.text for each, (_, words) in zip(raised, expected, strict=True))


def test_a_warning_keeps_its_words_while_the_gain_wanders():
    findings = Findings(PERIOD_S)
    told = [findings.review(5.0, Effect((1.0, gain), 0.06), 0.06) for gain in (2.8, 2.4, 3.2, 1.0)]
    assert told[0] == told[1] == told[2] != told[3] == []
