"""Wakes, gusts, the spectra's tails, and scenarios that scale to the vessel."""

import math

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_common.signals import ROLL
from vessel_model import load_vessel
from vessel_sim.scenario_file import load_scenario
from vessel_sim.sea.seaway import Seaway
from vessel_sim.sea.spectra import Spectrum, jonswap

WAKE = {"type": "wake", "at_s": 30, "height_m": 0.8, "period_s": 5, "waves": 12}


def surface(scenario, speed_mps=0.0):
    """Times, and the elevation at the ship with its rate."""
    seaway = Seaway(scenario, lambda frequencies, *_: np.ones((3, len(frequencies))))
    knots_s, course = np.linspace(0, 4, 41), (np.full(41, speed_mps), np.zeros(41))
    waves = np.vstack([seaway.advance(s + knots_s, *course)[:-1] for s in range(0, 120, 4)])
    return 0.1 * np.arange(len(waves)), waves[:, 0], waves[:, 3]


def test_a_wake_is_one_group_of_its_height_with_the_longest_waves_first(scenario):
    times_s, heights, rates = surface(scenario(sea=WAKE))
    assert heights[(times_s <= 30) | (times_s >= 90)] == pytest.approx(0)
    assert np.ptp(heights) == pytest.approx(0.8, rel=0.03)
    periods_s = np.diff(times_s[1:][(heights[:-1] < 0) & (heights[1:] > 0)])
    assert len(periods_s) == 11
    assert periods_s[0] > 1.1 * periods_s[5] > 1.2 * periods_s[-1]
    assert np.median(periods_s) == pytest.approx(5, rel=0.05)
    assert rates == pytest.approx(np.gradient(heights, times_s), abs=0.003)


def test_a_wake_from_ahead_is_met_faster(scenario):
    _, heights, _ = surface(scenario(sea=WAKE | {"from_deg": 0}), 8.0)
    assert np.count_nonzero((heights[:-1] < 0) & (heights[1:] > 0)) in (24, 25)


def test_a_wake_that_the_ship_would_never_meet_is_warned_of(scenario):
    assert not scenario(sea=WAKE).warnings
    assert "the wake at 30 s" in scenario(sea=WAKE, duration_s=20).warnings[0]
    assert "is not met" in scenario(changes=[{"at_s": 50, "sea": WAKE}]).warnings[0]


@pytest.mark.parametrize("waves", ["forces", "motion"])
def test_a_gust_heels_the_ship_and_lets_her_up(sail, scenario, waves):
    gust = [{"at_s": s, "over_s": 2, "wind_heel_deg": deg} for s, deg in ((10, -5), (70, 0))]
    voyage = scenario(duration_s=130, speed_mps=2, changes=gust, waves={"act_as": waves})
    roll_deg = np.degrees(sail(voyage)[:, ROLL])
    assert not roll_deg[:490].any()
    assert roll_deg.min() < -7  # she swings past the heel that it holds
    assert roll_deg[3200:3500].mean() == pytest.approx(-5, abs=0.15)
    assert abs(roll_deg[-300:].mean()) < 0.1


def test_a_long_sea_reaches_past_a_small_boat_s_resonance(write_scenario):
    boat = load_vessel("workboat")
    path = write_scenario(sea={"type": "jonswap", "significant_height_m": 2, "peak_period_s": 14})
    (sea,) = load_scenario(path, boat).seas[0].value
    waves = sea.realise(np.random.default_rng(1))
    variances = np.abs(waves.amplitudes_m) ** 2 / 2
    assert 4 * math.sqrt(variances.sum()) == pytest.approx(2, rel=0.005)

    def octave(from_radps):
        return variances[np.abs(np.log2(waves.frequencies_radps / from_radps) - 0.5) < 0.5].sum()

    resonance = boat.roll_frequency_radps
    assert resonance > 4 * math.tau / 14
    assert octave(resonance) / octave(resonance / 2) == pytest.approx(2**-4, rel=0.05)


def test_a_sea_that_covers_the_resonance_is_not_lengthened():
    plain, asked = (Spectrum(*jonswap(1, 1.0, resonance_radps=w), 0) for w in (0, 1.15))
    assert np.array_equal(plain.density_m2s_per_rad, asked.density_m2s_per_rad)


def test_a_measured_spectrum_that_ends_too_soon_is_warned_of(scenario, tmp_path):
    (tmp_path / "swell.csv").write_text("f_hz,S_m2_per_hz\n0.05,0\n0.08,3\n0.1,1\n0.15,0.1\n")
    (warning,) = scenario(sea={"type": "measured", "file": "swell.csv"}).warnings
    assert "below the roll resonance of naval" in warning


@pytest.mark.parametrize("name", ["workboat", "container"])
def test_a_scenario_written_for_one_vessel_is_scaled_to_another(naval, name):
    vessel = load_vessel(name)
    written, scaled = (load_scenario("surprises", each) for each in (naval, vessel))
    time = vessel.roll_period_s / naval.roll_period_s
    assert written.duration_s == 480
    assert scaled.duration_s == pytest.approx(480 * time, abs=0.1)
    assert scaled.speeds_mps[0].value == pytest.approx(vessel.service_speed_mps)
    assert scaled.wind_heels_rad[1].at_s == pytest.approx(380 * time)
    assert scaled.seas[0].value[1].at_s == pytest.approx(100 * time)
    for own, theirs in zip(scaled.seas, written.seas, strict=True):
        for system, original in zip(own.value, theirs.value, strict=True):
            assert system.steepness == pytest.approx(original.steepness / max(time, 1))
    assert not scaled.warnings
    assert load_scenario("faults", vessel).faults[0].for_s == pytest.approx(5 * time)


def test_written_for_a_vessel_that_is_not_there(scenario):
    with pytest.raises(InputError, match=r"written_for: .*navel"):
        scenario(written_for="navel")
