"""The steering's table of docs/safety.md on the real processes, over DDS.

Run with `-s` to see the measured times.
"""

import math
import os
import shutil
import subprocess
import time

import numpy as np
import pytest
import rclpy
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from std_msgs.msg import Float64

from outside_ship import OUC, STEP_NS, node_processes, ship_beside_ouc, stamp_of
from process_checks import (
    AUTOPILOT,
    ESTIMATOR,
    FIN,
    LIMITER,
    REPORTED_S,
    RUDDER,
    STABILIZER,
    STEP_S,
    all_active,
    angles_deg,
    assert_within_limits,
    hung,
    kill,
    last_deg,
    measured,
    order,
    state_folder,
)
from slow_cases import slow

OK, WARN, ERROR = range(3)


def setpoint_deg(ship):
    return float(ship.value(AUTOPILOT, "heading_setpoint_deg"))


def off_deg(ship, heading_deg):
    return abs((ship.heading_deg - heading_deg + 180) % 360 - 180)


def widest_gap_deg(ship, duration_s):
    """Between the rudder's command and its measured angle, while it sails."""
    gaps = []
    for _ in range(round(duration_s / STEP_S)):
        measured_deg = math.degrees(ship.rudder + ship.rudder_offset)
        ship.step()
        gaps.append(abs(last_deg(ship, RUDDER) - measured_deg))
    return max(gaps)


@pytest.fixture(scope="class")
def graph(tmp_path_factory):
    with ship_beside_ouc("--engage", "--black-box", tmp_path_factory.mktemp("box")) as ship:
        yield ship


@pytest.mark.xdist_group("steering")
class TestUnderWay:
    @pytest.fixture
    def ship(self, graph):
        graph.wheel, graph.rudder_offset, graph.joint_groups = None, 0.0, [("fin", "rudder")]
        graph.enable(True)
        graph.engage(True)
        graph.forget_health()
        graph.run_until(lambda: all_active(graph) and graph.says(ESTIMATOR, "running"))
        del graph.commands[:-1], graph.arrivals_s[:-1]
        return graph

    def test_row_1_the_operator_takes_the_helm_and_gives_it_back(self, ship):
        ship.rudder_offset = math.radians(1.5)
        assert ship.engage(False).success
        ship.sail(1)
        before_deg = last_deg(ship, RUDDER)
        ship.sail(3)
        assert last_deg(ship, RUDDER) == pytest.approx(before_deg, abs=0.01), "it does not creep"
        assert not order(ship, 10.0).accepted
        ship.wheel, since = math.radians(15), len(ship.commands)
        assert measured("row 1, from the wheel, deg", widest_gap_deg(ship, 12)) < 3.6
        assert np.ptp(angles_deg(ship, since)[:, FIN]) > 3, "the fins go on"
        assert ship.says(AUTOPILOT, "standby")
        assert [ship.level(node) for node in (AUTOPILOT, STABILIZER, LIMITER)] == [OK] * 3
        ship.wheel = 0.0
        ship.sail(12)
        ship.engage(True)
        ship.wheel, held_deg, since, offs_deg = None, ship.heading_deg, len(ship.commands), []
        for _ in range(15):
            ship.sail(1)
            offs_deg.append(off_deg(ship, held_deg))
        assert measured("row 1, swing on engaging, deg", max(offs_deg)) < 5
        assert np.abs(angles_deg(ship, since)[: round(1 / STEP_S), RUDDER]).max() < 5
        assert setpoint_deg(ship) == pytest.approx(held_deg, abs=1)
        assert_within_limits(ship)

    @pytest.mark.parametrize("groups", slow([("fin", "rudder")], [("rudder",), ("fin",)]))
    def test_rows_2_and_13_a_helmsman_takes_the_wheel_unannounced(self, ship, groups):
        ship.sail(2)
        course_deg, ship.wheel, ship.joint_groups = ship.heading_deg, math.radians(10), groups
        took_s = ship.sail_until(lambda: ship.says(AUTOPILOT, "the rudder does not follow"), 15)
        measured("row 2, alarm, s", took_s)
        assert ship.level(AUTOPILOT) == ERROR
        assert not ship.says(AUTOPILOT, "standby")
        ship.sail(3)  # the command comes back at its rate limit
        assert measured("row 2, from the wheel, deg", widest_gap_deg(ship, 3)) < 3.6
        ship.wheel = None
        ship.sail_until(lambda: ship.level(AUTOPILOT) == OK, 15)
        ship.sail_until(lambda: off_deg(ship, course_deg) < 5, 60)
        assert_within_limits(ship)

    @pytest.mark.slow
    def test_rows_2_and_13_a_missing_joint_is_named_and_it_steers_on(self, ship):
        ship.joint_groups, wanted_deg = [("fin",)], (ship.heading_deg + 15) % 360
        took_s = ship.run_until(lambda: ship.says(STABILIZER, "actuators/state has no rudder"))
        assert measured("row 13, named, s", took_s) < 3 + REPORTED_S
        assert order(ship, wanted_deg).accepted
        ship.sail_until(lambda: off_deg(ship, wanted_deg) < 3, 40)
        assert ship.level(AUTOPILOT) == WARN

    def test_row_7_an_order_that_is_published_once_is_obeyed(self, ship):
        listeners = ship.node.get_subscriptions_info_by_topic("/heading_setpoint_deg")
        assert [each.node_name for each in listeners] == [AUTOPILOT]
        for count, qos in enumerate([*[QoSProfile(depth=1)] * 2, qos_profile_sensor_data]):
            wanted_deg, context = round(ship.heading_deg + count) % 360 + 0.5, rclpy.Context()
            context.init()  # a participant of its own, as `ros2 topic pub --once` is
            sender = rclpy.create_node("once", context=context)
            publisher = sender.create_publisher(Float64, "heading_setpoint_deg", qos)
            ship.wait(publisher.get_subscription_count)
            if (
                qos is qos_profile_sensor_data
            ):  # best effort has no second try, so it waits for a whole match
                ship.run(0.5)
            publisher.publish(Float64(data=wanted_deg))
            ship.run_until(lambda deg=wanted_deg: setpoint_deg(ship) == deg, 5)
            context.shutdown()

    @pytest.mark.parametrize("no_heading", [math.nan, 511.0])
    def test_row_7_an_order_that_is_no_heading_is_ignored(self, ship, no_heading):
        wanted_deg = float(round(ship.heading_deg) % 360)
        answer = order(ship, wanted_deg)
        assert (answer.accepted, answer.reason) == (True, "")
        answer = order(ship, no_heading)
        assert (answer.accepted, f"{no_heading:g}" in answer.reason) == (False, True)
        ship.setpoints.publish(Float64(data=no_heading))
        ship.run_until(lambda: ship.says(AUTOPILOT, f"ignored a heading order: {no_heading:g}"), 2)
        assert (ship.level(AUTOPILOT), setpoint_deg(ship)) == (WARN, wanted_deg)
        ship.setpoints.publish(Float64(data=wanted_deg))

    @pytest.mark.slow
    def test_row_10_a_ship_that_pauses_is_no_hang(self, ship):
        started, until_s = node_processes(ship.runner.pid), time.monotonic() + 3.5
        ship.wait(lambda: time.monotonic() > until_s or ship.says(ESTIMATOR, "hangs"))
        assert node_processes(ship.runner.pid) == started
        assert ship.level(ESTIMATOR) == OK

    @pytest.mark.parametrize(
        "stamp_ns",
        slow(lambda ns: ns // 10**9 * 10**9, lambda ns: ns // 1000, lambda ns: ns // 2),
        ids=["whole seconds", "microseconds", "half pace"],
    )
    def test_row_11_it_steers_by_arrival_times(self, ship, stamp_ns):
        def restamped(imu):
            imu.header.stamp.sec, imu.header.stamp.nanosec = divmod(stamp_ns(ship.stamp_ns), 10**9)
            return imu

        ship.enable(False)  # a ship that rolls shows the true pace at once
        ship.sail(6)
        from_deg = ship.heading_deg
        order(ship, (from_deg + 30) % 360)
        took_s = ship.run_until(lambda: ship.says(AUTOPILOT, "arrival times"), imu=restamped)
        assert measured("row 11, alarm, s", took_s) < 3
        ship.run_until(lambda: last_deg(ship, RUDDER) < -3 and ship.yaw_rate < -0.005, 5, restamped)
        assert ship.says(LIMITER, "arrival times")

    def test_row_12_a_stalled_limiter_does_not_answer_its_backlog(self, ship):
        ship.step()
        with hung(ship, STABILIZER):
            ship.run(STEP_S / 2)  # one sample, which waits in the limiter for the stabilizer
            with hung(ship, LIMITER):
                ship.run(0.65)
                since, resumed_ns = len(ship.commands), ship.stamp_ns
        ship.run_until(lambda: len(ship.commands) > since + 10)
        oldest_s = (resumed_ns - min(map(stamp_of, ship.commands[since:]))) * 1e-9
        assert measured("row 12, oldest command, s", oldest_s) < 0.5

    def test_row_12_a_ship_in_lock_step_gets_its_answer_after_a_stall(self, ship):
        ship.step()
        with hung(ship, STABILIZER):
            ship.run(STEP_S / 2)
            with hung(ship, LIMITER):
                until_s = time.monotonic() + 0.6
                ship.wait(lambda: time.monotonic() > until_s)
        sample_ns = ship.stamp_ns - STEP_NS
        ship.wait(lambda: sample_ns in map(stamp_of, ship.commands), 10)

    def test_row_15_a_second_start_is_refused(self, ship):
        done = subprocess.run(
            [OUC, "run", "--external"], capture_output=True, text=True, timeout=60
        )
        assert done.returncode == 2
        assert f"running already in DDS domain {os.environ['ROS_DOMAIN_ID']}" in done.stderr

    @pytest.mark.parametrize(
        "node",
        [LIMITER, *slow(ESTIMATOR, AUTOPILOT, STABILIZER)],
    )
    def test_row_10_a_node_that_hangs_is_reported_and_restarted(self, ship, node):
        watcher = LIMITER if node == ESTIMATOR else ESTIMATOR
        ship.run_until(
            lambda: any(node in pair.value.split() for pair in ship.health[watcher].values)
        )
        process, from_s = node_processes(ship.runner.pid)[node], time.monotonic()
        process.suspend()
        took_s = ship.run_until(lambda: ship.says(watcher, f"{node} hangs"))
        assert measured(f"row 10, {node}, alarm, s", took_s) < 1
        assert ship.level(watcher) == ERROR
        since = len(ship.commands)
        ship.run_until(lambda: len(ship.commands) > since)
        assert measured("commands again, s", time.monotonic() - from_s) < 6
        ship.run_until(lambda: not ship.says(watcher, "hangs"))
        measured("running again, s", time.monotonic() - from_s)
        assert not process.is_running()

    def test_row_14_standby_outlives_a_restart(self, ship):
        ship.engage(False)
        ship.wheel = math.radians(8)
        ship.sail(3)
        kill(ship, AUTOPILOT)
        since = len(ship.commands)
        ship.run_until(lambda: ship.says(AUTOPILOT, "standby: not steering"))
        ship.run(0.5)
        assert np.abs(angles_deg(ship, since)[:, RUDDER] - 8).max() < 5

    @pytest.mark.slow
    def test_row_14_without_its_state_a_node_comes_back_in_standby(self, ship):
        shutil.rmtree(state_folder(ship).parent)
        took_s = ship.run_until(lambda: ship.says(AUTOPILOT, "degraded: cannot keep state"))
        assert measured("row 14, warning, s", took_s) < REPORTED_S
        ship.sail(1)
        kill(ship, AUTOPILOT, STABILIZER)
        lost = "restarted without its state"
        ship.run_until(lambda: ship.says(AUTOPILOT, lost) and ship.says(STABILIZER, lost))
        assert ship.says(AUTOPILOT, "standby")
        assert ship.level(AUTOPILOT) == ERROR
        ship.run_until(lambda: not any(ship.commands[-1].position), 10)
