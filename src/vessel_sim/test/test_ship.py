import math

import numpy as np
import pytest

from ouc_common.errors import RunError
from ouc_common.signals import HEADING, ROLL, ROLL_RATE, YAW_RATE
from vessel_sim import plant
from vessel_sim.simulator import Simulator, check_afloat
from vessel_sim.true_ship import ship_record

SEA = {"type": "jonswap", "significant_height_m": 2, "peak_frequency_radps": 1, "from_deg": 70}
NOISES = ("roll_noise_deg", "rate_noise_degps", "heading_noise_deg")


def linearise(vessel, scenario, speed_mps):
    """[A B] by central differences of the compiled plant."""
    ship = np.array([ship_record(vessel, scenario)])[0]
    states = [ROLL, ROLL_RATE, HEADING, YAW_RATE, plant.SWAY]
    outside = np.zeros(2 * plant.KNOT_VALUES)
    outside[plant.PLANNED_SPEED] = speed_mps

    def rates(column, nudge):
        x, out = np.zeros(plant.STATE_SIZE), np.zeros(plant.STATE_SIZE)
        x[plant.SPEED], x[column] = speed_mps, nudge
        plant.hull_rates(ship, x, outside, out)
        return out[states]

    columns = [*states, plant.RUDDER_ANGLE, plant.FIN_ANGLE]
    return np.column_stack([(rates(i, 1e-9) - rates(i, -1e-9)) / 2e-9 for i in columns])


def readings(vessel, scenario):
    stretches, seen = [], []
    simulator = Simulator(vessel, [scenario], stretches.append)
    while not simulator.finished:
        simulator.step(np.zeros((1, 2)))
        seen.append(simulator.reading[0])
    return np.concatenate(stretches)[:, 0], np.array(seen)


@pytest.mark.parametrize("speed_mps", [4, 8, 11])
def test_the_nonlinear_ship_linearises_to_the_vessels_model(naval, scenario, speed_mps):
    expected = np.hstack(naval.linear_model(speed_mps))
    assert linearise(naval, scenario(), speed_mps) == pytest.approx(expected, abs=1e-7)


def test_its_poles_are_the_published_ones(naval, scenario):
    poles = np.sort_complex(np.linalg.eigvals(linearise(naval, scenario(), 8)[:, :5]))
    expected = [-0.4403, -0.1083 - 1.1394j, -0.1083 + 1.1394j, -0.0415, 0]
    assert poles == pytest.approx(expected, abs=5e-4)


def test_halving_the_time_step_moves_roll_by_under_a_percent(sail, scenario):
    coarse, fine = (
        sail(scenario(duration_s=120, sea=SEA, sensors={"rate_hz": rate}), (1, 5))[:, ROLL]
        for rate in (50, 100)
    )
    assert 0 < np.abs(coarse - fine[1::2]).max() < 0.01 * fine.std()


def test_a_turn_and_the_fins_cost_speed_on_the_nonlinear_ship_only(sail, scenario):
    def speed(command, **ship):
        return sail(scenario(duration_s=60, ship=ship), command)[-1, plant.SPEED]

    assert speed((0, 0)) == pytest.approx(8)
    assert speed((20, 0)) < 7.5
    assert speed((0, 20)) < 7.9
    assert speed((2, 20), model="linear") == pytest.approx(8)


def test_lift_grows_with_speed_squared(naval, scenario):
    slow, fast = (linearise(naval, scenario(), speed)[:, 5:] for speed in (4, 8))
    assert fast == pytest.approx(4 * slow)


def test_by_default_lift_falls_past_stall(sail, scenario):
    def heel(fin_deg, **ship):
        ship = {"model": "linear", "damping_factor": 3, **ship}
        return sail(scenario(duration_s=60, ship=ship), (0, fin_deg))[-1, ROLL]

    at_stall = heel(23, stall=False)
    assert heel(20) == pytest.approx(at_stall * 20 / 23, rel=0.01)
    assert heel(35) == pytest.approx((1 - 0.4 * 12 / 23) * at_stall, rel=0.01)
    assert heel(35, stall=False) == pytest.approx(at_stall * 35 / 23, rel=0.01)


def test_a_fin_that_opposes_the_roll_stalls_sooner(naval, scenario):
    ship = np.array([ship_record(naval, scenario())])[0]

    def moment(fin_deg, roll_rate_degps):
        x, rates = np.zeros(plant.STATE_SIZE), np.zeros(plant.STATE_SIZE)
        x[plant.SPEED], x[ROLL_RATE] = 8, math.radians(roll_rate_degps)
        x[plant.FIN_ANGLE] = math.radians(fin_deg)
        plant.hull_rates(ship, x, np.zeros(2 * plant.KNOT_VALUES), rates)
        return rates[ROLL_RATE]

    angles_deg = np.arange(0, 35, 0.25)
    flow_deg = math.degrees(math.atan(naval.beam_m / 2 * math.radians(15) / 8))
    for rate_degps, best_deg in ((0, 23), (-15, 23 - flow_deg), (15, 23 + flow_deg)):
        moments = [moment(angle, rate_degps) for angle in angles_deg]
        assert angles_deg[np.argmax(moments)] == pytest.approx(best_deg, abs=0.3)


def test_the_true_ship_differs_by_its_factors(naval, scenario):
    def model(**ship):
        return linearise(naval, scenario(ship=ship), 8)

    def pole(**ship):
        return max(np.linalg.eigvals(model(**ship)[:, :5]), key=np.imag)

    assert abs(pole(gm_factor=0.75) / pole()) == pytest.approx(math.sqrt(0.75), rel=0.02)
    assert pole(damping_factor=2).real / pole().real == pytest.approx(2, rel=0.1)
    assert model(fin_lift_factor=0.75)[:, 5:] == pytest.approx(model()[:, 5:] * [1, 0.75])


def test_a_list_stays(sail, scenario):
    roll = sail(scenario(duration_s=60, speed_mps=2, ship={"list_deg": -3}))[:, ROLL]
    assert np.degrees(roll) == pytest.approx(-3, abs=0.1)


def test_the_imu_is_late_and_biased(naval, scenario):
    sensors = dict.fromkeys(NOISES, 0) | {"delay_s": 0.09, "roll_bias_deg": 2}
    truth, seen = readings(naval, scenario(duration_s=20, sea=SEA, sensors=sensors))
    times_s = 0.02 * np.arange(len(truth))
    late = np.interp(times_s - 0.09, times_s, truth[:, ROLL])
    assert seen[:, ROLL] == pytest.approx(late + math.radians(2), abs=1e-7)


def test_noise_has_its_stated_size(naval, scenario):
    sensors = dict(zip(NOISES, (0.1, 0.2, 0.3), strict=True))
    _, seen = readings(naval, scenario(duration_s=40, sensors=sensors))
    assert np.degrees(seen[:, :4].std(axis=0)) == pytest.approx([0.1, 0.2, 0.3, 0.2], rel=0.06)


def test_a_divergence_is_named_with_its_time():
    records = np.zeros((100, 10))
    records[49:, HEADING] = math.nan
    with pytest.raises(RunError, match=r"diverged at 1\.0 s"):
        check_afloat(records, 0.02)
