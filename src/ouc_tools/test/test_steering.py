"""The steering's table of docs/safety.md, on the nodes' own objects and simulated time.

Run with `-s` to see the measured figures.
"""

import math

import numpy as np
import pytest

from ouc_common.signals import HEADING, wrap
from ouc_roll_stabilizer.autopilot.watch import Velocity, Watch
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from process_checks import measured
from slow_cases import slow, slow_rows
from vessel_model import load_vessel
from vessel_sim import plant
from vessel_sim.scenario_file import load_scenario
from vessel_sim.simulator import RUDDER_COMMAND

SEAS = {"workboat": (0.5, 1.4), "naval": (1.0, 1.0), "container": (2.0, 0.6)}
START_DEG = 20


def ships(*quick):
    return [*quick, *slow(*(name for name in SEAS if name not in quick))]


def fault(kind, at_s=60, for_s=1e5, **size):
    return {"type": kind, "at_s": at_s, "for_s": for_s, **size}


def turn(at_s, by_deg):
    return [{"at_s": at_s, "over_s": 1, "heading_deg": START_DEG + by_deg}]


@pytest.fixture
def rehearse(write_scenario):
    def make(*faults, ship="naval", settings=None, stall=True, **keys):
        vessel, (height_m, peak_radps) = load_vessel(ship), SEAS[ship]
        sea = {"type": "jonswap", "significant_height_m": height_m, "from_deg": 100}
        voyage = {
            "sea": sea | {"peak_frequency_radps": peak_radps},
            "duration_s": 200,
            "heading_deg": START_DEG,
            "sensors": {"rate_hz": 10, "rate_bias_degps": 0.05},
            "faults": list(faults),
            "ship": {"stall": stall},
        }
        scenario = load_scenario(write_scenario(**voyage | keys), vessel)
        chosen = Configuration().updated({"controller": "none"} | (settings or {}))
        return Rehearsal(vessel, [Lane(scenario, chosen.roll_stabilizer)], chosen)

    return make


@pytest.fixture
def sail(rehearse):
    return lambda *faults, **keys: Voyage(rehearse(*faults, **keys))


class Voyage:
    def __init__(self, rehearsal):
        (self.track,), self.status = rehearsal.run(), rehearsal.helm.status
        self.alarms = [each for each in self.track.alarms if each.text.startswith("autopilot")]
        self.codes = {code for each in self.alarms for code in each.codes}
        assert self.track.limit_violations() == 0

    def alarm(self, code):
        return next(each for each in self.alarms if code in each.codes)

    def degrees(self, values_rad, from_s, to_s):
        steps = round(from_s / self.track.step_s), round(to_s / self.track.step_s)
        return np.degrees(np.abs(values_rad[slice(*steps)])).max()

    def off_deg(self, from_s=0, to_s=1e6):
        return self.degrees(self.track.heading_error_rad, from_s, to_s)

    def swing_deg(self, to_s):
        return self.degrees(self.track.records[:, HEADING] - math.radians(START_DEG), 0, to_s)

    def gap_deg(self, from_s, to_s):
        records = self.track.records
        return self.degrees(
            records[:, RUDDER_COMMAND] - records[:, plant.RUDDER_ANGLE], from_s, to_s
        )


@pytest.mark.parametrize("ship", ships("naval"))
@pytest.mark.parametrize("kind", ["helmsman", "rudder_stuck"])
def test_row_2_a_rudder_that_does_not_follow_is_kept_near(sail, ship, kind):
    changes = turn(60, 40) if kind == "rudder_stuck" else []
    rehearsed = fault(kind, 60, 50, **{"rudder_deg": 8} if kind == "helmsman" else {})
    end_s = 500 if ship == "container" else 250
    voyage = sail(rehearsed, ship=ship, changes=changes, duration_s=end_s)
    found_s = voyage.alarm("rudder_not_following").time_s
    assert voyage.gap_deg(found_s + 4, 115) < 3.6
    assert voyage.codes == {"rudder_not_following"}
    assert voyage.off_deg(end_s - 50) < 5
    assert voyage.status.mode == "active"
    # The container ship's command takes 12 s to move 3.5 degrees, and until then no jam shows.
    within_s = 18 if (ship, kind) == ("container", "rudder_stuck") else 15
    assert measured(f"row 2, {ship}, {kind}, s", found_s - 60) < within_s


@pytest.mark.parametrize("offset_deg", [-3, 1.5, 6])
@pytest.mark.slow
def test_row_2_an_offset_neither_creeps_nor_alarms(sail, offset_deg):
    faults = fault("rudder_offset", 0, by_deg=offset_deg), fault("helmsman", 80, 20, rudder_deg=-6)
    voyage = sail(*faults, changes=turn(10, 10), duration_s=260)
    assert voyage.alarms[0].time_s > 80
    assert voyage.off_deg(220) < 5
    assert voyage.status.mode == "active"


@pytest.mark.parametrize("ship", ships("naval"))
@pytest.mark.parametrize(
    "dead",
    [
        fault("rudder_reads", rudder_deg=0),
        *slow(fault("state_silent"), *(fault("rudder_reads", rudder_deg=d) for d in (35, 999))),
    ],
)
def test_row_2_a_dead_sensor_does_not_take_the_steering(sail, ship, dead):
    voyage = sail(dead, ship=ship, changes=turn(62, 40), duration_s=300)
    assert voyage.off_deg(260) < 5
    assert [each.code for each in voyage.status.raised] == ["rudder_feedback"]


@pytest.mark.parametrize("ship", ships("naval"))
@pytest.mark.parametrize(
    "start",
    [
        fault("compass_identity", 0, 20),
        *slow(*(fault("compass_identity", 0, for_s) for for_s in (2, 60))),
        fault("compass_converges", 0, over_s=10),
        *slow(*(fault("compass_converges", 0, over_s=over_s) for over_s in (1, 30))),
        fault("compass_jump", 0, 0.05, by_deg=-120),
    ],
)
def test_row_3_a_first_heading_that_is_wrong_is_not_held(sail, ship, start):
    voyage = sail(start, ship=ship, duration_s=220)
    assert measured(f"row 3, {ship}, deg", voyage.off_deg(0, 150)) < 7.6
    assert voyage.status.mode == "active"


def test_row_3_an_order_waits_for_the_compass(sail):
    voyage = sail(fault("compass_converges", 0), changes=turn(1, 10))
    assert voyage.off_deg() < 15
    assert voyage.off_deg(150) < 2


@pytest.mark.parametrize("over_s", [40, 15, 25])
@pytest.mark.slow
def test_row_3_weather_helm_does_not_make_a_converging_compass_pass_for_a_bias(sail, over_s):
    faults = fault("compass_converges", 0, over_s=over_s), fault("rudder_offset", 0, by_deg=-2)
    assert sail(*faults, heading_deg=110, duration_s=140).off_deg() < 10


def test_an_uncalibrated_gyro_is_not_believed_over_the_compass(sail):
    voyage = sail(sensors={"rate_hz": 10, "rate_bias_degps": 0.6})
    assert not voyage.alarms
    assert voyage.off_deg() < 5


def test_row_4_a_short_gap_does_not_let_a_jump_through(sail):
    assert sail(fault("imu_silent", 60, 0.7), fault("compass_jump", 63)).off_deg() < 10


def test_row_5_an_offset_does_not_make_a_miswired_rudder_a_jam(sail):
    voyage = sail(fault("rudder_miswired", 0), fault("rudder_offset", 0, by_deg=-1), duration_s=80)
    assert voyage.swing_deg(voyage.alarm("steering_reversed").time_s) < 20


def test_row_3_an_imu_that_starts_again_costs_no_course(sail):
    voyage = sail(fault("imu_silent", 60, 5), fault("compass_converges", 65, over_s=5))
    assert voyage.off_deg() < 10
    assert voyage.off_deg(160) < 2


@pytest.mark.parametrize("ship", ships("naval"))
@pytest.mark.parametrize(
    "bad",
    [
        fault("compass_jump", 60, 120, by_deg=15),
        fault("compass_frozen", 60, 120),
        *slow(fault("compass_jump", 60, 120, by_deg=-170), fault("compass_frozen", 0, 125)),
    ],
)
def test_row_4_it_steers_by_gyro_and_takes_the_compass_back(sail, ship, bad):
    voyage = sail(bad, ship=ship, changes=turn(bad["at_s"] + 5, 15), duration_s=260)
    back_s = bad["at_s"] + bad["for_s"]
    assert voyage.codes <= {"compass_doubted"}
    assert voyage.alarm("compass_doubted").time_s < bad["at_s"] + (3 if bad["at_s"] else 60)
    assert measured(f"row 4, {ship}, deg", voyage.off_deg(back_s - 10)) < 10
    assert voyage.status.mode == "active"


def test_row_4_a_compass_that_stays_moved_takes_the_set_point_with_it(rehearse):
    rehearsal = rehearse(fault("compass_jump", by_deg=60), duration_s=260)
    assert Voyage(rehearsal).off_deg() < 5
    rehearsal.helm.order(START_DEG, repeated=True)
    assert rehearsal.helm.course.setpoint_deg == pytest.approx(START_DEG + 60, abs=3)
    assert [each.code for each in rehearsal.helm.status.raised] == ["compass_moved"]
    rehearsal.helm.order(START_DEG)
    assert rehearsal.helm.course.setpoint_deg == START_DEG


@pytest.mark.parametrize("choice", ["midships", *slow("hold")])
def test_row_4_a_compass_that_stays_frozen_ends_in_standby(sail, choice):
    keys = {"changes": turn(235, 90), "settings": {"without_autopilot": choice}}
    voyage = sail(fault("compass_frozen"), duration_s=260, **keys)
    assert 60 + 180 <= voyage.alarm("compass_lost").time_s < 250
    assert (voyage.status.mode, voyage.status.level) == ("standby", 2)
    assert (voyage.degrees(voyage.track.records[:, RUDDER_COMMAND], 250, 260) > 1) == (
        choice == "hold"
    )


@pytest.mark.parametrize("ship", ships("naval"))
@pytest.mark.parametrize("at_s", [0, *slow(60)])
@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("imu_in_ned", "NED (imu_frame)"),
        ("imu_upside_down", "imu_mounting_deg"),
        ("yaw_rate_reversed", "yaw rate is reversed"),
        ("rudder_reversed", "reversed (joint_signals)"),
        ("rudder_miswired", "reversed (joint_signals)"),
    ],
)
def test_row_5_a_wrong_sign_is_found_before_the_ship_swings_far(sail, ship, at_s, kind, words):
    voyage = sail(
        fault(kind, at_s), ship=ship, duration_s=at_s + (300 if ship == "container" else 100)
    )
    assert words in voyage.alarms[-1].text
    most_deg = {"imu_upside_down": 2, "yaw_rate_reversed": 10}.get(kind, 16.5)
    swing_deg = voyage.swing_deg(voyage.alarms[-1].time_s)
    assert measured(f"row 5, {ship}, {kind}, deg", swing_deg) < most_deg
    assert (voyage.status.mode, voyage.status.level) == ("standby", 2)


@pytest.mark.parametrize("ship", ships("naval"))
def test_row_5_a_gyro_in_degrees_ends_in_standby_within_20_degrees(sail, ship):
    voyage = sail(fault("rate_in_degrees"), ship=ship, duration_s=260)
    # She turns so slowly that the gyro's bias hides its scale.
    last = voyage.alarm("compass_lost" if ship == "container" else "yaw_rate_wrong")
    assert measured(f"row 5, {ship}, in degrees, deg", voyage.swing_deg(last.time_s)) < 20
    assert (voyage.status.mode, voyage.status.level) == ("standby", 2)


@pytest.mark.parametrize("ship", ships("naval"))
@pytest.mark.parametrize("speed_mps", [-6, *slow(0, 1)])
def test_row_6_a_wrong_speed_is_contradicted_and_it_steers_on(sail, ship, speed_mps):
    wrong = fault("speed_reads", 30, speed_mps=speed_mps)
    voyage = sail(wrong, ship=ship, changes=turn(32, 40), duration_s=260)
    measured(f"row 6, {ship}, s", voyage.alarm("speed_contradicted").time_s - 32)
    assert speed_mps >= 0 or voyage.alarm("speed_astern").time_s < 30.5
    assert voyage.off_deg(220) < 5


@pytest.mark.parametrize("yaw_deg", [60, 90, -135])
def test_row_6_a_speed_in_the_worlds_frame_shows_by_its_sideways_part(naval, yaw_deg):
    watch, yaw_rad = Watch(naval), math.radians(yaw_deg)
    watch.velocity = Velocity(8 * math.cos(yaw_rad), 8 * math.sin(yaw_rad))
    assert [each.code for each in watch.alarms()] == ["speed_contradicted"]
    assert watch.speed_mps == pytest.approx(8)


def test_row_6_truly_astern_the_rudder_goes_midships_and_it_says_so(sail):
    astern = fault("speed_reads", 20, 100, speed_mps=-2), fault("rudder_reversed", 20, 100)
    voyage = sail(*astern, duration_s=260)
    assert "the rudder is midships" in voyage.alarms[-1].text
    assert voyage.degrees(voyage.track.records[:, RUDDER_COMMAND], 110, 120) == 0
    assert voyage.off_deg(230) < 5


@pytest.mark.parametrize("factor", [2, *slow(1e-3, 0.5, 1e3)])
def test_row_11_stamps_at_the_wrong_pace_cost_no_course(sail, factor):
    voyage = sail(fault("stamps_scale", 0, factor=factor), changes=turn(60, 40))
    assert voyage.alarm("stamps_wrong").time_s < 60
    assert voyage.off_deg(160) < 3


def test_a_ship_that_the_rudder_cannot_turn_is_off_course(sail):
    voyage = sail(fault("rudder_stuck"), fault("state_silent", 0), changes=turn(60, 40))
    assert voyage.alarm("off_course").time_s < 100


@pytest.mark.parametrize("ship", ships("naval"))
@pytest.mark.parametrize("rate_degps", [*slow(0.0, 4.0), 30.0])
def test_hard_turns_raise_no_alarm(sail, ship, rate_degps):
    turns = [*turn(30, 170), *turn(120, 0), *turn(150, 90)]
    keys = {"changes": turns, "settings": {"turn_rate_degps": rate_degps}}
    stall = (ship, rate_degps) != ("workboat", 30.0)  # she then truly loses her course: see below
    assert not sail(ship=ship, duration_s=300, stall=stall, **keys).alarms


@pytest.mark.parametrize(
    ("rate_degps", "codes"),
    [
        (10.0, set()),
        (30.0, {"off_course"}),
        *slow_rows((15.0, {"off_course"})),
    ],
)
def test_a_turn_that_a_stalled_rudder_cannot_check_is_reported(sail, rate_degps, codes):
    keys = {"changes": turn(30, 170), "settings": {"turn_rate_degps": rate_degps}}
    voyage = sail(ship="workboat", duration_s=90, **keys)
    overshoot_deg = measured(f"turn at {rate_degps:g}, overshoot, deg", voyage.swing_deg(90) - 170)
    assert overshoot_deg > 90 if codes else overshoot_deg < 20
    assert voyage.codes == codes


@pytest.mark.parametrize("ship", ["workboat", *slow("container")])
@pytest.mark.parametrize("seed", [0, *slow(*range(1, 7))])
def test_no_sequence_of_orders_hand_overs_and_compass_faults_ends_off_course_unseen(
    rehearse, ship, seed
):
    random = np.random.default_rng([seed, len(ship)])
    busy_s, settle_s = (300, 200) if ship == "workboat" else (600, 700)
    kinds = ["compass_jump", "compass_frozen", "compass_identity", "compass_converges", "helmsman"]
    sizes = {"compass_jump": ("by_deg", 180), "helmsman": ("rudder_deg", 20)}
    faults = []
    for kind in random.choice(kinds, random.integers(1, 5)).tolist():
        size = {sizes[kind][0]: random.uniform(-1, 1) * sizes[kind][1]} if kind in sizes else {}
        at_s = random.choice([0, random.uniform(0, busy_s)], p=[0.2, 0.8]).item()
        faults.append(fault(kind, at_s, random.uniform(1, busy_s - at_s + 1), **size))
    rehearsal = rehearse(*faults, ship=ship, seed=seed, duration_s=busy_s + settle_s)
    helm, simulator = rehearsal.helm, rehearsal.simulator
    acts_s, ordered_deg = sorted(random.uniform(0, busy_s, 6)), START_DEG
    while not simulator.finished:
        heading_deg = math.degrees(simulator.reading[0, HEADING])
        if acts_s and simulator.stamp_ns * 1e-9 > acts_s[0]:
            del acts_s[0]
            if helm.engaged and random.random() < 0.6:
                ordered_deg = random.uniform(0, 360)
                helm.order(ordered_deg)
            else:
                helm.engage(not helm.engaged or not acts_s)
                ordered_deg = heading_deg
                wheel_rad = math.nan if helm.engaged else math.radians(random.uniform(-8, 8))
                simulator.ships["by_hand"][0, 0] = wheel_rad
        rehearsal.step()
    off_deg = abs(math.degrees(wrap(math.radians(heading_deg - ordered_deg))))
    print(f"\n{ship}, {seed}: {off_deg:.1f} deg off; {helm.status}", end="")
    codes = {each.code for each in helm.status.raised if each.level}
    assert off_deg < 20 or codes & {"off_course", "order_moved", "compass_lost"}
