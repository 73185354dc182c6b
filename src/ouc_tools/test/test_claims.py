"""A node's claim on its place in the ship."""

import subprocess
import sys

import rclpy

from ouc_roll_stabilizer.blocks import claims
from ouc_roll_stabilizer.nodes.roll_stabilizer import StabilizerNode
from ouc_tools.live.isolation import isolated_domain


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
