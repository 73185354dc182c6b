"""Every format, cut short and garbled: a right partial reading, or one refusal."""

import functools
import random

import numpy as np
import pytest

import written_autopilots
import written_bags
import written_exports
import written_nmea2000
import written_sentences
import written_yachts
from ouc_common.errors import InputError
from ouc_tools.logs.log import CHANNELS
from ouc_tools.logs.options import Options
from ouc_tools.logs.reading import read_log
from written_motion import save

WRITERS = {
    **written_autopilots.WRITERS,
    **written_bags.WRITERS,
    **written_exports.WRITERS,
    **written_nmea2000.WRITERS,
    **written_sentences.WRITERS,
    **written_yachts.WRITERS,
}
SEEDS = [pytest.param(range(3), id="few"), pytest.param(range(3, 30), marks=pytest.mark.slow)]
FLAWS = 4


@functools.cache
def written(name):
    return WRITERS[name]()


def reading(tmp_path, pieces):
    """None for a refusal."""
    try:
        return read_log(save(tmp_path, pieces), Options(), CHANNELS)
    except InputError as refusal:
        assert str(refusal).startswith(str(tmp_path)) and "\n" not in str(refusal)
        return None


def garbled(data, chance):
    data = bytearray(data)
    for _ in range(FLAWS):
        # Headers are a small part of a file, and matter most.
        at = chance.randrange(len(data) if chance.random() < 0.8 else 300)
        size = chance.randint(2, 24)
        first, rest = chance.choice(
            [
                (bytes([data[at] ^ 1 << chance.randrange(8)]), data[at + 1 : at + size]),
                (chance.choice("0123456789-.,e").encode(), data[at + 1 : at + size]),
                (data[at : at + 1], b""),
                (data[at : at + 1], bytes(size - 1)),
                (data[at : at + 1], chance.randbytes(size + 3)),
            ]
        )
        data[at : at + size] = first + rest
    return bytes(data)


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_log_is_read_as_far_as_it_goes(tmp_path, name, seeds):
    pieces = written(name)
    whole, read = reading(tmp_path, pieces), 0
    for seed in seeds:
        chance = random.Random(f"{name} {seed}")
        last = chance.randrange(len(pieces) if seed % 3 else min(5, len(pieces)))
        stump = pieces[last][: chance.randrange(1, max(len(pieces[last]), 2))]
        if log := reading(tmp_path, [*pieces[:last], stump]):
            count, read = len(log.times_s), read + 1
            assert log.channels["roll"] == pytest.approx(whole.channels["roll"][:count]), seed
            assert log.times_s == pytest.approx(whole.times_s[:count], abs=1e-3), seed
            if log.notes == whole.notes and stump.strip():  # then the cut must have cost nothing
                assert count == len(reading(tmp_path, pieces[: last + 1]).times_s), seed
    assert read >= len(seeds) / 3


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("name", WRITERS)
def test_a_garbled_log_gives_no_silent_wrong_number(tmp_path, name, seeds):
    whole, read = reading(tmp_path, written(name)), 0
    true = whole.channels["roll"]
    for seed in seeds:
        data = garbled(b"".join(written(name)), random.Random(f"{name} {seed}"))
        if log := reading(tmp_path, [data]):
            roll, read = log.channels["roll"], read + 1
            # With no checksum, one digit may pass for another; it must not move the figures.
            strangers = np.abs(roll[:, None] - true).min(axis=1) > 1e-6
            assert strangers.sum() <= FLAWS, seed
            assert roll.std() == pytest.approx(roll[~strangers].std(), rel=0.02), seed
            assert roll.mean() == pytest.approx(roll[~strangers].mean(), abs=0.002), seed
            assert np.median(np.diff(log.times_s)) == pytest.approx(
                np.median(np.diff(whole.times_s)), rel=0.02
            ), seed
            assert len(roll) >= len(true) - 2 * FLAWS or log.notes != whole.notes, seed
            assert log.times_s[-1] < whole.times_s[-1] + 60 or log.notes != whole.notes, seed
    assert read >= len(seeds) / 3
