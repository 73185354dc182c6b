"""Each fin's watch, from its topic to the alarm, on signals made by hand."""

import math

import numpy as np
import pytest

from ouc_common.signals import FIN
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.pairing import USED
from ouc_roll_stabilizer.blocks.signals import COLUMN, REPORT
from ouc_roll_stabilizer.stabilizer.inputs import MAX_FINS, StabilizerTopics
from ouc_roll_stabilizer.stabilizer.monitors.fins import FinsMonitor
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Seen, Verdict
from ouc_roll_stabilizer.stabilizer.monitors.servo import ServoMonitor
from ouc_roll_stabilizer.stabilizer.observers.fins import Fins
from ouc_roll_stabilizer.stabilizer.observers.servo_fit import ServoFit
from ouc_roll_stabilizer.stabilizer.observers.servo_tracker import ServoTracker
from ouc_roll_stabilizer.stacks.joints import JointMap

STEP_S, PER_REVIEW, PERIOD_S, AT_S = 0.05, 11, 5.5, 6.0


class Drive:
    """A fin of `naval`, in degrees. `fault(angle)` gives its reading from `from_s` on."""

    def __init__(self, fault=None, from_s=AT_S, *, lag_s=0.2, rate=25.0, deadband=0.0, offset=0.0):
        self.fault, self.from_s, self.angle, self.reading = fault, from_s, 0.0, 0.0
        self.lag_s, self.rate, self.deadband, self.offset = lag_s, rate, deadband, offset

    def step(self, time_s, command):
        gap, reach = command - self.angle, self.rate * STEP_S
        gap -= min(max(gap, -self.deadband), self.deadband)
        self.angle += min(max(-math.expm1(-STEP_S / self.lag_s) * gap, -reach), reach)
        is_faulty = self.fault and time_s >= self.from_s
        self.reading = self.fault(self) if is_faulty else self.angle + self.offset
        return math.radians(self.reading)


def at(angle_deg):
    return lambda drive: angle_deg


def frozen(drive):
    return drive.reading


class Rig:
    def __init__(self, vessel, swing_deg=10.0, *, every=1, apart=False, stamped=True, **drives):
        settings, self.drives = controllers.settings(), drives
        self.swing_deg, self.every, self.apart, self.stamped = swing_deg, every, apart, stamped
        self.topics, self.fit = StabilizerTopics(settings), ServoFit(vessel, 1)
        self.fins, self.servos = (
            Fins(vessel),
            ServoTracker(vessel, 1),
        )
        self.monitors = [kind(vessel, settings, 1) for kind in (FinsMonitor, ServoMonitor)]
        self.seen = Seen(None, np.zeros((1, len(COLUMN))), *[None] * 5, fins=self.fins)
        self.count, self.command, self.first_s, self.alarms = 0, 0.0, {}, []
        self.only_mean = False

    def sail(self, duration_s):
        """Gives every alarm so far, as a code and its details."""
        for _ in range(round(duration_s / STEP_S)):
            self.count += 1
            self._step(self.count * STEP_S)
        return [*self.first_s]

    def _step(self, time_s):
        wanted, reach = self.swing_deg * math.sin(math.tau * time_s / PERIOD_S), 25 * STEP_S
        self.command += min(max(min(max(wanted, -22), 22) - self.command, -reach), reach)
        angles = {name: drive.step(time_s, self.command) for name, drive in self.drives.items()}
        for turn, part in enumerate(
            [{n: a} for n, a in angles.items()] if self.apart else [angles]
        ):
            if not self.only_mean and (self.count == 1 or (self.count + turn) % self.every == 0):
                self.topics.add_fins(self.count * self.stamped, part, time_s)
        self.topics.pairing.add_sample(self.count, (0.0,) * 5, time_s)
        self.topics.pairing.stop_waiting()
        inputs = self.seen.inputs = self.topics.inputs(*self.topics.pairing.pop(time_s))
        inputs.commanded_rad, inputs.silent = np.zeros((1, len(REPORT))), set()
        inputs.commanded_rad[0, FIN] = math.radians(self.command)
        fitted = mean = np.array([[math.nan, np.mean([*angles.values()])]])
        if inputs.fins:
            fitted = self.fins.track(STEP_S, inputs.commanded_rad, mean, inputs.fins, self.servos)
        else:
            self.servos.step(STEP_S, inputs.commanded_rad, mean)
        self.seen.signals[:, COLUMN.fin] = self.servos.angles_rad[:, FIN]
        self.fit.add(STEP_S, STEP_S, inputs.commanded_rad, fitted)
        verdict = Verdict(1, {})
        for monitor in self.monitors:
            monitor.before_law(STEP_S, self.seen)
        if self.count % PER_REVIEW == 0:
            for monitor in self.monitors:
                monitor.review(PER_REVIEW * STEP_S, self.seen, verdict)
            self.fit.moved(~verdict.withheld)
            self.alarms = [" ".join((each.code, *each.details)) for each in verdict.alarms[0]]
            self.first_s |= {each: time_s for each in self.alarms if each not in self.first_s}


@pytest.mark.parametrize(
    ("broken", "options"),
    [
        (lambda: Drive(at(10)), {}),
        (lambda: Drive(at(-35)), {"swing_deg": 40}),
        (lambda: Drive(at(10), 0), {"swing_deg": 0}),  # found so, in standby
        (lambda: Drive(at(0)), {"swing_deg": 4}),  # a light sea
        (lambda: Drive(frozen), {}),
        (lambda: Drive(rate=2.5), {}),
        (lambda: Drive(lambda drive: -drive.angle), {}),
        (lambda: Drive(at(1e300)), {}),
        (lambda: Drive(at(10)), {"every": 20}),  # feedback at 1 Hz
        (lambda: Drive(at(10)), {"apart": True, "stamped": False}),
        (lambda: Drive(at(10), 0), {"swing_deg": 0, "stamped": False}),
    ],
)
def test_the_broken_fin_is_named_and_teaches_nothing_about_the_other(naval, broken, options):
    rig = Rig(naval, **options, a=Drive(), b=broken())
    assert rig.sail(AT_S + 3 * PERIOD_S) == ["fin_lost b"]
    assert rig.fins.lift_share == 0.5
    assert math.degrees(rig.servos.angles_rad[0, FIN]) == pytest.approx(
        rig.drives["a"].angle, abs=0.1
    )
    assert rig.fit.extra_fin_lag_s(0) < 0.02


@pytest.mark.parametrize("options", [{}, {"apart": True, "every": 2}])
def test_a_fin_that_is_too_little_off_to_be_named_teaches_nothing_either(naval, options):
    rig = Rig(naval, 2, **options, a=Drive(), b=Drive(at(0), 0))
    assert not rig.sail(5 * PERIOD_S)
    assert rig.fit.extra_fin_lag_s(0) < 0.02


@pytest.mark.parametrize("swing_deg", [2.5, 10, 60])
def test_unequal_wear_names_neither(naval, swing_deg):
    worn = Drive(lag_s=0.45, rate=17.5, deadband=1.0, offset=2.0)
    assert not Rig(naval, swing_deg, a=Drive(offset=-2.0), b=worn).sail(5 * PERIOD_S)


def test_the_last_fin_is_dropped_and_enabling_forgives_both(naval):
    rig = Rig(naval, a=Drive(at(10), 0), b=Drive(frozen, 12))
    assert rig.sail(11) == ["fin_lost a"]
    assert rig.sail(11) == ["fin_lost a", "dropped fin"]
    rig.drives["a"].fault = rig.drives["b"].fault = None
    rig.sail(6)
    assert rig.alarms == ["fin_lost a", "dropped fin"]
    for monitor in rig.monitors:
        monitor.restart(rig.seen)
        monitor.forgive()
    rig.sail(11)
    assert (rig.alarms, rig.fins.lift_share) == ([], 1.0)


@pytest.mark.parametrize("stamped", [True, False])
def test_fins_that_fail_alike_are_dropped_together(naval, stamped):
    rig = Rig(naval, stamped=stamped, a=Drive(frozen), b=Drive(frozen))
    assert rig.sail(20) == ["dropped fin"]


def test_fins_that_their_mean_dropped_go_on_once_each_is_heard(naval):
    rig = Rig(naval, a=Drive(), b=Drive(at(20), 0))
    rig.only_mean = True
    assert rig.sail(5) == ["dropped fin"]
    rig.only_mean = False
    rig.sail(PERIOD_S)
    assert rig.alarms == ["fin_lost b"]


def test_fins_that_were_dropped_one_by_one_stay_so_across_a_silence(naval):
    rig = Rig(naval, a=Drive(frozen), b=Drive(frozen))
    rig.sail(12)
    rig.drives["a"].fault = rig.drives["b"].fault = None
    for rig.only_mean in (True, False):
        rig.sail(5)
    assert rig.alarms == ["dropped fin"]


def test_fins_stuck_to_either_side_do_not_hide_in_their_mean(naval):
    assert "dropped fin" in Rig(naval, 0, a=Drive(at(10)), b=Drive(at(-10))).sail(12)


def test_of_four_fins_three_are_lost_and_what_they_can_hold_is_a_list(naval):
    rig = Rig(naval, a=Drive(), b=Drive(at(10)), c=Drive(at(90)), d=Drive(at(6)))
    assert sorted(rig.sail(25)) == ["fin_lost b", "fin_lost c", "fin_lost d"]
    assert rig.fins.lift_share == 0.25
    a, b = naval.linear_model(8.0)
    assert math.degrees(rig.fins.heel_rad(8.0)) == pytest.approx(4 * b[1, FIN] / -a[1, 0], rel=0.1)


def test_a_fin_with_no_feedback_is_taken_to_follow(naval):
    rig = Rig(naval, 60, a=Drive(at(10), 15), b=Drive(at(math.nan)), c=Drive(at(math.nan), 0))
    assert rig.sail(25) == [
        "joint_unmeasured c",
        "joints_missing actuators/fin_states b",
        "fin_lost a",
    ]
    assert rig.fins.lift_share == pytest.approx(2 / 3)


def test_there_is_a_limit_to_the_names():
    topics = StabilizerTopics(controllers.settings())
    assert topics.add_fins(1, {f"fin{i}": 0.0 for i in range(MAX_FINS)}, 0.0)
    assert not topics.add_fins(1, {"one more": 0.0}, 0.0)
    topics.pairing.add_sample(1, (0.0,) * 5, 0.0)
    topics.pairing.stop_waiting()
    assert [*topics.inputs(*topics.pairing.pop(0.0)).fins.values()] == [(USED, 0.0)] * MAX_FINS


def test_the_adapter_gives_the_mean_of_fins_that_come_in_a_message_each():
    joints = JointMap(["r", "a", "b"], ["rudder", "fin", "-fin"])
    assert joints.fins_rad({"b": 0.1}) == pytest.approx({"a": math.nan, "b": -0.1}, nan_ok=True)
    assert joints.fins_rad({"r": 0.1}) == {}
    given = [{"a": 0.5}, {"r": 1.0}, {"b": -0.25}, {"a": 0.1}, {"a": 0.2}, {"a": 0.3}]
    means = [{}, {"rudder": 1.0}, {"fin": 0.375}, {}, {"fin": 0.2}, {"fin": 0.3}]
    assert [joints.measured_rad(each) for each in given] == means
