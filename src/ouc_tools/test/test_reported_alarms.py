"""Every command tells of the same alarms, at the same times, in its summary, JSON and page."""

import html
import re
from pathlib import Path

import pytest

from ouc_roll_stabilizer.blocks.alarms import Alarm, status_of
from ouc_roll_stabilizer.blocks.ship_status import Heard
from ouc_tools.cli import main
from ouc_tools.history.events import AlarmHistory, Pause
from ouc_tools.history.logbook import history_of, ship_clock
from ouc_tools.report.alarms import shade
from ouc_tools.report.plots import panels

STABILIZER, LIMITER = "roll_stabilizer", "actuator_limiter"
SEA = {"type": "regular", "height_m": 1.0, "period_s": 6.0}


def told(*heard, until_s=100):
    return history_of([Heard(*each) for each in heard], lambda at_s: at_s, until_s)


def test_four_commands_agree_on_a_frozen_imu(ouc, write_scenario, tmp_path, capfd):
    fault = {"type": "imu_frozen", "at_s": 12, "for_s": 4}
    scenario = write_scenario(sea=SEA, duration_s=18, faults=[fault])
    bag = tmp_path / "bag"
    commands = [("simulate", scenario), ("run", scenario, "--fast", "--record", bag)]
    for words in [*commands, ("replay", bag), ("analyze", bag)]:
        page = tmp_path / f"{words[0]}.html"
        data, printed = ouc(*words, "--report", page), capfd.readouterr().err
        data = data["runs"][0] if "runs" in data else data
        # A busy machine may add a moment of silence.
        alarm = next(each for each in data["alarm_list"] if "imu_frozen" in each["codes"])
        assert alarm["level"] == "ERROR" and alarm["node"] in (STABILIZER, "autopilot")
        assert data["alarms"] == len(data["alarm_list"])
        (pause,) = [each for each in data["not_stabilizing"] if "frozen" in each["why"]]
        # The ship waits for a recorder that is 12 samples behind, however fast the machine.
        # `run` hears the ship's time only once in each of its seconds.
        times_s = alarm["time_s"], pause["start_s"], pause["end_s"]
        assert times_s == pytest.approx((12.5, 12.5, 16), abs=2 if words[0] == "run" else 0.5)
        assert f"at {alarm['time_s']:.1f} s, {alarm['text']}" in printed
        shown = html.unescape(page.read_text())
        assert f"<td>{alarm['time_s']:.1f}</td>" in shown and Alarm.IMU_FROZEN.advice in shown
        assert "Times not stabilizing" in shown
        if words[0] == "run":
            assert re.search(r"fins [+-][\d.]+ deg.*; rudder [+-][\d.]+ deg", printed)


def test_a_log_with_no_statuses_claims_no_absence_of_alarms(ouc, write_scenario, tmp_path):
    log = tmp_path / "log.csv"
    assert main(["simulate", str(write_scenario(sea=SEA, duration_s=60)), "--csv", str(log)]) == 0
    assert ouc("analyze", log)["alarms"] is None
    assert ouc("analyze", Path(__file__).with_name("fixtures") / "v1/bag")["alarms"] == 0


def test_the_silence_of_a_start_is_an_alarm_only_if_it_lasts():
    silent = 0.1, STABILIZER, status_of(Alarm.IMU_SILENT())
    assert told(silent, (1, STABILIZER, status_of())) == AlarmHistory()
    history = told(silent, (40, STABILIZER, status_of()))
    assert [(each.time_s, each.codes) for each in history.alarms] == [(0.1, ("imu_silent",))]
    assert history.pauses == [Pause(0, 40, "imu/data is silent")]


def test_a_pause_lasts_while_any_node_keeps_the_fins_still():
    history = told(
        (0, STABILIZER, status_of()),
        (20, STABILIZER, status_of(Alarm.PLAN_LATE())),
        (30, STABILIZER, status_of(Alarm.SPEED_TOO_LOW())),
        (35, LIMITER, status_of(Alarm.STABILIZER_SILENT())),
        (40, STABILIZER, status_of()),
        (50, LIMITER, status_of()),
        (90, STABILIZER, status_of(Alarm.ROLL_WORSE())),
    )
    assert [each.time_s for each in history.alarms] == [20, 30, 35, 90]
    assert [each[:2] for each in history.pauses] == [(30, 50), (90, 100)]
    assert history.brief() == "Alarms: 4. Not stabilizing for 30.0 s."
    _, axes = panels(2)
    shade(axes, history)
    for each in axes:
        spans = [path.get_extents().intervalx for path in each.collections[0].get_paths()]
        assert [tuple(span) for span in spans] == [(30, 50), (90, 100)]


def test_times_are_the_ships_however_fast_it_sailed():
    clock = ship_clock([100, 101, 102], [0, 50, 60])
    assert [clock(at_s) for at_s in (99, 100.5, 101.5, 104)] == [0, 25, 55, 62]
