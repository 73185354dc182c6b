"""How `ouc run` stops, and sails on without its terminal: rows of docs/safety.md, over DDS."""

import math
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from std_msgs.msg import Float64MultiArray

from ouc_tools.live.isolation import isolated_domain
from ouc_tools.live.processes import LONGEST_LOG_BYTES
from outside_ship import OUC, node_processes, ship_beside_ouc
from process_checks import (
    AUTOPILOT,
    ESTIMATOR,
    FIN,
    RUDDER,
    STEP_S,
    all_active,
    angles_deg,
    assert_within_limits,
    hung,
    kill,
    last_deg,
    measured,
    order,
    sail_until_fins_are_out,
    state_folder,
)

ADAPTED = """
/**/stack_adapter:
  ros__parameters: {command_topic: servos, joints: [helm, wing], joint_signals: [rudder, fin]}
"""
DEADLOCKS = """
import ctypes, sys
from ouc_common.errors import InputError
from ouc_common.nodes.base import SettingsNode, run_nodes
from ouc_roll_stabilizer.settings import LimiterSettings

class Deadlocks(SettingsNode):
    def poll(self, now_s):
        {ending}
    def close(self):
        print("closed", flush=True)
    def destroy_node(self):
        ctypes.PyDLL(None).sleep(600)  # with the interpreter's lock held, as Fast DDS does

sys.exit(run_nodes(lambda: Deadlocks("deadlocks", LimiterSettings())))
"""


@pytest.mark.parametrize(
    ("ending", "status", "told"),
    [
        pytest.param("self.finished = True", 0, "", marks=pytest.mark.slow),
        ("raise KeyError('a defect')", 1, "KeyError: 'a defect'"),
        pytest.param("raise InputError('no such key')", 2, "no such key", marks=pytest.mark.slow),
    ],
)
def test_row_8_a_node_that_deadlocks_as_it_leaves_ends_with_its_own_status(ending, status, told):
    with isolated_domain():
        command = [sys.executable, "-c", DEADLOCKS.format(ending=ending)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (status, "closed\n")
    assert told in done.stderr


@pytest.mark.parametrize(
    ("number", "by_hand"),
    [(signal.SIGINT, False), pytest.param(signal.SIGTERM, True, marks=pytest.mark.slow)],
)
def test_rows_8_and_12_through_the_adapter(tmp_path, number, by_hand):
    (params := tmp_path / "adapted.yaml").write_text(ADAPTED)
    with ship_beside_ouc("--engage", "--params", params) as ship:
        servos = []
        ship.node.create_subscription(
            Float64MultiArray, "servos", lambda m: servos.append(tuple(m.data)), 100
        )
        ship.run_until(lambda: servos and all_active(ship))
        sail_until_fins_are_out(ship)
        with hung(ship, "stack_adapter"):
            ship.run(0.2)
            since, first = len(servos), len(ship.commands)
            ship.run(1.3)
        old = {tuple(each.position) for each in ship.commands[first : -round(0.5 / STEP_S)]}
        ship.run_until(lambda: len(servos) > since + 10)
        assert len(old) > 0.6 / STEP_S
        assert not old & set(servos[since:])

        if by_hand:
            ship.engage(False)
            ship.wheel = math.radians(-10)
            ship.sail(3)
        else:
            order(ship, (ship.heading_deg + 60) % 360)
        ship.sail_until(lambda: last_deg(ship, RUDDER) < -5 and abs(last_deg(ship, FIN)) > 2, 30)
        (rudder_deg, _), from_s = angles_deg(ship, -1)[0], time.monotonic()
        del ship.commands[:-1]
        nodes, runner, ship.runner = node_processes(ship.runner.pid), ship.runner, Unending()

        def stopped():
            runner.send_signal(number)
            for process in nodes.values():
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(number)
            return runner.poll() is not None

        ship.run_until(stopped)
    assert measured("row 8, ended, s", time.monotonic() - from_s) < abs(rudder_deg) / 5 + 5
    assert np.degrees(servos[-1]) == pytest.approx([rudder_deg * by_hand, 0], abs=1e-6)
    assert_within_limits(ship)


class Unending:
    """In the runner's place, so that the ship sails on through its end."""

    def poll(self):
        return None


@pytest.mark.slow
def test_rows_9_and_15_it_sails_on_unseen_and_ends_with_its_command():
    command = ("nohup", OUC, "run", "--external", "--no-steer", "--engage")
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with ship_beside_ouc(command=command, ends_with=-signal.SIGKILL, **pipes) as ship:
        ship.runner.stdout.close()
        ship.runner.send_signal(signal.SIGHUP)
        ship.sail(2)
        assert ship.says(AUTOPILOT, "standby: not steering")
        kill(ship, ESTIMATOR)  # which the command wants to tell of
        ship.run_until(lambda: ESTIMATOR in ship.health)
        log = state_folder(ship).parent / f"{ESTIMATOR}.log"
        with log.open("a") as stream:
            stream.write("[WARN] a flood\n" * LONGEST_LOG_BYTES)
        ship.run_until(lambda: log.stat().st_size <= LONGEST_LOG_BYTES, 2)
        ship.sail(2)
        assert log.with_suffix(".log.1").stat().st_size <= LONGEST_LOG_BYTES
        nodes = list(node_processes(ship.runner.pid).values())
        assert len(nodes) == 4
        ship.runner.kill()
        ship.runner = Unending()
        ship.wait(lambda: not any(map(is_alive, nodes)), 5)
        shutil.rmtree(log.parent)
        again = [OUC, "run", "--external", "--one-process", "--duration", "1"]
        assert subprocess.run(again, capture_output=True).returncode == 0, "the lock is free"


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.slow
def test_row_9_a_pipe_that_nobody_reads_holds_up_neither_a_restart_nor_the_stop():
    reader, writer = os.pipe()
    with ship_beside_ouc(stdout=writer, stderr=writer) as ship:
        with open(f"/proc/self/fd/{writer}", "wb", buffering=0) as filler:
            os.set_blocking(filler.fileno(), False)
            while filler.write(b"."):
                pass
        kill(ship, ESTIMATOR)
        assert ship.run_until(lambda: ESTIMATOR in ship.health) < 20
    os.close(reader)
    os.close(writer)
