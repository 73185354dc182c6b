"""Which wave frequencies can be designed for."""

import math
from collections.abc import Sequence
from statistics import fmean

from ouc_common.errors import InputError

MAX_FREQUENCIES = 4  # each takes two of the eleven weights that `adaptive` has per actuator
MIN_FREQUENCY_RADPS = 0.01  # a period of ten minutes is a list, not a wave
# Nearer to the Nyquist frequency, holding a command for one sample spoils its phase.
MIN_SAMPLES_PER_CYCLE = 10


def checked_frequencies(
    frequencies_radps: Sequence[float], sample_period_s: float, merge_within: float
) -> tuple[float, ...]:
    """Ascending, with close ones merged and without zero, which is always designed for."""
    highest = math.tau / (MIN_SAMPLES_PER_CYCLE * sample_period_s)
    groups: list[list[float]] = []
    for frequency in sorted(frequencies_radps):
        if frequency < 0:
            raise InputError(f"wave_frequencies: {frequency:g} rad/s is negative")
        if frequency > highest:
            raise InputError(
                f"wave_frequencies: {frequency:g} rad/s is beyond the {highest:.3g} rad/s "
                f"that a sample rate of {1 / sample_period_s:.3g} Hz can carry"
            )
        if frequency < MIN_FREQUENCY_RADPS:
            continue
        if groups and frequency <= fmean(groups[-1]) * (1 + merge_within):
            groups[-1].append(frequency)
        else:
            groups.append([frequency])
    if frequencies_radps and not 1 <= len(groups) <= MAX_FREQUENCIES:
        raise InputError(
            f"wave_frequencies: needs one to {MAX_FREQUENCIES} distinct frequencies of at least "
            f"{MIN_FREQUENCY_RADPS} rad/s, and has {len(groups)}"
        )
    return tuple(fmean(group) for group in groups)
