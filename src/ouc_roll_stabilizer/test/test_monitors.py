"""Each monitor alone, and the supervisor with a monitor that says what it is told."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ouc_common.signals import FIN, RUDDER
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.alarms import ERROR, FAULT, Alarm
from ouc_roll_stabilizer.blocks.imu_guard import CONTRADICTORY, FROZEN, ImuGuard
from ouc_roll_stabilizer.blocks.signals import COLUMN, REPORT
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.monitors.imu import ImuMonitor
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from ouc_roll_stabilizer.stabilizer.monitors.servo import ServoMonitor
from ouc_roll_stabilizer.stabilizer.monitors.silence import SilenceMonitor
from ouc_roll_stabilizer.stabilizer.monitors.speed import SpeedMonitor
from ouc_roll_stabilizer.stabilizer.observers.disturbance import FREE_ROLL
from ouc_roll_stabilizer.stabilizer.supervisor import Supervisor
from vessel_model import load_vessel

STEP_S, PER_REVIEW = 0.02, 25


def at_rest(vessel):
    inputs = Inputs(0, np.zeros((1, 4)), np.array([8.0]), None, np.zeros((1, len(REPORT))))
    signals, observed = np.zeros((1, len(COLUMN))), np.zeros((1, FREE_ROLL + 1))
    return Seen(
        inputs=inputs,
        signals=signals,
        observed=observed,
        imu=ImuGuard(vessel, 1),
        requests=[],
        with_fins=np.ones(1, dtype=bool),
        plans=np.zeros(1, dtype=bool),
    )


class Watched:
    def __init__(self, kind, vessel, **settings):
        self.monitor = kind(vessel, controllers.settings(**settings), 1)
        self.seen, self.verdict = at_rest(vessel), Verdict(1, {})

    def review(self):
        """The codes that it raises."""
        self.verdict = Verdict(1, self.verdict.latched)
        self.monitor.review(PER_REVIEW * STEP_S, self.seen, self.verdict)
        found = [*self.verdict.halted.values(), *self.verdict.latched.values()]
        return [each.code for each in found + self.verdict.alarms[0]]

    def until_it_acts(self, fill, duration_s=40):
        """`fill(time_s, seen)` makes each sample. Gives the time, which is infinite for never."""
        for count in range(1, round(duration_s / STEP_S)):
            fill(count * STEP_S, self.seen)
            self.monitor.before_law(STEP_S, self.seen)
            if count % PER_REVIEW == 0 and (self.review() or self.verdict.doubted[0]):
                return count * STEP_S
            self.monitor.after_law(STEP_S, self.seen)
        return math.inf


@pytest.mark.parametrize(
    ("verdict", "codes"),
    [(0, []), (FROZEN, ["imu_frozen"]), (CONTRADICTORY, ["imu_contradictory"])],
)
def test_imu_an_unsound_one_halts(naval, verdict, codes):
    watched = Watched(ImuMonitor, naval)
    watched.seen.imu.verdicts[0] = verdict
    assert watched.review() == codes
    assert bool(watched.verdict.halted) == bool(codes)


def test_imu_whose_angle_alone_is_off_is_left_to_the_fins_test(naval):
    watched = Watched(ImuMonitor, naval)
    watched.seen.imu.verdicts[0], watched.seen.tests_gyro = CONTRADICTORY, True
    assert watched.review() == ["angle_leans"]
    assert not watched.verdict.halted


def test_imu_that_is_upside_down_halts(naval):
    watched = Watched(ImuMonitor, naval)
    watched.seen.inputs.motion[0, 0] = 3.1
    assert watched.review() == ["imu_upside_down"]
    assert watched.verdict.halted


@pytest.mark.parametrize(
    ("topic", "paused", "without_rudder"),
    [("odom", False, False), ("limiter/status", True, False), ("autopilot/command", False, True)],
)
def test_silence_is_named_and_costs_only_what_depends_on_it(naval, topic, paused, without_rudder):
    watched = Watched(SilenceMonitor, naval)
    assert not watched.review()
    watched.seen.inputs.silent = {topic}
    assert watched.review() == ["input_silent"]
    assert watched.verdict.alarms[0][0].details == (topic,)
    assert watched.verdict.paused[0] == paused
    assert watched.verdict.withheld.tolist() == [[without_rudder, False]]


def test_silence_of_the_autopilot_is_no_news_without_a_rudder(naval):
    watched = Watched(SilenceMonitor, replace(naval, rudder=load_vessel("container").fins))
    watched.seen.inputs.silent = {"autopilot/command"}
    assert not watched.review()


@pytest.mark.parametrize(
    ("speed_mps", "centre_when_slow", "codes"),
    [
        (8, True, []),
        (1, True, ["speed_too_low"]),
        (1, False, []),
        (0, True, ["speed_too_low"]),
        (0, False, ["speed_too_low"]),
        (-4, True, ["speed_too_low"]),
        (-4, False, ["speed_too_low"]),
        (500, True, ["speed_implausible"]),
    ],
)
def test_speed_that_gives_no_lift_pauses(naval, speed_mps, centre_when_slow, codes):
    watched = Watched(SpeedMonitor, naval, centre_when_slow=centre_when_slow)
    watched.seen.inputs.speed_mps[0] = speed_mps
    assert watched.review() == codes
    assert watched.verdict.paused[0] == bool(codes)


@pytest.mark.parametrize(("silent", "codes"), [(set(), []), ({"odom"}, ["speed_unknown"])])
def test_speed_that_is_unknown_is_an_alarm_once_overdue(naval, silent, codes):
    watched = Watched(SpeedMonitor, naval)
    watched.seen.inputs.speed_mps, watched.seen.inputs.silent = None, silent
    assert watched.review() == codes
    assert watched.verdict.paused[0] == bool(codes)


def test_speed_that_hovers_at_the_limit_does_not_chatter(naval):
    watched, paused = Watched(SpeedMonitor, naval), []
    for speed_mps in (1.25, 1.15, 1.25, 1.15, 1.4, 1.25):
        watched.seen.inputs.speed_mps[0] = speed_mps
        paused.append(bool(watched.review()))
    assert paused == [False, True, True, True, False, False]


def servo(vessel, actuator, *, rate_share=1.0, lag_s=None, offset_deg=0.0):
    """It is asked to swing at 80% of its rate limit."""
    rate_radps, lag_s = vessel.max_rates_radps[actuator], lag_s or vessel.time_constants_s[actuator]
    angle_rad = 0.0

    def fill(time_s, seen):
        nonlocal angle_rad
        wanted = seen.inputs.commanded_rad[0, actuator] = 1.6 * rate_radps * math.sin(time_s / 2)
        most = rate_share * rate_radps * STEP_S
        angle_rad += np.clip((wanted - angle_rad) * STEP_S / lag_s, -most, most)
        seen.signals[0, COLUMN.rudder + actuator] = angle_rad + math.radians(offset_deg)

    return fill


@pytest.mark.parametrize("actuator", [RUDDER, FIN])
@pytest.mark.parametrize("flaw", [{}, {"lag_s": 0.5}, {"offset_deg": 1.5}])
def test_servo_with_an_ordinary_flaw_is_kept(naval, actuator, flaw):
    assert Watched(ServoMonitor, naval).until_it_acts(servo(naval, actuator, **flaw)) == math.inf


@pytest.mark.parametrize("rate_share", [0, 0.15])
@pytest.mark.parametrize(("actuator", "name"), [(RUDDER, "rudder"), (FIN, "fin")])
def test_servo_that_is_stuck_or_slow_is_dropped_until_forgiven(naval, actuator, name, rate_share):
    watched = Watched(ServoMonitor, naval)
    found_s = watched.until_it_acts(servo(naval, actuator, rate_share=rate_share))
    assert found_s < naval.roll_period_s
    watched.monitor.restart(watched.seen)
    assert watched.review() == ["dropped"]
    assert watched.verdict.alarms[0][0].details == (name,)
    assert watched.verdict.withheld[0].tolist() == [actuator == RUDDER, actuator == FIN]
    watched.monitor.forgive()
    assert not watched.review() and not watched.verdict.withheld.any()


def test_servo_is_not_judged_without_the_limiter_s_report(naval):
    def fill(time_s, seen):
        seen.inputs.commanded_rad, seen.signals[0, COLUMN.fin] = None, 0.3 * math.sin(time_s)

    assert Watched(ServoMonitor, naval).until_it_acts(fill) == math.inf


class Told(Monitor):
    def review(self, elapsed_s, seen, verdict):
        self.say(verdict)


def supervised(vessel):
    """Gives a function that lets a monitor say something, and the command that then goes out."""
    settings = controllers.settings(engage=True, disengage_if_worse=False)
    supervisor, seen, told = Supervisor(vessel, [settings]), at_rest(vessel), Told(vessel, None, 1)
    supervisor.monitors = [told]

    def after(say, step_s):
        told.say, command = say, np.array([[0.1, 0.2]])
        supervisor.review(step_s, seen)
        supervisor.shape(step_s, command)
        return str(supervisor.statuses[0]), command[0].tolist()

    assert after(lambda verdict: None, 10) == ("active", [0.1, 0.2])
    return after, supervisor, seen


def test_supervisor_fades_out_for_a_pause_and_withholds_one_actuator(naval):
    def pause(verdict):
        verdict.report(np.ones(1), Alarm.SPEED_UNKNOWN(), pause=True)

    def withhold(verdict):
        verdict.report(np.ones(1), Alarm.INPUT_SILENT(topic="helm"), without=RUDDER)

    after, *_ = supervised(naval)
    status, (_, fin) = after(pause, 0.5)
    assert status == "degraded: with no speed, the fins are centred"
    assert 0.15 < fin < 0.2
    assert after(pause, 10)[1] == [0, 0]
    assert after(withhold, 10) == ("degraded: helm is silent", [0, 0.2])


def test_supervisor_in_a_fault_commands_nothing_and_says_error(naval):
    after, supervisor, _ = supervised(naval)
    error, warning = Alarm.ROLL_WORSE(), Alarm.SPEED_TOO_LOW()
    assert after(lambda verdict: verdict.report(np.ones(1), warning), 10)[1] == [0.1, 0.2]
    assert after(lambda verdict: verdict.report(np.ones(1), error), 10)[1] == [0, 0]
    assert after(lambda verdict: verdict.latched.update({0: warning}), 10)[1] == [0, 0]
    assert (supervisor.statuses[0].mode, supervisor.statuses[0].level) == (FAULT, ERROR)


def test_supervisor_waits_for_the_first_speed(naval):
    after, _, seen = supervised(naval)
    seen.inputs.speed_mps = None
    assert after(lambda verdict: None, 10) == ("standby: waiting for the speed on odom", [0, 0])


def test_supervisor_stops_at_once_for_a_halt_and_resumes_by_itself(naval):
    after, *_ = supervised(naval)
    stopped = after(lambda verdict: verdict.halted.update({0: Alarm.IMU_FROZEN()}), STEP_S)
    assert stopped == ("fault: imu/data is frozen", [0, 0])
    assert after(lambda verdict: None, 10) == ("active", [0.1, 0.2])


def test_supervisor_holds_a_latch_until_it_is_enabled_again(naval):
    after, supervisor, seen = supervised(naval)
    latched = "fault: the loop makes the roll worse; enable again once it is mended", [0, 0]
    assert after(lambda verdict: verdict.latched.update({0: Alarm.ROLL_WORSE()}), STEP_S) == latched
    assert after(lambda verdict: None, 10) == latched
    supervisor.enable(False, seen)
    assert after(lambda verdict: None, 10) == latched
    supervisor.enable(True, seen)
    assert after(lambda verdict: None, 10) == ("active", [0.1, 0.2])
