import dataclasses
import math

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_common.signals import ROLL
from ouc_tools.bench.limit import best_run, least_roll_std_deg
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from vessel_sim.simulator import Simulator

LINEAR = {"duration_s": 160, "ship": {"model": "linear"}}


def sea(height_m, **more):
    return {"type": "jonswap", "significant_height_m": height_m, "peak_period_s": 6.5} | more


def test_a_light_sea_can_be_cancelled(naval, scenario):
    assert least_roll_std_deg(naval, scenario(sea=sea(0.5), **LINEAR), 40) < 0.01


def test_a_heavy_sea_leaves_roll_but_less_than_pid_does(naval, scenario):
    heavy = scenario(sea=sea(3.5), **LINEAR)
    configuration = Configuration().updated({"controller": "pid"})
    (track,) = ClosedLoop(naval, [Lane(heavy, configuration.roll_stabilizer)], configuration).run()
    assert 0.5 < least_roll_std_deg(naval, heavy, 40) < track.figures(40)["roll_std_deg"]


@pytest.mark.parametrize("act_as", ["forces", "motion"])
def test_its_angles_give_its_roll_in_the_simulator(naval, scenario, act_as):
    ship = {"model": "linear", "stall": False, "gm_factor": 0.8, "fin_lift_factor": 0.7}
    later = [{"at_s": 30, "sea": sea(4.5, from_deg=80)}]
    run = scenario(duration_s=100, sea=sea(2), changes=later, ship=ship, waves={"act_as": act_as})
    best = best_run(naval, run)
    quick = {
        name: dataclasses.replace(getattr(naval, name), time_constant_s=0)
        for name in ("rudder", "fins")
    }
    stretches = []
    simulator = Simulator(dataclasses.replace(naval, **quick), [run], stretches.append)
    times_s = 0.02 * np.arange(1, run.steps + 1)
    angles = [np.interp(times_s, [0, *best.times_s], [0, *each]) for each in best.angles_deg.T]
    for command in np.radians(np.column_stack(angles)):
        simulator.step(command[None])
    roll_deg = np.degrees(np.concatenate(stretches)[:, 0, ROLL])
    assert np.interp(best.times_s, times_s, roll_deg) == pytest.approx(best.roll_deg, abs=0.05)
    assert best.roll_deg.std() > 0.5
    assert np.abs(best.heading_error_deg).max() < 10


def test_in_a_large_regular_wave_the_fins_sweep_at_their_rate_limit(naval, scenario):
    """The best is then a triangle wave, whose fundamental is 4 / pi x rate / frequency."""
    frequency = 1.15
    wave = {"type": "regular", "height_m": 3, "frequency_radps": frequency}
    stuck = dataclasses.replace(naval.rudder, max_angle_rad=1e-6)
    vessel = dataclasses.replace(naval, rudder=stuck)
    free, least = (
        best_run(
            vessel,
            scenario(duration_s=200, sea=wave, ship={"fin_lift_factor": lift, "stall": False}),
        )
        for lift in (0, 1)
    )
    a, b = naval.linear_model(8)
    gain = abs(np.linalg.solve(1j * frequency * np.eye(5) - a, b)[ROLL, 1])
    steady = (free.times_s > 60) & (free.times_s < 60 + 18 * math.tau / frequency)
    removed = math.sqrt(2) * (free.roll_deg[steady].std() - least.roll_deg[steady].std())
    assert removed == pytest.approx(gain * 4 / math.pi * 25 / frequency, rel=0.02)


def test_a_manoeuvre_is_refused(naval, scenario):
    with pytest.raises(InputError, match="steady speed and heading"):
        least_roll_std_deg(naval, scenario(changes=[{"at_s": 9, "speed_mps": 5}]), 0)
