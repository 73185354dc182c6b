"""The example's files agree with each other. `make gazebo-check` sails them."""

import xml.etree.ElementTree as xml
from pathlib import Path

import pytest
import yaml

from ouc_tools.configuration import load_configuration
from vessel_model import load_vessel

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples/gazebo"
WORLD = xml.parse(EXAMPLE / "world.sdf")


def test_the_bridge_carries_every_topic_of_the_adapter_from_or_to_the_world():
    adapter = load_configuration(ROOT / "config/stacks/gazebo.yaml", {}).stack_adapter
    wanted = {
        f"/boat/{topic}": "ROS_TO_GZ" if name == "command_topic" else "GZ_TO_ROS"
        for name, topic in adapter.stack_topics()
    }
    entries = yaml.safe_load((EXAMPLE / "bridge.yaml").read_text())
    assert {each["topic_name"]: each["direction"] for each in entries} == wanted
    assert wanted.keys() <= {each.text for each in WORLD.iter() if each.tag.endswith("topic")}


@pytest.mark.parametrize("joint", ["rudder_joint", "port_fin_joint", "starboard_fin_joint"])
def test_the_owner_s_figures_are_those_of_the_world_s_servos(joint):
    vessel = load_vessel(EXAMPLE / "boat.yaml")
    stated = vessel.rudder if "rudder" in joint else vessel.fins
    axis, servo = WORLD.find(f".//joint[@name='{joint}']/axis"), f".//*[joint_name='{joint}']"
    damping = float(axis.findtext("dynamics/damping"))
    assert not vessel.warnings
    assert stated.max_angle_rad < float(axis.findtext("limit/upper"))
    assert stated.time_constant_s == damping / float(WORLD.findtext(f"{servo}/p_gain"))
    top_radps = float(WORLD.findtext(f"{servo}/cmd_max")) / damping
    assert stated.max_rate_radps == pytest.approx(top_radps, rel=0.01)
