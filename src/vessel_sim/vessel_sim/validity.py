"""Warnings for a scenario that leaves the range in which its models hold."""

import math
from collections.abc import Iterator

import numpy as np

from vessel_model import Vessel
from vessel_sim.scenario import Scenario
from vessel_sim.sea.spectra import Spectrum, Wake, WaveSystem

# Of the service speed, at which a vessel file's derivatives and foil forces are given.
_SPEED_SHARES = (0.25, 1.5)
# Height over length. Fully developed seas are near 1/25, and young ones reach about 1/15.
_STEEP_SPECTRUM, _STEEP_REGULAR = 1 / 15, 1 / 10
_MAX_SHARE_OUTSIDE_TABLE = 0.1


def range_warnings(scenario: Scenario, vessel: Vessel) -> tuple[str, ...]:
    """Each starts with the key that it is about."""
    found = [text for each in scenario.speeds_mps for text in _speed(each.value, scenario, vessel)]
    ends_s = [each.at_s for each in scenario.seas[1:]]
    for change, end_s in zip(scenario.seas, [*ends_s, scenario.duration_s], strict=True):
        key = "sea" if change.at_s < 0 else f"sea at {change.at_s:g} s"
        for index, system in enumerate(change.value):
            name = f"{key}, system {index + 1}" if len(change.value) > 1 else key
            texts = [*_sea(system, scenario), *_unmet(system, change.at_s, end_s, vessel)]
            found += [f"{name}: {text}" for text in texts]
    return tuple(dict.fromkeys(found))


def _speed(speed_mps: float, scenario: Scenario, vessel: Vessel) -> Iterator[str]:
    low, high = (share * vessel.service_speed_mps for share in _SPEED_SHARES)
    if not low <= speed_mps <= high:
        yield (
            f"speed_mps: {speed_mps:g} is outside {low:g} to {high:g}, "
            f"where the manoeuvring model of {vessel.name} holds"
        )
    low, high = scenario.waves.speed_range_mps
    if not low - 0.05 <= speed_mps <= high + 0.05:
        yield (
            f"speed_mps: {speed_mps:g} is outside the {low:.3g} to {high:.3g} of waves.table; "
            "its nearest speed is used"
        )


def _unmet(system: WaveSystem, from_s: float, to_s: float, vessel: Vessel) -> Iterator[str]:
    """Waves that the file means the ship to meet, and that she will not."""
    if isinstance(system, Wake) and not from_s <= system.at_s < to_s:
        yield f"the wake at {system.at_s:g} s comes when this sea is not there, and is not met"
    if isinstance(system, Spectrum) and system.frequencies_radps[-1] < vessel.roll_frequency_radps:
        yield (
            f"its spectrum ends at {system.frequencies_radps[-1]:.3g} rad/s, below the roll "
            f"resonance of {vessel.name}, so the roll comes out too low; add a short wind sea"
        )


def _sea(system: WaveSystem, scenario: Scenario) -> Iterator[str]:
    steepest = _STEEP_SPECTRUM if isinstance(system, Spectrum) else _STEEP_REGULAR
    if system.steepness > steepest:
        yield (
            f"a steepness of 1/{1 / system.steepness:.1f} is past 1/{1 / steepest:.0f}, "
            "where linear wave theory ends"
        )
    low, high = scenario.waves.frequency_range_radps
    if math.isinf(high):
        return
    waves = system.realise(np.random.default_rng(0))
    variances = np.abs(waves.amplitudes_m) ** 2
    outside = variances[(waves.frequencies_radps < low) | (waves.frequencies_radps > high)].sum()
    if outside > _MAX_SHARE_OUTSIDE_TABLE * variances.sum():
        yield (
            f"{outside / variances.sum():.0%} of its variance is outside the {low:.3g} to "
            f"{high:.3g} rad/s of waves.table, and is extrapolated"
        )
