"""What a node finds in a `state_folder` that the first release has written."""

import json
import time

import rclpy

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
