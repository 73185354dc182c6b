"""The real nodes, as processes, over DDS."""

import math
import os
import signal
import subprocess
from collections import defaultdict
from itertools import pairwise

import numpy as np
import psutil
import pytest
from ouc_msgs.msg import Design, NodeStatus, StabilizerCommand
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_srvs.srv import SetBool

from ouc_common.nodes.messages import LATCHED
from outside_ship import OUC, ShipAt50Hz, node_processes, ship_beside_ouc, stamp_of
from slow_cases import slow

NODES = {"vessel_sim", "autopilot", "roll_stabilizer", "actuator_limiter", "frequency_estimator"}


@pytest.mark.slow
def test_a_measured_sea_under_a_namespace(ouc, shared_data, write_scenario):
    sea = {"type": "measured", "file": str(shared_data / "ndbc_41010/two_peaked.csv")}
    result = ouc("run", write_scenario(sea=sea), "--fast", "--duration", 50, "--namespace", "ship")
    assert result["roll_std_deg"] < 0.7 * result["roll_std_off_deg"]


@pytest.mark.slow
@pytest.mark.parametrize("flags", [(), ("--one-process",)])
def test_an_outside_ship_is_steered_and_then_stabilized(flags, patient):
    with ship_beside_ouc(*flags, "--params", patient) as ship:
        ship.wait(lambda: ship.offer_setpoint(260.0))
        ship.sail(30)
        assert not any(command.position[1] for command in ship.commands), "standby moves no fin"
        assert ship.enable(True).success
        ship.sail(35)
    assert np.std(ship.rolls[-250:]) < 0.4 * np.std(ship.rolls[500:750])
    assert (90 - math.degrees(ship.yaw)) % 360 == pytest.approx(260, abs=1)
    ship.commands = [command for command in ship.commands if stamp_of(command)]
    stamps = np.array([stamp_of(command) for command in ship.commands])
    assert len(set(stamps)) == len(ship.rolls)
    moves = np.abs(np.diff([command.position for command in ship.commands], axis=0))
    assert (moves <= np.outer(np.diff(stamps) * 1e-9, np.radians([5, 25])) + 1e-9).all()


def test_a_trial_starts_and_stops_through_its_service_and_status_tells_of_each_change(patient):
    with ship_beside_ouc("--one-process", "--params", patient) as ship:
        told = defaultdict(list)

        def note(status):
            told[status.node].append((status.mode, *(e.code for e in status.alarms + status.notes)))

        # The ship has not sailed, so nothing has changed since before this subscription.
        qos = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        ship.node.create_subscription(NodeStatus, "status", note, qos)
        ship.wait(lambda: len(told) == 4)
        assert told["/frequency_estimator"] == [("active",)]
        assert told["/autopilot"] == told["/roll_stabilizer"] == [("fault", "imu_silent")]
        assert told["/actuator_limiter"][0][:2] == ("fault", "limiter_without_imu")

        def trial(on):
            return ship.call(SetBool, "roll_stabilizer/trial", SetBool.Request(data=on), ship.step)

        ship.wave_radps2 = 0.0
        ship.sail(1)
        assert trial(True).success
        ship.sail(8)
        assert max(abs(command.position[1]) for command in ship.commands) > math.radians(2)
        assert trial(False).success
        ship.sail(3.5)
        assert list(ship.commands[-1].position)[1] == 0
        ended = ("standby", "not_enabled", "trial_ended")
        ship.run_until(lambda: ended in told["/roll_stabilizer"])
    assert ("active", "trial_running") in told["/roll_stabilizer"]
    assert ("active",) in told["/autopilot"] and ("active",) in told["/actuator_limiter"]
    assert all(one != other for each in told.values() for one, other in pairwise(each))


def test_the_parameter_service_resynthesises_without_missing_a_sample(patient):
    patient.write_text(
        patient.read_text()
        + "frequency_estimator: {ros__parameters: {retune: false}}\n"
        + "roll_stabilizer: {ros__parameters: {disengage_if_worse: false}}"  # no dither
    )
    flags = "--engage", "--controller", "paper", "--params", patient
    with ship_beside_ouc(*flags, kind=ShipAt50Hz) as ship:
        designs, requests = [], []
        ship.node.create_subscription(Design, "stabilizer/design", designs.append, LATCHED)
        ship.node.create_subscription(StabilizerCommand, "stabilizer/command", requests.append, 999)
        ship.wait(lambda: designs)
        ship.sail(8)
        asked_ns = ship.stamp_ns
        assert ship.set_frequencies([1.1, 1.12], meanwhile=ship.step).successful
        for bad, reason in (([-1.0], "negative"), ([math.nan], "finite"), ([90.0], "sample rate")):
            result = ship.set_frequencies(bad, meanwhile=ship.step)
            assert not result.successful
            assert reason in result.reason
        ship.sail(6)
    assert [list(d.wave_frequencies_radps) for d in designs] == [[0.5, 1.15], [pytest.approx(1.11)]]
    assert asked_ns <= stamp_of(designs[1]) < ship.stamp_ns
    since = [request for request in requests if stamp_of(request) >= asked_ns - 10**9]
    assert set(np.diff([stamp_of(request) for request in since])) == {ship.step_ns}
    assert np.abs(np.diff([request.fin_rad for request in since])).max() < math.radians(0.3)


@pytest.mark.parametrize("number", [signal.SIGINT, *slow(signal.SIGKILL)])
def test_a_run_is_isolated_and_leaves_no_process(number):
    environment = os.environ | {"ROS_DOMAIN_ID": "7"}
    with subprocess.Popen([OUC, "run"], stderr=subprocess.PIPE, env=environment) as runner:
        try:
            runner.stderr.readline()
            nodes = node_processes(runner.pid)
            while b"time" not in runner.stderr.readline():
                assert runner.poll() is None
            sockets = [each for node in nodes.values() for each in node.net_connections()]
            domains = {node.environ()["ROS_DOMAIN_ID"] for node in nodes.values()}
        finally:
            runner.send_signal(number)
            runner.stderr.read()
    assert set(nodes) == NODES
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    assert len(domains) == 1
    assert domains != {"7"}
    _, alive = psutil.wait_procs(nodes.values(), timeout=5)
    assert all(node.status() == psutil.STATUS_ZOMBIE for node in alive)
