import numpy as np
import pytest

from ouc_common.signals import HEADING, ROLL, ROLL_RATE
from ouc_roll_stabilizer.blocks.imu_guard import CONTRADICTORY, FROZEN, SOUND, ImuGuard

STEP_S, AT = 0.02, 500
TIMES_S = STEP_S * np.arange(1500)


def rolling(amplitude_deg=3.0, noise_deg=0.03):
    motion = noise_deg * np.random.default_rng(1).standard_normal((len(TIMES_S), 4))
    motion[:, ROLL] += amplitude_deg * np.sin(1.1 * TIMES_S)
    motion[:, ROLL_RATE] += amplitude_deg * 1.1 * np.cos(1.1 * TIMES_S)
    return np.radians(motion)


def guarded(vessel, motion):
    guard, mended, verdicts = ImuGuard(vessel, 1), [], []
    for row in motion:
        mended.append(guard.step(STEP_S, row[None])[0])
        verdicts.append(guard.verdicts[0])
    return guard, np.array(mended), np.array(verdicts)


@pytest.mark.parametrize(("roll_deg", "noise_deg"), [(0, 0.05), (15, 0), (15, 0.05)])
def test_sound_motion_and_a_biased_gyro_pass_untouched(naval, roll_deg, noise_deg):
    motion = rolling(roll_deg, noise_deg) + np.radians([0, 0.7, 0, 0.7])
    _, mended, verdicts = guarded(naval, motion)
    assert (verdicts == SOUND).all()
    assert np.array_equal(mended, motion)


def test_a_noiseless_sensor_at_rest_is_not_frozen(naval):
    assert (guarded(naval, rolling(0, 0))[2] == SOUND).all()


@pytest.mark.parametrize("channel", range(4))
def test_a_spike_is_replaced_and_an_offset_that_lasts_is_believed(naval, channel):
    clean = rolling()
    spiked = clean.copy()
    spiked[AT, channel] += np.radians(20)
    spiked[2 * AT :, channel] += np.radians(20)
    mended = guarded(naval, spiked)[1]
    assert np.degrees(np.abs(mended[AT] - clean[AT])).max() < 0.2
    assert np.array_equal(mended[2 * AT + 10], spiked[2 * AT + 10])


def test_a_heading_that_passes_north_is_no_spike(naval):
    motion = rolling()
    motion[:, HEADING] = (0.02 * (TIMES_S - 10)) % (2 * np.pi)
    assert np.array_equal(guarded(naval, motion)[1], motion)


def test_a_freeze_is_found_in_half_a_second_and_ends_with_the_next_movement(naval):
    motion = rolling()
    motion[AT : 2 * AT] = motion[AT]
    frozen_s = TIMES_S[guarded(naval, motion)[2] == FROZEN]
    assert 10.4 < frozen_s[0] < 10.6
    assert frozen_s[-1] == TIMES_S[2 * AT - 1]


@pytest.mark.parametrize("from_sample", [0, AT])
@pytest.mark.parametrize(("factor", "cause"), [(-1, "sign"), (0, "swapped"), (57.3, "degrees")])
def test_a_rate_that_disagrees_is_found_and_its_cause_named(naval, factor, cause, from_sample):
    motion = rolling()
    motion[from_sample:, ROLL_RATE] *= factor
    motion[:, ROLL_RATE] += np.radians(0.03) * np.random.default_rng(2).normal(size=len(motion))
    guard, _, verdicts = guarded(naval, motion)
    found = np.flatnonzero(verdicts == CONTRADICTORY)
    assert 0 <= (found[0] - from_sample) * STEP_S < 8
    assert found[-1] == len(motion) - 1
    assert cause in guard.likely_cause(0)
