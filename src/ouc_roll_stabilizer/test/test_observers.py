"""Each observer alone, on signals made by hand."""

import math

import numpy as np
import pytest

from ouc_common.signals import FIN, ROLL, RUDDER
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.signals import COLUMN, REPORT
from ouc_roll_stabilizer.controllers.law import SEA_GRID
from ouc_roll_stabilizer.estimator.frequency_estimator import FrequencyEstimator
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.observers import disturbance
from ouc_roll_stabilizer.stabilizer.observers.heel import Heel
from ouc_roll_stabilizer.stabilizer.observers.scheduled import ScheduledFilter
from ouc_roll_stabilizer.stabilizer.observers.sea_state import SeaWatcher
from ouc_roll_stabilizer.stabilizer.observers.servo_fit import ServoFit
from ouc_roll_stabilizer.stabilizer.observers.servo_tracker import MOST_OFFSET_RAD, ServoTracker
from ouc_roll_stabilizer.stabilizer.shadow import Shadow
from ouc_roll_stabilizer.stabilizer.stabilizer import Stabilizer

STEP_S, PERIOD_S = 0.05, 5.5


def times_s(duration_s):
    return STEP_S * np.arange(1, round(duration_s / STEP_S) + 1)


def roll_per_angle(vessel, speed_mps, actuator, frequency_radps):
    a, b = vessel.linear_model(speed_mps)
    return np.linalg.solve(1j * frequency_radps * np.eye(5) - a, b[:, actuator])[ROLL]


@pytest.mark.parametrize("speed_mps", [4.0, 8.0])
@pytest.mark.parametrize("actuator", ["fin", "rudder", "steering"])
def test_disturbance_leaves_out_what_the_actuators_caused(naval, speed_mps, actuator):
    observer = ScheduledFilter(disturbance.disturbance_model, naval, np.zeros(1), on_grid=True)
    observer.schedule(np.array([speed_mps]), np.zeros(1))
    angle, wave = 0.1 * np.exp(0.9j * times_s(150)), 0.03 * np.exp(1.3j * times_s(150))
    caused = roll_per_angle(naval, speed_mps, FIN if actuator == "fin" else RUDDER, 0.9) * angle
    signals = np.zeros((len(angle), len(COLUMN)))
    signals[:, COLUMN.fin if actuator == "fin" else COLUMN.rudder] = angle.real
    signals[:, COLUMN.steering] = angle.real * (actuator == "steering")
    signals[:, COLUMN.roll] = (wave + caused).real
    signals[:, COLUMN.roll_rate] = (1.3j * wave + 0.9j * caused).real
    observed = np.array([observer.step(STEP_S, row[None])[0] for row in signals])[-400:]
    free = wave + caused * (actuator == "steering")
    assert observed[:, disturbance.WAVE_ROLL] == pytest.approx(wave.real[-400:], abs=3e-4)
    assert observed[:, disturbance.WAVE_ROLL_RATE] == pytest.approx(
        (1.3j * wave).real[-400:], abs=3e-4
    )
    assert observed[:, disturbance.FREE_ROLL] == pytest.approx(free.real[-400:], abs=3e-4)


@pytest.mark.parametrize("shadow", [False, True])
def test_the_observers_follow_a_new_loop_delay(naval, shadow):
    def observed(first_s, then_s):
        settings = controllers.settings(controller="none", shadow=shadow, loop_delay_s=first_s)
        stabilizer = Stabilizer(naval, [settings])
        later = stabilizer.request(0, settings.updated({"loop_delay_s": then_s}), "parameters")
        stabilizer.laws.offer(0, controllers.design(later))
        for time_s in times_s(20):
            commanded = np.zeros((1, len(REPORT)))
            commanded[0, REPORT.fin_rad] = 0.2 * math.sin(2 * time_s)
            inputs = Inputs(round(time_s * 1e9), np.zeros((1, 4)), np.array([8.0]), None, commanded)
            outputs = stabilizer.step(inputs)
        return outputs.observed[0]

    assert observed(0.06, 0.3) == pytest.approx(observed(0.3, 0.3), abs=1e-9)
    assert np.abs(observed(0.06, 0.06) - observed(0.3, 0.3)).max() > 1e-3


def heels_deg(vessel, roll_deg, turn_degps=lambda time_s: 0.0, duration_s=120):
    heel = Heel(vessel, 1)
    heel.restart(np.radians([roll_deg(0)]))
    return np.degrees(
        [
            heel.update(0.5, np.radians([roll_deg(t)]), np.radians([0.5 * turn_degps(t)]))[0]
            for t in np.arange(0.5, duration_s, 0.5)
        ]
    )


def test_heel_learns_a_list_from_a_start_in_mid_swing_and_then_holds(naval):
    heels = heels_deg(naval, lambda t: 4 + 6 * math.cos(1.15 * t) + 3 * (t > 60))
    assert heels[40:] == pytest.approx(4, abs=0.5)
    assert np.ptp(heels[100:]) == 0


@pytest.mark.parametrize(("turn_degps", "heel_deg"), [(2.0, -3), (0.3, 0)])
def test_heel_follows_a_tight_turn_in_and_out(naval, turn_degps, heel_deg):
    heels = heels_deg(naval, lambda t: -3 * (60 < t < 90), lambda t: turn_degps * (60 < t < 90))
    assert heels[170] == pytest.approx(heel_deg, abs=0.1)
    assert heels[-1] == pytest.approx(0, abs=0.2)


def test_servo_tracker_lags_the_command_and_prefers_a_measurement(naval):
    tracker, commanded = ServoTracker(naval, 1), np.array([[0.1, 0.2, 0.05, 0.0, 0.0]])
    shares = -np.expm1(-0.2 / naval.time_constants_s[[RUDDER, FIN, RUDDER]])
    assert tracker.step(0.2, commanded, None)[0] == pytest.approx(shares * commanded[0, :3])
    believed = [0.1, -0.3 + MOST_OFFSET_RAD, 0.05]  # so much of the miss passes for an offset
    assert tracker.step(9, commanded, np.array([[np.nan, -0.3]]))[0] == pytest.approx(believed)
    assert tracker.step(9, None, None)[0] == pytest.approx(believed)


def watch_sea(watcher, ratio, periods, noise_radps=0.0):
    """Innovations of 0.02 rad/s at `ratio` times the roll frequency. Gives when it moved."""
    random, moved = np.random.default_rng(1), []
    for time_s in times_s(periods * PERIOD_S):
        wave = 0.02 * math.sin(ratio * math.tau / PERIOD_S * time_s)
        watcher.add(STEP_S, np.array([wave + noise_radps * random.normal()]))
        if watcher.moved():
            moved.append(time_s / PERIOD_S)
            watcher.sea(0)
    return moved


def test_sea_state_gives_the_spectrum_and_the_noise_and_is_quiet_in_a_steady_sea():
    watcher = SeaWatcher(PERIOD_S, 1)
    assert watcher.sea(0) is None
    moved = watch_sea(watcher, 1.2, 60, noise_radps=0.001)
    assert moved[0] == pytest.approx(3, abs=0.1)
    assert moved[-1] < 30, "once the first, short windows have left its memory"
    sea = watcher.sea(0)
    assert SEA_GRID[sea.density.argmax()] == pytest.approx(1.2, rel=0.06)
    variance = sea.density @ np.gradient(SEA_GRID * math.tau / PERIOD_S)
    assert variance == pytest.approx(0.02**2 / 2, rel=0.1)
    assert sea.noise_radps == pytest.approx(0.001, rel=0.3)


def test_sea_state_forgets_an_old_sea_and_spans_no_gap():
    watcher = SeaWatcher(PERIOD_S, 1)
    watch_sea(watcher, 1.2, 20)
    watcher.spectrum.skip_gap()
    assert watch_sea(watcher, 0.5, 14)[0] == pytest.approx(9, abs=0.1)
    density = watcher.sea(0).density
    assert np.interp(1.2, SEA_GRID, density) < 0.01 * np.interp(0.5, SEA_GRID, density)


@pytest.mark.parametrize(
    "tones", [(), (0.45,), (0.9,), (1.6,), (0.5, 1.15), (0.7, 1.0), (0.9, 1.5)]
)
def test_estimator_finds_one_and_two_tones_within_90_s(tones):
    estimator, found = FrequencyEstimator(PERIOD_S), None
    for time_s in times_s(90):
        roll_rad = np.array([0.05 + sum(0.03 * math.sin(w * time_s) for w in tones)])
        found = estimator.step(round(time_s * 1e9), roll_rad) or found
    assert sorted(peak.frequency_radps for peak in found[0].peaks) == pytest.approx(tones, rel=0.02)
    assert all(peak.amplitude_rad == pytest.approx(0.03, rel=0.1) for peak in found[0].peaks)
    assert found[0].regular == bool(tones)


@pytest.mark.parametrize("real_share", [0.0, 1.0])
def test_shadow_adds_our_fins_and_takes_out_the_real_ones(naval, real_share):
    shadow = Shadow(naval, np.zeros(1))
    for time_s in times_s(150):
        fin_rad = 0.001 * math.sin(time_s)
        real_rad = np.array([[0.0, real_share * fin_rad]])
        shadow.step(STEP_S, np.zeros((1, 4)), np.array([[0.0, fin_rad, 0.0]]), real_rad)
    expected_rad = (1 - real_share) * 0.001 * abs(roll_per_angle(naval, 8.0, FIN, 1.0)) / 2**0.5
    assert shadow.figures() == pytest.approx(
        {"measured_roll_std_deg": 0, "predicted_roll_std_deg": math.degrees(expected_rad)}, rel=0.03
    )


def test_a_feedback_s_offset_is_learned(naval):
    tracker, commanded, true_rad = (
        ServoTracker(naval, 1),
        np.zeros((1, 5)),
        0.0,
    )
    for count in range(5000):
        commanded[0, 1] = 0.2 * np.sin(0.02 * count)
        true_rad += -np.expm1(-0.02 / 0.5) * (commanded[0, 1] - true_rad)
        measured = np.array([[0.0, true_rad + np.radians(1.5)]])
        tracked_rad = tracker.step(0.02, commanded, measured)[0, 1]
    assert np.degrees(tracked_rad - true_rad) == pytest.approx(0, abs=0.6)


def fitted(vessel, lag_s, delay_steps, rate_degps, *, size=1.0, measures=True):
    """A fin whose feedback is 1.5 degrees off, after 400 s of a command of two tones."""
    fit, commanded, true_rad = ServoFit(vessel, 1), np.zeros((1, 5)), 0.0
    at_s, reach_rad = np.array(times_s(400)), math.radians(rate_degps) * STEP_S
    commands = size * (0.2 * np.sin(1.1 * at_s) + 0.08 * np.sin(2.6 * at_s))
    for count, command in enumerate(commands):
        commanded[0, FIN], arrived = command, commands[max(count - delay_steps, 0)]
        wanted = -np.expm1(-STEP_S / lag_s) * (arrived - true_rad)
        true_rad += np.clip(wanted, -reach_rad, reach_rad)
        measured = np.array([[0.0, true_rad + np.radians(1.5)]])
        fit.add(STEP_S, STEP_S, commanded, measured if measures else None)
        fit.moved(np.ones((1, 2), dtype=bool))
    return fit


@pytest.mark.parametrize(
    ("lag_s", "delay_steps", "rate_degps", "how"),
    [
        (0.2, 0, 25, None),
        (0.5, 0, 25, "it is later"),
        (0.2, 4, 25, "it is later"),
        (0.2, 0, 15, "its top rate is lower"),
        (0.4, 2, 15, "it is later and its top rate is lower"),
        (0.05, 0, 25, "it is prompter"),
    ],
)
def test_a_servo_is_measured_and_a_difference_noted(naval, lag_s, delay_steps, rate_degps, how):
    fit = fitted(naval, lag_s, delay_steps, rate_degps)
    found, delay_s = fit.figures(), delay_steps * STEP_S
    assert found["fin_lag_s"] == pytest.approx(lag_s, abs=0.04)
    assert found["fin_delay_s"] == pytest.approx(delay_s, abs=0.03)
    assert found["fin_max_rate_degps"] == pytest.approx(rate_degps, rel=0.08)
    assert fit.extra_fin_lag_s(0) == pytest.approx(max(lag_s + delay_s - 0.2, 0), abs=0.04)
    assert fit.servos(0)[FIN] == pytest.approx((lag_s, delay_s, math.radians(rate_degps)), abs=0.06)
    assert [(note.level, note.details) for note in fit.notes] == [(0, ("fin", how))] * bool(how)


@pytest.mark.parametrize("unseen", [{"size": 0.001}, {"measures": False}])
def test_a_servo_that_is_not_seen_to_work_is_not_known(naval, unseen):
    fit = fitted(naval, 0.5, 5, 15, **unseen)
    assert (fit.servos(0), fit.figures(), fit.notes) == ((), {}, ())


def test_a_servo_that_is_dropped_is_forgotten(naval):
    fit = fitted(naval, 0.5, 5, 15)
    fit.add(naval.roll_period_s, STEP_S, np.zeros((1, 5)), None)
    assert fit.moved(np.array([[True, False]])) == [0]
    assert (fit.servos(0), fit.extra_fin_lag_s(0)) == ((), 0)
