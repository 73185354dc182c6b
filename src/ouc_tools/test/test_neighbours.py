"""Sharing a DDS domain: with a second ship, and with a client that is not ROS."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import rclpy

from ouc_tools.live.isolation import isolated_domain
from outside_ship import OUC, OutsideShip, stamp_of


@contextmanager
def on_board(folder, parameters, *flags):
    path = folder / "parameters.yaml"
    path.write_text(json.dumps({"/**": {"ros__parameters": {"controller": "pid", **parameters}}}))
    runner = subprocess.Popen([OUC, "run", "--external", "--one-process", "--params", path, *flags])
    try:
        yield runner
    finally:
        runner.send_signal(signal.SIGINT)
        assert runner.wait(20) == 0


@pytest.mark.slow
def test_two_ships_under_two_namespaces_do_not_touch(tmp_path):
    with isolated_domain(), ExitStack() as cleanup:
        ships = []
        for name in ("anna", "bertha"):
            (folder := tmp_path / name).mkdir()
            # One waits while the other takes its step.
            patient = {"imu_timeout_s": 60, "fade_periods": 0.1}
            runner = cleanup.enter_context(on_board(folder, patient, "--namespace", name))
            context = rclpy.Context()
            context.init(args=["--ros-args", "-r", f"__ns:=/{name}"])
            cleanup.callback(context.shutdown)
            ships.append(OutsideShip(context, runner))
        anna, bertha = ships
        bertha.stamp_ns, bertha.yaw = 1000 * 10**9, -1.0
        for ship in ships:
            ship.connect()
            assert ship.imu.get_subscription_count() == 3
        assert len({status.name for ship in ships for status in ship.health.values()}) == 8
        assert anna.enable(True).success
        first_ns = [ship.stamp_ns for ship in ships]
        for _ in range(75):
            anna.step()
            bertha.step()
        for ship, since_ns in zip(ships, first_ns, strict=True):
            stamps_ns = [stamp_of(command) for command in ship.commands]
            assert stamps_ns == list(range(since_ns, ship.stamp_ns, ship.step_ns))
            assert abs(ship.rudder) < 0.05  # each holds her own heading
        assert max(abs(command.position[1]) for command in anna.commands) > 0.01
        assert not any(command.position[1] for command in bertha.commands)
        topics = {name for name, _ in anna.node.get_topic_names_and_types()}
        shared = {name for name in topics if not name.startswith(("/anna/", "/bertha/"))}
        assert shared <= {"/diagnostics", "/rosout", "/parameter_events"}


@pytest.mark.slow
def test_a_cyclone_client_without_rclpy_is_given_commands(tmp_path):
    pytest.importorskip("cyclonedds")
    client = Path(__file__).with_name("cyclone_client.py")
    with isolated_domain(), on_board(tmp_path, {"assumed_speed_mps": 8}, "--engage"):
        environment = {k: v for k, v in os.environ.items() if k != "CYCLONEDDS_URI"}
        output = subprocess.check_output([sys.executable, client], env=environment, timeout=120)
    result = json.loads(output)
    assert not result["has_rclpy"]
    assert all(set(answer) == {"rudder", "fin"} for answer in result["answers"])
    assert sum(bool(answer["fin"]) for answer in result["answers"]) >= 100
