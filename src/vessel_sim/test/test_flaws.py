"""Each of a real boat's flaws, against what its key promises."""

import math

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_common.signals import GRAVITY_MPS2, ROLL, ROLL_RATE, YAW_RATE
from vessel_sim.plant import FIN_ANGLE, RUDDER_ANGLE, SPEED
from vessel_sim.scenario_file import load_scenario
from vessel_sim.simulator import Simulator

STEP_S = 0.02
NOISES = ("roll_noise_deg", "rate_noise_degps", "speed_noise_mps", "actuator_noise_deg")
EXACT = dict.fromkeys((*NOISES, "delay_s"), 0)
SWELL = {"type": "regular", "height_m": 0.3, "frequency_radps": 1.0}


@pytest.fixture
def run(naval, scenario):
    """The truth and the readings, under commands in degrees that are a function of time."""

    def sail(command_deg=lambda time_s: (0, 0), sensors=None, **keys):
        voyage = scenario(**{"duration_s": 60, "sensors": EXACT | (sensors or {})} | keys)
        stretches, seen = [], []
        simulator = Simulator(naval, [voyage], stretches.append)
        while not simulator.finished:
            simulator.step(np.radians([command_deg(simulator.stamp_ns * 1e-9)]))
            seen.append(simulator.reading[0])
        return np.concatenate(stretches)[:, 0], np.array(seen)

    return sail


def phasor(values, frequency_radps, periods=4):
    count = round(periods * math.tau / frequency_radps / STEP_S)
    times_s = STEP_S * np.arange(1, len(values) + 1)
    return 2 * np.mean((values * np.exp(-1j * frequency_radps * times_s))[-count:])


def fins_at(angle_deg):
    return lambda time_s: (0, angle_deg)


@pytest.mark.parametrize(("command_deg", "angle_deg"), [(0.4, 0), (5, 4.5), (-5, -4.5)])
def test_a_valve_ignores_an_error_within_its_deadband(run, command_deg, angle_deg):
    truth, _ = run(lambda time_s: (command_deg,) * 2, servos={"fins": {"deadband_deg": 0.5}})
    assert math.degrees(truth[-1, FIN_ANGLE]) == pytest.approx(angle_deg, abs=1e-6)
    assert math.degrees(truth[-1, RUDDER_ANGLE]) == pytest.approx(command_deg)


def test_backlash_loses_lift_that_the_feedback_does_not_show(run):
    linear = {"model": "linear"}
    worn, _ = run(fins_at(5), servos={"fins": {"backlash_deg": 2}}, ship=linear)
    assert math.degrees(worn[-1, FIN_ANGLE]) == pytest.approx(5)
    assert worn[-1, ROLL] == pytest.approx(run(fins_at(4), ship=linear)[0][-1, ROLL], rel=1e-3)


def test_a_worn_servo_is_late_and_slow(run):
    servo = {"delay_s": 0.13, "lag_factor": 2}
    truth, _ = run(lambda time_s: (0, 3 * math.cos(time_s)), servos={"fins": servo})
    # Half a step more, as each command is held.
    expected = 3 * np.exp(-1j * (0.13 + STEP_S / 2)) / (1 + 0.4j)
    assert phasor(np.degrees(truth[:, FIN_ANGLE]), 1.0) == pytest.approx(expected, rel=0.01)
    truth, _ = run(fins_at(20), servos={"fins": {"rate_factor": 0.7}})
    assert np.degrees(np.diff(truth[:, FIN_ANGLE])).max() / STEP_S == pytest.approx(0.7 * 25)


def test_feedback_comes_in_steps_and_off(run):
    truth, seen = run(fins_at(7.2), {"actuator_step_deg": 0.5, "actuator_bias_deg": 1.5})
    steps = np.degrees(seen[:, FIN_ANGLE]) / 0.5
    assert steps == pytest.approx(steps.round())
    assert np.abs(np.degrees(seen - truth[:, :7])[:, FIN_ANGLE] - 1.5).max() <= 0.25 + 1e-9


def test_the_imu_s_filter_is_butterworth_s(run):
    truth, seen = run(sensors={"filter_hz": 0.5}, sea=SWELL, heading_deg=200)
    ratio = 1j / math.pi
    expected = 1 / (1 + math.sqrt(2) * ratio + ratio**2)
    found = phasor(seen[:, ROLL_RATE], 1.0) / phasor(truth[:, ROLL_RATE], 1.0)
    assert found == pytest.approx(expected, rel=0.01)
    assert math.degrees(seen[0, 2]) == pytest.approx(200, abs=0.2)  # it starts settled


def test_vibration_shakes_the_gyros_alone(run):
    tones = [{"frequency_hz": hz, "amplitude_degps": size} for hz, size in ((5, 0.2), (19, 0.6))]
    _, seen = run(sensors={"vibration": tones})
    for column in (ROLL_RATE, YAW_RATE):
        sizes = [abs(phasor(np.degrees(seen[:, column]), math.tau * hz, hz)) for hz in (5, 19)]
        assert sizes == pytest.approx([0.2, 0.6])
    assert not seen[:, ROLL].any()


def test_a_leaning_imu_shows_the_gravity_of_a_turn(run):
    truth, seen = run(lambda time_s: (-10, 0), {"lean_time_s": 2}, duration_s=120)
    outward_rad = -math.atan(truth[-1, SPEED] * truth[-1, YAW_RATE] / GRAVITY_MPS2)
    assert outward_rad < -math.radians(1)
    assert seen[-1, ROLL] - truth[-1, ROLL] == pytest.approx(outward_rad, rel=0.02)


def test_a_high_imu_leans_with_its_own_swing(run):
    (truth, low), (_, high) = (
        run(sensors={"lean_time_s": 5, "imu_height_m": height_m}, sea=SWELL) for height_m in (0, 3)
    )
    found = phasor(high[:, ROLL] - low[:, ROLL], 1.0) / phasor(truth[:, ROLL], 1.0)
    assert found == pytest.approx(3 / GRAVITY_MPS2 / (1 + 5j), rel=0.03)


@pytest.mark.parametrize(("to_deg", "read_mps"), [(30, 9), (210, 7), (120, 8)])
def test_speed_over_ground_holds_the_current(run, to_deg, read_mps):
    truth, seen = run(sensors={"current_mps": 1, "current_to_deg": to_deg}, heading_deg=30)
    assert (truth[-1, SPEED], seen[-1, SPEED]) == pytest.approx((8, read_mps))


def test_the_shipped_set_has_every_flaw(naval):
    worn = load_scenario("worn-boat", naval)
    assert all(value for servo in worn.servos for value in vars(servo).values())
    unset = {key for key, value in vars(worn.sensors).items() if not value}
    assert unset == {"roll_bias_deg", "rate_bias_degps", "heading_bias_deg"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"servos": {"fin": {"delay_s": 0.1}}}, "servos.fin: .*fins"),
        ({"servos": {"fins": {"delay_s": 100}}}, "servos.fins.delay_s: 100 is outside"),
        ({"servos": {"rudder": {"rate_factor": 70}}}, "rate_factor: 70 is outside"),
        ({"sensors": {"imu_height_m": 3}}, "imu_height_m: has no effect without lean_time_s"),
        ({"sensors": {"vibration": {"frequency_hz": 5}}}, "amplitude_degps: is missing"),
        ({"sensors": {"vibration": [{"frequency_hz": 5}] * 17}}, "past the limit of 16"),
    ],
)
def test_a_slip_in_a_flaw_is_named(scenario, keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)
