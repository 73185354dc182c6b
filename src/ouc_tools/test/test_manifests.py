"""Each package.xml names what its package imports, by rosdep's keys."""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

SOURCE = Path(__file__).parents[2]
PACKAGES = sorted(path.parent.name for path in SOURCE.glob("*/setup.py"))
# From rosdep/python.yaml in ros/rosdistro. A ROS package's key is its name.
_PLAIN = "aiohttp bs4 hypothesis matplotlib numba numpy psutil pynmea2 pytest rich scipy yaml"
KEYS = {name: f"python3-{name}" for name in _PLAIN.split()} | {
    "control": "python-control-pip",
    "mcap": "mcap-ros2-support",
    "mcap_ros2": "mcap-ros2-support",
    "pymavlink": "python3-pymavlink-pip",
    "rosbags": "python3-rosbags-pip",
}
WITHOUT_A_KEY = {"backports", "clarabel", "cmaes", "cyclonedds", "lz4", "playwright"}


def imported(folder):
    names = set()
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                names.add(node.module)
    own = {folder.parent.name, *(path.stem for path in folder.glob("*.py"))}
    others = {name.partition(".")[0] for name in names} - own - sys.stdlib_module_names
    return {KEYS.get(name, name) for name in others - WITHOUT_A_KEY - {"compression"}}


@pytest.mark.parametrize("package", PACKAGES)
def test_a_manifest_names_every_import(package):
    manifest = ElementTree.parse(SOURCE / package / "package.xml")
    running, testing = (
        {each.text for each in manifest.findall(tag)} for tag in ("exec_depend", "test_depend")
    )
    assert imported(SOURCE / package / package) - running == set()
    assert imported(SOURCE / package / "test") - running - testing == set()
