"""What a node finds of an earlier one: a first release's `state_folder`, and no claim."""

import json
import subprocess
import sys
import time

import rclpy

from ouc_roll_stabilizer.blocks import claims
from ouc_roll_stabilizer.nodes.roll_stabilizer import StabilizerNode
from ouc_tools.live.isolation import isolated_domain


def test_a_latched_fault_outlives_the_upgrade(tmp_path):
    cause = "the loop makes the roll worse"
    (tmp_path / "switch").write_text(json.dumps({"enabled": False, "latched": cause}))
    with isolated_domain():
        rclpy.init(args=["--ros-args", "-p", f"state_folder:={tmp_path}", "-p", "engage:=true"])
        try:
            node = StabilizerNode()
            latch = node.status(time.monotonic()).raised[-1]
            node.destroy_node()
        finally:
            rclpy.shutdown()
    assert (latch.code, latch.details) == ("fault_kept", (cause,))
    assert not node.stabilizer.supervisor.enabled[0]


def test_a_destroyed_node_lets_another_process_take_its_place():
    script = f"import os, {claims.__name__} as c; c.claim_ship('/', os.environ).close()"

    def is_free():
        return subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0

    with isolated_domain():
        rclpy.init(args=[])
        try:
            node = StabilizerNode()
            was_free = is_free()
            node.destroy_node()
        finally:
            rclpy.shutdown()
        assert (was_free, is_free()) == (False, True)
