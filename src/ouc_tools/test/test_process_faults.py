"""The roll loop's fault table of docs/safety.md on the real processes, over DDS.

The tests share two running graphs. Each leaves its graph as sound as it found it, and passes alone.
Run with `-s` to see the measured times.
"""

import math
import time

import numpy as np
import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState

from outside_ship import STEP_NS, node_processes, ship_beside_ouc, stamp_of
from process_checks import (
    AUTOPILOT,
    ESTIMATOR,
    FIN,
    FREE_ROLL_DEG,
    LIMITER,
    MAX_RATES_DEGPS,
    REPORTED_S,
    ROLL_PERIOD_S,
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
    no_restarts,
    roll_deg,
    run_until_linked,
    sail_until_fins_are_out,
    sail_until_steady,
)
from slow_cases import slow


def spoil(message, way):
    if way == 0:
        message.angular_velocity.x = math.nan
    elif way == 1:
        message.orientation.x = math.inf
    elif way == 2:
        q = message.orientation
        q.x = q.y = q.z = q.w = 0.0
    else:
        message.orientation_covariance[0] = -1.0
    return message


@pytest.fixture(scope="class")
def graph():
    with ship_beside_ouc("--engage") as ship:
        ship.run_until(lambda: all_active(ship))
        yield ship


@pytest.fixture(scope="class")
def graph_without_autopilot(tmp_path_factory):
    params = tmp_path_factory.mktemp("hold") / "hold.yaml"
    params.write_text("actuator_limiter: {ros__parameters: {without_autopilot: hold}}")
    with ship_beside_ouc("--engage", "--no-autopilot", "--params", params) as ship:
        yield ship


@pytest.mark.xdist_group("our autopilot")
class TestWithOurAutopilot:
    @pytest.fixture
    def ship(self, graph):
        graph.run_until(lambda: all_active(graph))
        del graph.commands[:-1], graph.arrivals_s[:-1]
        yield graph
        assert_within_limits(graph)

    def test_row_9_the_design_outlasts_a_dead_flooding_or_raving_estimator(self, ship):
        sail_until_steady(ship)
        kill(ship, ESTIMATOR)
        assert ship.set_frequencies([1.1], meanwhile=ship.step).successful
        ship.sail_until(lambda: ship.value(STABILIZER, "wave_frequencies_radps") == "1.100", 15)
        client = ship.node.create_client(SetParameters, "roll_stabilizer/set_parameters")
        ship.run_until(client.service_is_ready)
        random, calls, since = np.random.default_rng(9), [], len(ship.commands)
        nonsense = [[math.nan], [math.inf], [-1.0], [900.0], [1.0, 2.0, 3.0, 4.0, 5.0], "waves"]
        for index in random.integers(len(nonsense), size=200):
            parameter = Parameter("wave_frequencies", value=nonsense[index]).to_parameter_msg()
            calls.append(client.call_async(SetParameters.Request(parameters=[parameter])))
            ship.step()
        ship.sail_until(calls[-1].done, 10)
        assert not any(call.result().results[0].successful for call in calls if call.done())
        ship.node.destroy_client(client)
        assert ship.value(STABILIZER, "wave_frequencies_radps") == "1.100"
        assert measured("row 9, longest gap, s", np.diff(ship.arrivals_s[since:]).max()) < 0.5
        assert measured("row 9, roll, deg", roll_deg(ship)) < 0.1 * FREE_ROLL_DEG
        ship.sail_until(lambda: ESTIMATOR in ship.health, 120)

    @pytest.mark.slow
    def test_row_2_bad_samples_are_dropped_unseen(self, ship):
        sail_until_steady(ship)
        random, since, spoilt = np.random.default_rng(2), len(ship.commands), set()
        for _ in range(200):
            if random.random() < 0.2:
                spoilt.add(ship.stamp_ns)
                ship.imu.publish(spoil(ship.imu_message(), random.integers(4)))
                ship.move()
            else:
                ship.step()
        assert not spoilt & {stamp_of(command) for command in ship.commands[since:]}
        assert measured("row 2, roll, deg", roll_deg(ship)) < 0.1
        took_s = ship.run_until(
            lambda: ship.says(LIMITER, "imu/data is silent"),
            imu=lambda message: spoil(message, random.integers(4)),
        )
        assert measured("row 2, alarm, s", took_s) < 0.5 + REPORTED_S
        measured("row 2, steady again, s", sail_until_steady(ship))

    def test_row_1_a_silent_imu_centres_the_fins_and_it_resumes_gently(self, ship):
        sail_until_fins_are_out(ship)
        out_deg, from_s = abs(last_deg(ship, FIN)), time.monotonic()
        ship.run_until(lambda: last_deg(ship, FIN) == 0, imu=lambda _: None)
        centred_s = measured("row 1, fins centred, s", time.monotonic() - from_s)
        assert centred_s < 0.5 + out_deg / MAX_RATES_DEGPS[FIN] + 0.25
        ship.run_until(
            lambda: all(ship.says(n, "fault: imu/data is silent") for n in (LIMITER, STABILIZER)),
            imu=lambda _: None,
        )
        assert measured("row 1, alarm, s", time.monotonic() - from_s) < 0.5 + REPORTED_S
        assert ship.health[LIMITER].level == ship.health[LIMITER].ERROR
        since = len(ship.commands)
        ship.sail(1)
        first_deg = np.abs(angles_deg(ship, since)[:, FIN]).max()
        assert measured("row 1, fins in the first second, deg", first_deg) < 3
        sail_until_fins_are_out(ship)

    def test_row_5_no_stamp_stalls_the_loop(self, ship):
        start_ns, longest_s = ship.stamp_ns, 0.0
        # Again, a little back, a bag's loop, an hour ahead, from zero, and home.
        for jump_ns in (-STEP_NS, -5 * STEP_NS, -60 * 10**9, 3600 * 10**9, None, start_ns):
            ship.stamp_ns = 0 if jump_ns is None else ship.stamp_ns + jump_ns
            since = len(ship.commands) - 1
            ship.sail(0.6)
            longest_s = max(longest_s, np.diff(ship.arrivals_s[since:]).max())
        assert measured("row 5, longest gap, s", longest_s) < 0.5
        stuck = ship.imu_message().header

        def with_stuck_stamp(message):
            message.header = stuck
            return message

        took_s = ship.run_until(lambda: ship.says(LIMITER, "do not advance"), imu=with_stuck_stamp)
        assert measured("row 5, stuck stamps noticed, s", took_s) < 27 * STEP_S + REPORTED_S
        measured("row 5, steady again, s", sail_until_steady(ship))

    @pytest.mark.parametrize("how", ["dies", *slow("hangs")])
    def test_row_8_steering_outlasts_the_stabilizer(self, ship, how):
        sail_until_fins_are_out(ship)
        out_deg, since = abs(last_deg(ship, FIN)), len(ship.commands) - 1
        with hung(ship, STABILIZER) as process:
            if how == "dies":
                process.kill()
            centred_s = ship.run_until(lambda: last_deg(ship, FIN) == 0)
            ship.run_until(lambda: ship.says(LIMITER, "degraded: stabilizer/command is silent"), 1)
            first, first_ns = len(ship.commands), ship.stamp_ns
            ship.yaw_rate += 0.005  # something to steer against
            ship.run(0.6)
        assert (
            measured(f"row 8, {how}, fins centred, s", centred_s)
            < 0.75 + out_deg / MAX_RATES_DEGPS[FIN]
        )
        assert measured("longest gap, s", np.diff(ship.arrivals_s[since:]).max()) < 0.5
        assert len(ship.commands) - first >= 0.9 * (ship.stamp_ns - first_ns) / STEP_NS
        assert np.ptp(angles_deg(ship, first)[:, RUDDER]) > 0, "the autopilot still steers"
        assert measured("active again, s", ship.run_until(lambda: all_active(ship))) < 20

    def test_a_second_publisher_raises_an_alarm(self, ship):
        """Before any test that restarts those nodes, which turns this alarm off for a while."""
        for topic in ("autopilot/command", "actuators/command"):
            rival = ship.node.create_publisher(JointState, topic, 1)
            words = f"fault: {topic} has a second publisher"
            took_s = ship.run_until(lambda words=words: ship.says(LIMITER, words))
            ship.node.destroy_publisher(rival)
            assert measured("second publisher, alarm, s", took_s) < 1
            ship.run_until(lambda: all_active(ship), 2)

    @pytest.mark.slow
    def test_row_10_a_silent_autopilot_leaves_the_rudder_midships(self, ship):
        with hung(ship, AUTOPILOT):
            took_s = ship.run_until(lambda: ship.says(LIMITER, "autopilot/command is silent"))
            assert 2.9 < measured("row 10, alarm, s", took_s) < 3 + REPORTED_S
            ship.run_until(
                lambda: (
                    last_deg(ship, RUDDER) == 0
                    and ship.says(STABILIZER, "degraded: autopilot/command is silent")
                ),
                abs(last_deg(ship, RUDDER)) / MAX_RATES_DEGPS[RUDDER] + REPORTED_S,
            )
            since = len(ship.commands)
            ship.sail(1.5)
            assert not angles_deg(ship, since)[:, RUDDER].any()
            assert np.ptp(angles_deg(ship, since)[:, FIN]) > 1, "the fins go on"

    def test_row_11_the_limiter_restarts_from_the_measured_angles(self, ship):
        sail_until_fins_are_out(ship)
        # Back within half a second, it would rightly keep to the rate limit from its last command.
        with no_restarts(ship):
            kill(ship, LIMITER)
            ship.run(0.5)
        # Meanwhile the actuators are moved by hand, away from the last command.
        by_hand = ship.stamped(JointState(name=["rudder", "fin"], position=[0.05, -0.07]))
        ship.rudder, ship.fin = by_hand.position
        assert_within_limits(ship)
        ship.commands[:], ship.arrivals_s[:], since = [by_hand], [time.monotonic()], 1
        took_s = ship.run_until(lambda: len(ship.commands) > since)
        assert measured("row 11, commands again, s", took_s) < 15
        step_deg = np.abs(angles_deg(ship, since)[0] - np.degrees(by_hand.position))
        measured("row 11, first step, deg", step_deg.max())
        assert (step_deg <= MAX_RATES_DEGPS * STEP_S + 1e-6).all()

    @pytest.mark.slow
    def test_row_11_a_ship_that_waits_for_the_restart_sees_no_step_either(self, ship):
        sail_until_fins_are_out(ship)
        ship.sail_until(lambda: abs(last_deg(ship, FIN) - math.degrees(ship.fin)) > 0.7, 10)
        node_processes(ship.runner.pid)[LIMITER].kill()
        since, resend_s = len(ship.commands), 0.0

        def answered():
            nonlocal resend_s
            if time.monotonic() > resend_s:
                resend_s = time.monotonic() + 0.2
                ship.publish_all_but_imu()
                ship.imu.publish(ship.imu_message())
            return stamp_of(ship.commands[-1]) == ship.stamp_ns

        ship.wait(answered)
        before, after = angles_deg(ship, since - 1)[:2]
        assert (np.abs(after - before) <= MAX_RATES_DEGPS * STEP_S + 1e-6).all()
        ship.move()

    @pytest.mark.slow
    def test_a_restart_keeps_the_set_point_and_a_disable(self, ship):
        wanted_deg = round(ship.heading_deg) + 3.0
        ship.run_until(lambda: ship.offer_setpoint(wanted_deg))
        ship.enable(False)
        kill(ship, AUTOPILOT, STABILIZER)
        ship.run_until(lambda: ship.says(AUTOPILOT, "active") and ship.says(STABILIZER, "standby"))
        run_until_linked(ship)
        ship.sail(2)
        since = len(ship.commands)
        ship.sail(3)
        assert float(ship.value(AUTOPILOT, "heading_setpoint_deg")) == pytest.approx(wanted_deg)
        assert ship.says(STABILIZER, "standby: not enabled")
        assert not angles_deg(ship, since)[:, FIN].any()
        ship.enable(True)

    def test_a_restart_keeps_a_latched_fault(self, ship):
        ship.enable(False)
        ship.sail(5)
        ship.fin_gain_per_s2 *= -1
        ship.enable(True)
        took_s = ship.sail_until(lambda: ship.says(STABILIZER, "wrong way"), 3 * ROLL_PERIOD_S)
        measured("row 13, latched, s", took_s)
        ship.fin_gain_per_s2 *= -1
        kill(ship, STABILIZER)
        ship.run_until(lambda: ship.says(STABILIZER, "fault: the fins act the wrong way"))
        run_until_linked(ship)
        since = len(ship.commands)
        ship.sail(3)
        assert not angles_deg(ship, since)[:, FIN].any()
        ship.enable(True)
        ship.sail_until(lambda: abs(last_deg(ship, FIN)) > 1, 2 * ROLL_PERIOD_S)


@pytest.mark.xdist_group("outside autopilot")
class TestWithAnOutsideAutopilot:
    @pytest.fixture
    def ship(self, graph_without_autopilot):
        yield graph_without_autopilot
        assert_within_limits(graph_without_autopilot)

    @pytest.mark.slow
    def test_rows_1_and_10_it_steers_with_no_imu_and_then_the_rudder_holds(self, ship):
        def steered():
            ship.steering.publish(JointState(name=["rudder"], position=[math.radians(2)]))
            return ship.commands and last_deg(ship, RUDDER) == pytest.approx(2)

        ship.run_until(steered, 10, imu=lambda _: None)
        assert all(ship.says(node, "fault: imu/data is silent") for node in (LIMITER, STABILIZER))
        ship.run_until(lambda: not ship.says(LIMITER, "autopilot"), 1, imu=lambda _: None)
        ship.run_until(lambda: ship.says(LIMITER, "the rudder is held"), 3 + REPORTED_S)
        ship.sail(1)
        assert last_deg(ship, RUDDER) == pytest.approx(2)
