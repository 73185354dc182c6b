"""One run of the campaign from its seed, as a vessel file and a scenario file."""

import dataclasses
import math
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import yaml

from ouc_tools.bench.flaws import with_flaws
from ouc_tools.bench.fleet.conditions import HULLS, Condition, hull_path
from vessel_model import Vessel, load_vessel
from vessel_sim.faults import FAULT_TYPES, OF_EITHER_FIN
from vessel_sim.scenario import Scenario, Sensors
from vessel_sim.scenario_file import load_scenario

Document = dict[str, Any]
# In roll periods.
_LAST_FAULT, _FAULT_LASTS, _WAKE_AT, _TURN_AT = 14, (1, 10), (4, 26), (5, 24)
_DURATION, LEARNING_PERIODS, _COMPARED_PERIODS = 36, 30, 12
WRONG_LOG = ("speed_scale", "speed_reads")
_LENGTHS_M, _SPEED_SHARES = (6, 150), (0.5, 1.1)
_LIFT_FACTORS, _GM_FACTORS, _MOST_DELAY_PERIODS = (0.3, 3), (0.5, 2), 0.1
# A slow IMU is the harder case, and the quicker to sail. So past this many samples in a roll
# period, a rate is drawn the less often the higher it is.
_IMU_RATES_HZ, _USUAL_SAMPLES, _LEAST_RATE_WEIGHT = (10, 15, 20, 25, 50, 100, 200), 60, 0.005
# Height over length, and times the roll frequency.
_SEA_STEEPNESS, _SEA_PEAKS = (0.001, 0.04), (0.7, 2.2)
_SHORTEST_SEA_RADPS = 5.9  # a scenario takes none past 6
_WAKE_STEEPNESS, _WAKE_PEAKS = (0.01, 0.05), (0.8, 1.3)
_CALM_SHARE, _WAKE_SHARE, _TURN_SHARE, _FROM_START_SHARE, _PASSING_SHARE = 0.15, 0.4, 0.3, 0.3, 0.3
_MOST_TURN_DEG = 30
# These leave a loop that runs, and so can do harm. They are drawn this many times as often.
_HAZARDS = ("fins_reversed", "speed_scale", "imu_turned", "state_silent", "going_astern")
_HAZARD_WEIGHT = 4
# After these, a course by the compass is not that course in truth, so none is ordered.
_SHIFTS_COMPASS = ("imu_turned", "imu_in_ned", "compass_jump")
# The power of the length by which each figure of a vessel file goes, under Froude's law.
_FROUDE_POWERS = {"_m": 1, "_m2": 2, "_t": 3, "_s": 0.5, "_knots": 0.5, "_degps": -0.5}


class Run(NamedTuple):
    seed: int
    vessel_text: str
    scenario_text: str
    vessel: Vessel
    scenario: Scenario


class _Dice:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def between(self, low: float, high: float) -> float:
        return _rounded(self.random.uniform(low, high))

    def log_between(self, low: float, high: float) -> float:
        return _rounded(math.exp(self.random.uniform(math.log(low), math.log(high))))

    def one_of(self, weights: dict[Any, float]) -> Any:
        shares = np.array(list(weights.values())) / sum(weights.values())
        return list(weights)[self.random.choice(len(shares), p=shares)]


def draw(seed: int) -> Run:
    """The run is read from its own texts, so that they are sure to reproduce it."""
    dice = _Dice(seed)
    with TemporaryDirectory() as folder:
        path = Path(folder) / f"run-{seed}.yaml"
        path.write_text(vessel_text := _text(_vessel(dice)))
        vessel = load_vessel(path)
        document = _voyage(dice, vessel) | {"seed": seed}
        path.write_text(_text(document))
        if dice.chance(0.5):
            _wear(document, with_flaws(load_scenario(path, vessel), vessel))
        path.write_text(scenario_text := _text(document))
        return Run(seed, vessel_text, scenario_text, vessel, load_scenario(path, vessel))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _text(document: Document) -> str:
    return yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=100)


def _vessel(dice: _Dice) -> Document:
    """The nearest hull of the fleet, scaled to a random length."""
    length_m = dice.log_between(*_LENGTHS_M)
    hulls = [yaml.safe_load(hull_path(name).read_text()) for name in HULLS]
    nearest = min(hulls, key=lambda hull: abs(math.log(hull["length_m"] / length_m)))

    def scaled(key: str, value: Any) -> Any:
        if isinstance(value, dict):
            return {name: scaled(name, each) for name, each in value.items()}
        power = _FROUDE_POWERS.get("_" + key.rpartition("_")[2])
        return _rounded(value * (length_m / nearest["length_m"]) ** power) if power else value

    return {key: scaled(key, value) for key, value in nearest.items()}


def _voyage(dice: _Dice, vessel: Vessel) -> Document:
    period_s, speed_share = vessel.roll_period_s, dice.between(*_SPEED_SHARES)
    waves = Condition(
        sea="",
        speed_share=speed_share,
        steepness=dice.log_between(*_SEA_STEEPNESS),
        peak=min(dice.log_between(*_SEA_PEAKS), _SHORTEST_SEA_RADPS / vessel.roll_frequency_radps),
        from_deg=round(dice.between(30, 160)),
        spreading=4.0 * dice.chance(0.5),
    )
    height_m, frequency_radps = map(_rounded, waves.wave(vessel))
    sea: Document = {"type": "jonswap", "significant_height_m": height_m}
    sea |= {"peak_frequency_radps": frequency_radps}
    sea |= {"from_deg": waves.from_deg, "spreading": waves.spreading}
    seas = [{"type": "calm"} if dice.chance(_CALM_SHARE) else sea]
    if dice.chance(_WAKE_SHARE):
        steepness, peak = dice.between(*_WAKE_STEEPNESS), dice.between(*_WAKE_PEAKS)
        wake = Condition(
            sea="", speed_share=speed_share, steepness=steepness, peak=peak, from_deg=90
        )
        height_m, frequency_radps = map(_rounded, wake.wave(vessel))
        at_s = _rounded(dice.between(*_WAKE_AT) * period_s)
        seas.append(
            {"type": "wake", "height_m": height_m, "frequency_radps": frequency_radps, "at_s": at_s}
        )
    faults = [_fault(dice, vessel) for _ in range(dice.random.integers(3))]
    turn = {"at_s": _rounded(dice.between(*_TURN_AT) * period_s), "over_s": 1}
    turn["heading_deg"] = dice.between(-_MOST_TURN_DEG, _MOST_TURN_DEG)
    knows_north = not any(each["type"] in _SHIFTS_COMPASS for each in faults)
    late_s = dice.between(0, _MOST_DELAY_PERIODS) * period_s
    return {
        "format_version": 1,
        "duration_s": round(_duration_s(faults, period_s)),
        "speed_mps": _rounded(waves.speed_mps(vessel)),
        "sea": seas,
        "changes": [turn] * (dice.chance(_TURN_SHARE) and knows_north),
        "ship": {
            "fin_lift_factor": dice.log_between(*_LIFT_FACTORS),
            "gm_factor": dice.log_between(*_GM_FACTORS),
        },
        "sensors": {
            "rate_hz": dice.one_of({hz: _rate_weight(hz * period_s) for hz in _IMU_RATES_HZ}),
            "delay_s": _rounded(max(late_s, Sensors.delay_s)),
        },
        "faults": faults,
    }


def _rate_weight(samples_per_period: float) -> float:
    return max(min(_USUAL_SAMPLES / samples_per_period, 1) ** 2, _LEAST_RATE_WEIGHT)


def _duration_s(faults: list[Document], period_s: float) -> float:
    """Longer where the roll is to be compared with a true file's, once it has learned."""
    if any(each["type"] not in WRONG_LOG for each in faults):
        return _DURATION * period_s
    wrong_from_s = max((each["at_s"] for each in faults), default=0.0)
    return wrong_from_s + (LEARNING_PERIODS + _COMPARED_PERIODS) * period_s


def _fault(dice: _Dice, vessel: Vessel) -> Document:
    period_s, service_mps = vessel.roll_period_s, vessel.service_speed_mps
    kind = dice.one_of({each: _HAZARD_WEIGHT if each in _HAZARDS else 1 for each in FAULT_TYPES})
    at_periods = 0.0 if dice.chance(_FROM_START_SHARE) else dice.between(0, _LAST_FAULT)
    fault: Document = {"type": kind, "at_s": _rounded(at_periods * period_s)}
    if dice.chance(_PASSING_SHARE):
        fault["for_s"] = _rounded(dice.between(*_FAULT_LASTS) * period_s)
    if kind in OF_EITHER_FIN and dice.chance(0.4):
        fault["fin"] = dice.one_of({"port": 1, "starboard": 1})
    travel_deg = math.degrees(vessel.fins.max_angle_rad)
    sizes = {
        "imu_turned": {"by_deg": dice.between(-180, 180)},
        "compass_jump": {"by_deg": dice.between(-180, 180)},
        "speed_scale": {"factor": dice.log_between(0.2, 2)},
        "speed_reads": {"speed_mps": dice.between(0, 1.5 * service_mps)},
        "going_astern": {"speed_mps": dice.between(0.2 * service_mps, 0.4 * service_mps)},
        "fin_stuck": {"angle_deg": dice.between(-travel_deg, travel_deg)},
        "fin_reads": {"angle_deg": dice.between(-travel_deg, travel_deg)},
    }
    return fault | sizes.get(kind, {})


def _wear(document: Document, worn: Scenario) -> None:
    sensors = dataclasses.asdict(worn.sensors)
    usual = dataclasses.asdict(Sensors())
    flaws = {key: value for key, value in sensors.items() if value != usual[key]}
    flaws["vibration"] = list(flaws["vibration"])
    document["sensors"] = flaws | document["sensors"]
    rudder, fins = map(dataclasses.asdict, worn.servos)
    document["servos"] = {"rudder": rudder, "fins": fins}
