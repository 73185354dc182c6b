"""Each monitor alone, and the supervisor with a monitor that says what it is told."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ouc_common.signals import FIN, ROLL_RATE, RUDDER, smoothstep
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.alarms import ERROR, FAULT, Alarm
from ouc_roll_stabilizer.blocks.imu_guard import CONTRADICTORY, FROZEN, ImuGuard
from ouc_roll_stabilizer.blocks.signals import COLUMN, REPORT
from ouc_roll_stabilizer.stabilizer.inputs import Inputs
from ouc_roll_stabilizer.stabilizer.monitors.imu import ImuMonitor
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor, Seen, Verdict
from ouc_roll_stabilizer.stabilizer.monitors.response import ResponseMonitor
from ouc_roll_stabilizer.stabilizer.monitors.servo import ServoMonitor
from ouc_roll_stabilizer.stabilizer.monitors.silence import SilenceMonitor
from ouc_roll_stabilizer.stabilizer.monitors.speed import SpeedMonitor
from ouc_roll_stabilizer.stabilizer.monitors.supervisor import Supervisor
from ouc_roll_stabilizer.stabilizer.observers.disturbance import FREE_ROLL
from vessel_model import load_vessel

STEP_S, PER_REVIEW = 0.02, 25


def at_rest(vessel):
    inputs = Inputs(0, np.zeros((1, 4)), np.array([8.0]), None, np.zeros((1, len(REPORT))))
    signals, observed = np.zeros((1, len(COLUMN))), np.zeros((1, FREE_ROLL + 1))
    engaged, in_force = (np.ones(1), np.ones(1)), (np.zeros(1), np.ones(1, dtype=bool))
    in_force += (np.zeros(1, dtype=bool),)
    return Seen(inputs, signals, observed, ImuGuard(vessel, 1), *engaged, *in_force)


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


def probed(vessel, lift=lambda time_s: 1.0, *, late_s=0.0, roll_deg=2.0, fin_deg=4.5):
    """A hull in a wave that would roll it 2 degrees, whose fins carry the probe's tone."""
    w0, damping = vessel.roll_frequency_radps, -2 * vessel.roll_pole(8.0).real
    tone = 6j * w0
    answer = vessel.linear_model(8.0)[1][ROLL_RATE, FIN] / (tone**2 + damping * tone + w0**2)

    def fill(time_s, seen):
        fin = math.radians(fin_deg) * np.exp(tone * time_s)
        wave = math.radians(1) * np.exp(1j * time_s)
        caused = lift(time_s) * answer * fin * np.exp(-tone * late_s)
        seen.signals[0, COLUMN.fin] = fin.real
        seen.signals[0, COLUMN.roll] = (caused + roll_deg * wave).real
        seen.signals[0, COLUMN.roll_rate] = (tone * caused + 1j * roll_deg * wave).real
        seen.observed[0, FREE_ROLL] = 2 * wave.real

    return fill


@pytest.mark.parametrize("lift", [0.75, 1.0, 1.25])
def test_response_of_sound_fins_raises_nothing(naval, lift):
    assert Watched(ResponseMonitor, naval).until_it_acts(probed(naval, lambda _: lift)) == math.inf


@pytest.mark.parametrize(
    ("lift", "roll_deg", "code", "within_periods"),
    [(-1, 2, "fins_reversed", 1), (1, 4, "roll_worse", 3)],
)
def test_response_that_is_wrong_latches(naval, lift, roll_deg, code, within_periods):
    fill, watched = (
        probed(naval, lambda _: lift, roll_deg=roll_deg),
        Watched(ResponseMonitor, naval),
    )
    assert watched.until_it_acts(fill) < within_periods * naval.roll_period_s
    assert watched.verdict.latched[0].code == code
    unguarded = Watched(ResponseMonitor, naval, disengage_if_worse=False)
    assert unguarded.until_it_acts(fill) == math.inf


def test_response_that_is_missing_is_probed_again_and_then_latches(naval):
    fill, watched = probed(naval, lambda _: 0.1), Watched(ResponseMonitor, naval)
    assert watched.until_it_acts(fill) < 3 * naval.roll_period_s
    assert watched.verdict.doubted[0] and not watched.verdict.latched
    assert watched.until_it_acts(fill) < 3 * naval.roll_period_s
    assert watched.verdict.latched[0].code == "fins_unanswered"


def test_response_to_a_movement_that_backlash_could_swallow_is_not_expected(naval):
    fill = probed(naval, lambda _: 0.1, fin_deg=1)
    assert Watched(ResponseMonitor, naval).until_it_acts(fill) == math.inf


def test_response_that_turns_wrong_under_way_is_only_doubted(naval):
    watched = Watched(ResponseMonitor, naval)
    found_s = watched.until_it_acts(probed(naval, lambda time_s: 1 if time_s < 25 else -1))
    assert 25 < found_s < 25 + naval.roll_period_s
    assert watched.verdict.doubted[0] and not watched.verdict.latched


def test_response_of_fins_pinned_against_the_heel_is_doubted(naval):
    def fill(time_s, seen):
        share = smoothstep((time_s - 20) / 10)
        seen.signals[0, COLUMN.fin] = share * naval.fins.max_angle_rad
        seen.signals[0, COLUMN.roll] = seen.observed[0, FREE_ROLL] = -share * math.radians(10)

    watched = Watched(ResponseMonitor, naval)
    assert 28 < watched.until_it_acts(fill) < 36
    assert watched.verdict.doubted[0]


@pytest.mark.parametrize(("told_s", "latches"), [(0.0, True), (0.3, False)])
def test_response_allows_for_the_delay_in_force(naval, told_s, latches):
    watched = Watched(ResponseMonitor, naval)
    watched.seen.delays_s[0] = told_s
    assert (watched.until_it_acts(probed(naval, late_s=0.3), 15) < math.inf) == latches


class Told(Monitor):
    def review(self, elapsed_s, seen, verdict):
        self.say(verdict)


def supervised(vessel):
    """Gives a function that lets a monitor say something, and the command that then goes out."""
    settings = controllers.settings(engage=True, disengage_if_worse=False)
    supervisor, seen, told = Supervisor(vessel, settings, 1), at_rest(vessel), Told(vessel, None, 1)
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
