"""The fault table of docs/safety.md, on the nodes' own objects and simulated time.

Each block's own cases are in ouc_roll_stabilizer's tests, on signals made by hand.
"""

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_common.signals import HEADING, ROLL
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from slow_cases import slow, slow_rows
from vessel_sim.simulator import FIN_COMMAND, RUDDER_COMMAND

SEA = {"type": "jonswap", "significant_height_m": 1.0, "peak_frequency_radps": 1.0}
ROLL_PERIOD_S = 5.5
RATE_HZ = 25  # half of the default, and so half of the work
AT_50_HZ = {"sensors": {"rate_hz": 50}}


SAILED = {}  # many tests compare with the same clean run


@pytest.fixture
def sail(naval, scenario):
    def run(*faults, settings=None, resume_course_at_s=None, **keys):
        if not faults and (key := repr((settings, keys))) in SAILED:
            return SAILED[key]
        sensors = {"sensors": {"rate_hz": RATE_HZ} | keys.get("sensors", {})}
        voyage = scenario(
            **{"sea": SEA, "duration_s": 150, "faults": list(faults)} | keys | sensors
        )
        chosen = Configuration().updated(settings or {})
        rehearsal = Rehearsal(naval, [Lane(voyage, chosen.roll_stabilizer)], chosen)
        if resume_course_at_s:
            while rehearsal.simulator.stamp_ns < resume_course_at_s * 1e9:
                rehearsal.step()
            rehearsal.helm.engage(True)
            rehearsal.helm.order(0)
        (track,) = rehearsal.run()
        assert track.limit_violations() == 0
        return track if faults else SAILED.setdefault(key, track)

    return run


def fault(kind, at_s=60, for_s=10, **size):
    return {"type": kind, "at_s": at_s, "for_s": for_s, **size}


def degrees(track, column, from_s, to_s=1e6):
    return np.degrees(
        track.records[round(from_s / track.step_s) : round(to_s / track.step_s), column]
    )


def first_alarm_s(track, code):
    return next(alarm.time_s for alarm in track.alarms if code in alarm.codes)


def assert_roll_within(most, track, other, from_s):
    assert degrees(track, ROLL, from_s).std() / degrees(other, ROLL, from_s).std() < most


def assert_recovers(track, clean, from_s=110):
    assert_roll_within(1.15, track, clean, from_s)


@pytest.mark.parametrize(
    "kind",
    ["imu_nan", *slow("imu_frozen", "imu_silent", "imu_zero_quaternion", "imu_no_orientation")],
)
def test_a_lost_imu_centres_the_fins_and_it_resumes_gently(sail, kind):
    track = sail(fault(kind), duration_s=220)
    code = "imu_frozen" if kind == "imu_frozen" else "limiter_without_imu"
    assert 60.4 < first_alarm_s(track, code) < 60.6
    assert not degrees(track, FIN_COMMAND, 62, 70).any()
    assert np.abs(degrees(track, FIN_COMMAND, 70, 71)).max() < 3
    assert_recovers(track, sail(duration_s=220), 130)


@pytest.mark.parametrize("at_s", [*slow(60), 61.4, *slow(62.8)])
def test_a_start_in_mid_swing_is_not_taken_for_a_list(sail, at_s):
    sea = SEA | {"significant_height_m": 1.2}
    track = sail(fault("imu_silent", 0, at_s), sea=sea, ship={"list_deg": 4}, duration_s=100)
    assert abs(degrees(track, FIN_COMMAND, at_s, at_s + 30).mean()) < 1.5


def test_an_imu_that_keeps_dropping_out_does_not_end_the_adaptation(sail):
    track = sail(*(fault("imu_silent", at_s, 1) for at_s in range(5, 90, 30)), duration_s=90)
    assert any(design.cause == "sea" for design in track.designs)


def test_spikes_do_not_kick_the_fins(sail):
    spiked, clean = sail(fault("imu_spikes", 60, 90)), sail()
    assert not spiked.alarms
    assert (
        np.abs(degrees(spiked, FIN_COMMAND, 60, 70) - degrees(clean, FIN_COMMAND, 60, 70)).max()
        < 1.5
    )
    assert_recovers(spiked, clean, 60)


@pytest.mark.parametrize("noise", [0, *slow(0.05)])
def test_calm_water_raises_no_alarm(sail, noise):
    sensors = dict.fromkeys(("roll_noise_deg", "rate_noise_degps", "heading_noise_deg"), noise)
    assert not sail(sea={"type": "calm"}, sensors=sensors | {"rate_bias_degps": 0.7}).alarms


@pytest.mark.parametrize("at_s", [*slow(0), 60])
@pytest.mark.parametrize("kind", ["rate_reversed", *slow("rate_swapped", "rate_in_degrees")])
def test_a_rate_that_disagrees_stands_by_and_recovers(sail, kind, at_s):
    stops_steering = kind == "rate_in_degrees"  # the only one that spoils the yaw rate too
    resume_s = 91 if stops_steering else None
    track = sail(fault(kind, at_s, 90 - at_s), duration_s=300, resume_course_at_s=resume_s)
    assert any("yaw_rate_wrong" in alarm.codes for alarm in track.alarms) == stops_steering
    assert first_alarm_s(track, "imu_contradictory") < at_s + 8
    assert "standby: imu/data: roll rate disagrees" in track.alarms[0].text
    assert not degrees(track, FIN_COMMAND, at_s + 10, 90).any()
    assert np.abs(degrees(track, HEADING, 230)).max() < 5
    assert_recovers(track, sail(duration_s=300), 230)


@pytest.mark.parametrize(
    ("trouble", "most"),
    slow_rows(
        (fault("stamps_repeat", for_s=999), 1.15),
        (fault("stamps_repeat", for_s=0.2), 1.15),
        (fault("stamps_shift", by_s=-0.1), 1.15),
        # A jump restarts the filters, which leaves 1.163 of a clean run's roll.
        (fault("stamps_shift", by_s=-60), 1.17),
        (fault("stamps_shift", by_s=3600), 1.17),
    ),
)
def test_bad_stamps_stall_nothing(sail, trouble, most):
    turn = {"changes": [{"at_s": 62, "over_s": 1, "heading_deg": 20}], **AT_50_HZ}
    track = sail(trouble, **turn)
    assert degrees(track, HEADING, 140).mean() == pytest.approx(20, abs=1.5)
    assert_roll_within(most, track, sail(**turn), 110)


@pytest.mark.parametrize(
    ("rate_hz", "most"),
    [(10, 0.3), *(pytest.param(hz, 0.2, marks=pytest.mark.slow) for hz in (25, 200))],
)
def test_any_rate_works_with_jitter_and_loss(sail, rate_hz, most):
    faults = fault("imu_loss", 0, 999), fault("stamps_jitter", 0, 999, by_s=0.1 / rate_hz)
    track = sail(*faults, sensors={"rate_hz": rate_hz})
    off = sail(settings={"controller": "none"})
    assert degrees(track, ROLL, 40).std() < most * degrees(off, ROLL, 40).std()
    assert not [alarm for alarm in track.alarms if "silent" not in alarm.text]


@pytest.mark.parametrize("height_m", slow(0.5, 2.0))
def test_a_fifth_of_the_samples_lost_costs_under_30_percent(sail, height_m):
    faults = fault("imu_loss", 0, 999), fault("stamps_jitter", 0, 999, by_s=0.002)
    keys = {"sea": SEA | {"significant_height_m": height_m}, "duration_s": 200, **AT_50_HZ}
    assert (
        degrees(sail(*faults, **keys), ROLL, 40).std() < 1.3 * degrees(sail(**keys), ROLL, 40).std()
    )


@pytest.mark.parametrize("controller", ["predictive", *slow("adaptive", "paper", "pid")])
@pytest.mark.parametrize(
    ("trouble", "code", "within_s"),
    [
        (fault("speed_silent", 0, 90), "speed_unknown", 3.1),
        (fault("speed_reads", 60, 30, speed_mps=-4), "speed_too_low", 0.6),
    ],
)
def test_with_no_usable_speed_the_fins_centre(sail, controller, trouble, code, within_s):
    track = sail(trouble, settings={"controller": controller}, duration_s=120)
    assert first_alarm_s(track, code) <= trouble["at_s"] + within_s
    assert not degrees(track, FIN_COMMAND, 69, 90).any()
    assert degrees(track, FIN_COMMAND, 110).std() > 1


@pytest.mark.slow
def test_an_assumed_speed_stands_in(sail):
    track = sail(fault("speed_silent", 0, 999), settings={"assumed_speed_mps": 8.0})
    assert_recovers(track, sail())


@pytest.mark.parametrize(
    ("kind", "most", "rate_hz"),
    [
        ("fin_stuck", 1.02, RATE_HZ),
        *slow_rows(
            ("fin_slow", 1.02, RATE_HZ), ("rudder_stuck", 0.3, 50), ("rudder_slow", 0.31, 50)
        ),
    ],
)
def test_a_failed_actuator_is_dropped(sail, kind, most, rate_hz):
    name = kind.split("_")[0]
    turn = {"changes": [{"at_s": 60, "over_s": 1, "heading_deg": 40}]}
    turn |= {"sensors": {"rate_hz": rate_hz}}
    size = {"rate_share": 0.15} if "slow" in kind else {}
    track = sail(fault(kind, 60, 999, **size), settings={"turn_rate_degps": 4.0}, **turn)
    found_s = first_alarm_s(track, "dropped")
    assert f"degraded: the {name} does not follow" in track.alarms[0].text
    assert 60 < found_s < 60 + 3 * ROLL_PERIOD_S
    assert not track.requests_rad[round(found_s * rate_hz) + 1 :, int(name == "fin")].any()
    assert any(design.cause == "actuators" for design in track.designs)
    assert np.abs(degrees(track, RUDDER_COMMAND, 60)).max() <= 40 + 1e-9
    off = sail(settings={"controller": "none"}, **turn)
    assert_roll_within(most, track, off, 100)


@pytest.mark.slow
def test_a_servo_model_stands_in_for_missing_angles(sail):
    linear = {"controller": "adaptive"}
    track = sail(fault("state_silent", 0, 999), settings=linear)
    assert not track.alarms
    assert_recovers(track, sail(settings=linear), 40)


@pytest.mark.slow
def test_fins_that_are_never_measured_are_taken_to_be_worn(sail):
    light, blind = {"sea": SEA | {"significant_height_m": 0.5}}, fault("state_silent", 0, 999)
    worn = {"fins": {"deadband_deg": 0.5, "delay_s": 0.1, "lag_factor": 2, "rate_factor": 0.7}}
    off_deg = degrees(sail(settings={"controller": "none"}, **light), ROLL, 40).std()
    for flaws, most in (({}, 0.15), ({"servos": worn}, 0.3)):
        track = sail(blind, **light, **flaws)
        assert not track.alarms
        assert degrees(track, ROLL, 40).std() < most * off_deg


@pytest.mark.parametrize("controller", ["predictive", *slow("adaptive", "paper", "pid")])
@pytest.mark.parametrize(("at_s", "height_m"), [(0, 0.3), (60, 1.0), *slow_rows((0, 2.5))])
def test_reversed_fins_are_caught_within_three_periods(sail, controller, at_s, height_m):
    sea = SEA | {"significant_height_m": height_m}
    track = sail(
        fault("fins_reversed", at_s, 50),
        settings={"controller": controller},
        sea=sea,
        duration_s=at_s + 70,
    )
    found_s = first_alarm_s(track, "latched")
    assert found_s < at_s + 3 * ROLL_PERIOD_S
    assert np.abs(degrees(track, ROLL, at_s, found_s + 3)).max() < (15 if at_s == 0 else 25)
    assert not degrees(track, FIN_COMMAND, found_s + 1.5).any(), "it stays off"


@pytest.mark.parametrize("reversed_at_s", [0, 30])
def test_reversed_fins_do_not_add_to_the_first_wake_after_a_calm(sail, reversed_at_s):
    keys = {"sea": {"type": "wake", "height_m": 0.8, "period_s": 5.5, "at_s": 40}, "duration_s": 90}
    track = sail(fault("fins_reversed", reversed_at_s, 999), **keys)
    off_deg = np.abs(degrees(sail(settings={"controller": "none"}, **keys), ROLL, 0)).max()
    assert first_alarm_s(track, "fins_reversed") < (75 if reversed_at_s else 20)
    assert np.abs(degrees(track, ROLL, 0)).max() < min(1.2 * off_deg + 3, 15)


def test_reversed_fins_that_run_away_to_one_side_are_caught(sail):
    sea = SEA | {"significant_height_m": 1.5, "peak_frequency_radps": 0.55}
    ship = {"gm_factor": 0.75, "fin_lift_factor": 1.25}
    track = sail(
        fault("fins_reversed", 83, 99), sea=sea, ship=ship, speed_mps=9, seed=32, duration_s=105
    )
    assert 83 < first_alarm_s(track, "latched") < 83 + 3 * ROLL_PERIOD_S


def test_fins_that_are_weak_for_want_of_speed_are_no_fault(sail):
    sea = SEA | {"significant_height_m": 2.5, "peak_frequency_radps": 1.7, "from_deg": 60}
    assert not sail(sea=sea, speed_mps=2.6, ship={"fin_lift_factor": 0.75}, seed=1).alarms


@pytest.mark.parametrize("delay_s", slow(0.5, 1.0))
def test_a_late_loop_is_designed_for(sail, delay_s):
    track = sail(sensors={"delay_s": delay_s})
    assert not track.alarms
    assert track.designs[-1].measured.delay_s == pytest.approx(delay_s, abs=0.08)
    assert_roll_within(0.7, track, sail(settings={"controller": "none"}), 40)


def test_a_loop_that_is_far_too_late_is_stopped_within_a_minute(sail):
    track = sail(sensors={"delay_s": 1.3}, duration_s=75)
    assert first_alarm_s(track, "latched") < 60
    assert not degrees(track, FIN_COMMAND, 62).any()


@pytest.mark.slow
def test_a_hard_turn_in_a_heavy_sea_raises_no_alarm(sail):
    turns = [{"at_s": t, "over_s": 1, "heading_deg": h} for t, h in ((40, 170), (120, 10))]
    sea = SEA | {"significant_height_m": 3.5}
    assert not sail(
        sea=sea, changes=turns, duration_s=200, settings={"turn_rate_degps": 4.0}
    ).alarms


def test_a_misspelt_fault_is_refused(scenario):
    with pytest.raises(InputError, match=r"faults\[0\]\.share: unknown key"):
        scenario(faults=[fault("imu_silent", share=0.5)])
