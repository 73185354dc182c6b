from dataclasses import replace

import numpy as np
import pytest

from ouc_common.signals import HEADING, ROLL, YAW_RATE
from ouc_roll_stabilizer import controllers
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from slow_cases import slow_rows
from vessel_sim.scenario_file import load_scenario

PAPER = Configuration().updated({"controller": "paper", "autopilot_law": "paper", "mode": "agc"})
AS_IN_THE_PAPER = {"ship": {"model": "linear"}, "waves": {"act_as": "motion"}}


def loop_of(vessel, scenarios, configuration=PAPER):
    lanes = [Lane(each, configuration.roll_stabilizer) for each in scenarios]
    return ClosedLoop(vessel, lanes, configuration)


def sail_until(loop, time_s):
    while loop.simulator.stamp_ns < time_s * 1e9:
        loop.step()


def tones(*frequencies):
    # The hull answers a long wave less, so that one is higher.
    heights = [1.5 if frequency < 0.8 else 0.4 for frequency in frequencies]
    return [
        {"type": "regular", "height_m": height, "frequency_radps": frequency}
        for frequency, height in zip(frequencies, heights, strict=True)
    ]


def assert_found(loop, frequencies):
    for lane, expected in enumerate(frequencies):
        found = sorted(peak.frequency_radps for peak in loop.stabilizer.estimates[lane].peaks)
        assert found == pytest.approx(expected, rel=0.02)
        assert loop.stabilizer.designs[lane].frequencies_radps == pytest.approx(expected, rel=0.02)


def test_the_estimator_finds_one_and_two_tones_within_90_s(naval, scenario):
    seas = [(0.45,), (0.9,), (1.6,), (0.5, 1.15), (0.7, 1.0), (0.9, 1.5)]
    loop = loop_of(naval, [scenario(sea=tones(*sea), duration_s=91) for sea in seas])
    sail_until(loop, 90)
    assert_found(loop, seas)


def test_the_estimator_follows_a_step_within_90_s(naval, scenario):
    steps = [(1.15, 0.6), (0.7, 1.3), (1.0, 1.1)]
    scenarios = [
        scenario(sea=tones(old), changes=[{"at_s": 100, "over_s": 1, "sea": tones(new)}])
        for old, new in steps
    ]
    loop = loop_of(naval, scenarios)
    sail_until(loop, 190)
    assert_found(loop, [(new,) for _, new in steps])


@pytest.mark.slow
def test_the_estimator_is_quiet_for_30_minutes_of_a_steady_sea(naval, scenario):
    seas = [
        {"type": "jonswap", "significant_height_m": 1.5, "peak_frequency_radps": peak}
        for peak in (0.5, 0.8, 1.15, 1.5)
    ]
    scenarios = [
        scenario(sea=sea, duration_s=1800, seed=seed, sensors={"rate_hz": 10})
        for sea in seas
        for seed in (1, 2)
    ]
    for track in loop_of(naval, scenarios).run():
        assert 1 <= sum(design.cause == "frequencies" for design in track.designs) <= 4


def test_calm_water_and_the_switch_keep_the_estimator_from_calling(naval, scenario):
    (calm,) = loop_of(naval, [scenario(duration_s=100)]).run()
    by_hand = PAPER.updated({"retune": False})
    (silenced,) = loop_of(naval, [scenario(sea=tones(1.0), duration_s=100)], by_hand).run()
    assert {design.cause for design in calm.designs + silenced.designs} == {"start", "effect"}


@pytest.mark.slow
def test_following_the_sea_change_beats_the_first_design_frozen(naval):
    sea_change = load_scenario("sea-change", naval)
    change = sea_change.seas[1]
    (following,) = loop_of(naval, [sea_change]).run()
    first = [design for design in following.designs if design.time_s < change.at_s][-1]
    frozen = PAPER.updated({"retune": False, "wave_frequencies": first.frequencies_radps})
    (held,) = loop_of(naval, [sea_change], frozen).run()
    after_s = change.at_s + change.over_s
    assert following.figures(after_s)["roll_std_deg"] < 0.8 * held.figures(after_s)["roll_std_deg"]


def test_the_loop_leaves_what_the_theorem_says(naval, scenario):
    """With a fast servo, 0.124 of the roll at 1.15 rad/s."""
    sensors = {"roll_noise_deg": 0, "delay_s": 0}
    regular = scenario(sea=tones(1.15), duration_s=200, sensors=sensors, **AS_IN_THE_PAPER)
    fixed = PAPER.updated({"retune": False})
    ideal = {"time_constant_s": 0.0}
    ship = replace(naval, fins=replace(naval.fins, **ideal), rudder=replace(naval.rudder, **ideal))
    (on,) = loop_of(ship, [regular], fixed).run()
    (off,) = loop_of(ship, [regular], fixed.updated({"controller": "none"})).run()
    left = on.records[5000:, ROLL].std() / off.records[5000:, ROLL].std()
    assert left == pytest.approx(0.124, abs=0.02)


def test_a_new_design_and_the_switch_come_without_a_bump(naval, scenario):
    quiet = scenario(sea=tones(1.0), duration_s=120, sensors={"roll_noise_deg": 0})
    loop = loop_of(naval, [quiet], PAPER.updated({"retune": False, "disengage_if_worse": False}))
    for time_s, frequencies in ((40, [1.0]), (41, [0.7]), (60, [0.6, 1.3])):
        sail_until(loop, time_s)
        settings = PAPER.roll_stabilizer.updated({"wave_frequencies": frequencies})
        loop.stabilizer.laws.offer(
            0, controllers.design(loop.stabilizer.request(0, settings, "test"))
        )
    for time_s, enabled in ((80, False), (100, True)):
        sail_until(loop, time_s)
        loop.stabilizer.enable(enabled)
    (track,) = loop.run()
    fin = track.requests_rad[:, 1]
    assert len(track.designs) == 4
    assert np.abs(np.diff(fin[1500:])).max() / 0.02 < 2.5 * np.abs(fin[1500:]).max()
    assert not fin[4300:5000].any()
    assert fin[5300:].std() > 0.01


@pytest.mark.parametrize(("start", "goal"), [(350, 20), *slow_rows((170, 200), (30, 290))])
def test_a_turn_goes_the_short_way_at_a_sane_rate(naval, scenario, start, goal):
    turn = {"at_s": 5, "over_s": 1, "heading_deg": goal}
    (track,) = loop_of(naval, [scenario(heading_deg=start, changes=[turn], duration_s=200)]).run()
    turned = np.degrees(track.records[:, HEADING]) - start
    short_way = (goal - start + 180) % 360 - 180
    assert turned[-1] == pytest.approx(short_way, abs=0.5)
    assert np.abs(turned).max() < abs(short_way) + 2
    assert np.degrees(np.abs(track.records[:, YAW_RATE]).max()) < 2.5


def test_a_lane_does_not_depend_on_its_neighbours(naval, scenario):
    seas = [scenario(sea=tones(w), duration_s=60, seed=i) for i, w in enumerate((0.7, 1.2))]
    together, (alone,) = loop_of(naval, seas).run(), loop_of(naval, seas[1:]).run()
    assert np.abs(together[1].records - alone.records).max() < 1e-9


def test_a_violation_would_be_counted(naval, scenario):
    (track,) = loop_of(naval, [scenario(duration_s=2)]).run()
    assert track.limit_violations() == 0
    track.records[50, 8] = np.radians(2)
    assert track.limit_violations() == 2
