"""What the panel shows, from reports made by hand."""

import math

import pytest

from ouc_helm.alarm_list import MOST_KEPT, AlarmList
from ouc_helm.board import STALE_S, TICK_S, Board, Report
from ouc_roll_stabilizer.blocks.alarms import STANDBY, Alarm, Status, status_of
from ouc_roll_stabilizer.blocks.ship_status import Heard

STABILIZER, LIMITER, AUTOPILOT = "roll_stabilizer", "actuator_limiter", "autopilot"
VALUES = {
    STABILIZER: {"enabled": "True", "comfort": "0.5", "wave_frequencies_radps": "0.0 1.0"},
    LIMITER: {"vessel": "Ærø", "rudder_limit_deg": "35", "fin_command_deg": "4"},
    AUTOPILOT: {"engaged": "True", "heading_setpoint_deg": "350"},
}


class Bridge:
    def __init__(self, **statuses):
        self.board, self.now_s = Board(), 100.0
        for node in VALUES:
            self.board.hear_status(node, status_of(), self.now_s)
        for node, status in statuses.items():
            self.board.hear_status(node, status, self.now_s)

    def after(self, duration_s, values=VALUES, imu=True):
        for _ in range(round(duration_s / TICK_S)):
            self.now_s += TICK_S
            for node, own in values.items():
                self.board.reports[node] = Report(self.now_s, f"/boat/{node}", own)
            if imu:
                self.board.measure("roll", 0.1, self.now_s)
            self.shown = self.board.tick(self.now_s)
        return {**self.shown.state, **self.shown.alarms}


def without(node):
    return {name: own for name, own in VALUES.items() if name != node}


@pytest.mark.parametrize(
    ("node", "status", "headline"),
    [
        (STABILIZER, status_of(), "Stabilizing"),
        (STABILIZER, status_of(Alarm.PLAN_LATE()), "Stabilizing, degraded"),
        (STABILIZER, status_of(Alarm.SPEED_TOO_LOW()), "Not stabilizing"),
        (STABILIZER, status_of(Alarm.NO_ACTUATOR()), "Not stabilizing"),
        (STABILIZER, status_of(Alarm.SHADOW_MODE()), "Shadow mode"),
        (STABILIZER, status_of(Alarm.TRIAL_RUNNING()), "Roll trial"),
        (STABILIZER, status_of(Alarm.ROLL_WORSE()), "Fault: not stabilizing"),
        (STABILIZER, Status(STANDBY, (Alarm.NOT_ENABLED(),)), "Stabilizer off"),
        (LIMITER, status_of(Alarm.STABILIZER_SILENT()), "Not stabilizing"),
    ],
)
def test_it_says_stabilizing_only_when_the_ship_is(node, status, headline):
    state = Bridge(**{node: status}).after(1)
    assert state["headline"] == headline
    assert state["stabilizing"] == headline.startswith("Stabilizing")


def test_in_shadow_mode_nothing_looks_commanded():
    state = Bridge(roll_stabilizer=status_of(Alarm.SHADOW_MODE())).after(1)
    assert (state["fin_command_deg"], state["heading_setpoint_deg"]) == (None, None)
    assert state["controls"] == ["enable", "comfort"]


def test_controls_with_nothing_behind_them_are_absent():
    assert Bridge().after(1)["controls"] == ["enable", "comfort", "engage", "heading"]
    assert Bridge().after(1, without(AUTOPILOT))["controls"] == ["enable", "comfort"]
    pid_and_no_rudder = {STABILIZER: {"enabled": "True"}, LIMITER: {"rudder_limit_deg": "0.0"}}
    assert Bridge().after(1, VALUES | pid_and_no_rudder)["controls"] == ["enable"]


@pytest.mark.parametrize(
    ("node", "key"),
    [(STABILIZER, "mode"), (LIMITER, "fin_command_deg"), (AUTOPILOT, "heading_setpoint_deg")],
)
def test_a_silent_node_loses_its_numbers_and_raises_an_alarm(node, key):
    bridge = Bridge()
    assert bridge.after(1)[key] is not None
    state = bridge.after(STALE_S + TICK_S, without(node))
    assert state[key] is None and state["stabilizing"] == (node == AUTOPILOT)
    assert (state["autopilot_mode"] == "active") == (node == STABILIZER)
    assert [each["text"] for each in state["alarms"]] == [f"{node} hangs or has died"]
    assert bridge.after(1)[key] is not None


def test_a_panel_that_stood_still_blames_no_node():
    bridge = Bridge()
    bridge.after(1)
    bridge.now_s += 30
    assert not bridge.after(0.2, {})["alarms"] and not bridge.after(1)["alarms"]


def test_the_trace_holds_a_minute_and_a_silent_imu_leaves_a_gap():
    bridge = Bridge()
    state = bridge.after(90)
    assert state["roll_deg"] == pytest.approx(math.degrees(0.1), abs=1e-3)
    assert state["wave_periods_s"] == [math.tau]
    trace = bridge.shown.trace
    assert trace[-1][0] - trace[0][0] == pytest.approx(60)
    assert bridge.after(STALE_S + TICK_S, imu=False)["roll_deg"] is None
    assert bridge.shown.trace == trace


def listed(alarms, key="alarms"):
    return [(each["code"], each["active"], each["sounds"]) for each in alarms.rows[key]]


def test_an_error_sounds_until_it_has_been_seen_even_once_it_has_cleared():
    alarms = AlarmList()
    alarms.hear(Heard(1, STABILIZER, status_of(Alarm.ROLL_WORSE(), Alarm.PLAN_LATE())))
    assert listed(alarms) == [("roll_worse", True, True), ("plan_late", True, False)]
    assert alarms.rows["alarms"][0]["advice"] == Alarm.ROLL_WORSE.advice
    alarms.hear(Heard(2, STABILIZER, status_of()))
    assert listed(alarms) == [("roll_worse", False, True)]
    alarms.hear(Heard(3, AUTOPILOT, status_of(Alarm.COMPASS_LOST())))
    alarms.acknowledge(2)  # as a page would that was drawn before the last
    assert listed(alarms) == [("compass_lost", True, True)]
    assert len(listed(alarms, "past_alarms")) == 2


def test_a_warning_that_comes_and_goes_pushes_out_no_unseen_error():
    alarms = AlarmList()
    alarms.hear(Heard(0, AUTOPILOT, status_of(Alarm.COMPASS_LOST())))
    for at_s in range(4 * MOST_KEPT):
        alarms.hear(Heard(at_s, AUTOPILOT, status_of(*[Alarm.OFF_COURSE()] * (at_s % 2))))
    assert listed(alarms)[0] == ("compass_lost", False, True)
    assert sum(map(len, alarms.rows.values())) == MOST_KEPT


def test_an_imu_that_never_starts_is_one_alarm_once_the_start_is_over():
    alarms = AlarmList()
    for node in (STABILIZER, AUTOPILOT):
        alarms.hear(Heard(1, node, status_of(Alarm.IMU_SILENT())))
    alarms.review(10)
    assert not listed(alarms)
    alarms.review(17)
    assert listed(alarms) == [("imu_silent", True, True)]
    assert alarms.rows["alarms"][0]["clock_s"] == 1
