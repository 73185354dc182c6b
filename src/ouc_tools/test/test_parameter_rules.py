"""Our reading of parameter files and remappings, against that of real nodes."""

import random

import pytest
import rclpy
from rclpy.node import Node
from std_msgs.msg import Empty

from ouc_common.nodes.base import SettingsNode, publisher_count
from ouc_roll_stabilizer.bringup.parameter_file import read_parameters
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import read_sections, sections_text
from ouc_roll_stabilizer.bringup.voyages import onboard_defaults
from ouc_tools.live.isolation import isolated_domain

NODES = ("roll_stabilizer", "actuator_limiter")
NAMESPACES = ("/", "/anna", "/fleet/anna")
PREFIXES = ("", "/", "/**/", "/*/", "/anna/", "anna/", "/fleet/*/", "/fleet/**/", "/**/anna/")
PATTERNS = [prefix + last for prefix in PREFIXES for last in (*NODES, "*", "**")]


@pytest.fixture(scope="module", autouse=True)
def ros():
    with isolated_domain():
        rclpy.init(args=[])
        keeps_the_participant = Node("first")
        yield
        keeps_the_participant.destroy_node()
        rclpy.shutdown()


def real_node(name, namespace, *words):
    return Node(
        name,
        namespace=namespace,
        cli_args=["--ros-args", *map(str, words)],
        automatically_declare_parameters_from_overrides=True,
        start_parameter_services=False,
        enable_rosout=False,
    )


def real_values(name, namespace, path):
    node = real_node(name, namespace, "--params-file", path)
    values = {key: each.value for key, each in node.get_parameters_by_prefix("").items()}
    node.destroy_node()
    return values


def test_each_node_gets_what_a_real_one_reads(tmp_path):
    chance, path, reached = random.Random(0), tmp_path / "boat.yaml", 0
    for _ in range(60):
        patterns = chance.choices(PATTERNS, k=5)
        lines = []
        for number, pattern in enumerate([*patterns, chance.choice(patterns)], start=1):
            body = f"{{ros__parameters: {{imu_timeout_s: {number}.0}}}}"
            outer, _, inner = pattern.rpartition("/")
            nested = outer and chance.random() < 0.3
            lines.append(f"'{outer}': {{'{inner}': {body}}}" if nested else f"'{pattern}': {body}")
        path.write_text("\n".join(lines))
        for namespace in NAMESPACES:
            ours = read_parameters(read_sections(path), onboard_defaults(), Place(namespace), {})
            for name in NODES:
                real = real_values(name, namespace, path).get("imu_timeout_s", 0.5)
                assert ours.nodes[name].imu_timeout_s == real, (namespace, name, lines)
                reached += real != 0.5
    assert 100 < reached < 350


@pytest.mark.parametrize("text", ["y", "no", "1e3", "007", "a: b # c", "båt 'ø' \"x\".yaml"])
def test_what_we_write_reaches_a_real_node_as_text(tmp_path, text):
    values = {"vessel": text, "small": 1e-7, "names": (text, "b")}
    (path := tmp_path / "node.yaml").write_text(sections_text({"/**": values}))
    real = real_values("node", "/", path)
    assert (real["vessel"], real["small"], real["names"]) == (text, 1e-7, [text, "b"])


@pytest.mark.parametrize(
    "remaps",
    [
        [("imu/data", "/xsens/imu")],
        [("imu/data", "first"), ("imu/data", "second")],
        [("/anna/imu/data", "mru"), ("/imu/data", "other")],
        [("imu/data", "~/imu")],
        [("autopilot:imu/data", "a"), ("roll_stabilizer:imu/data", "b")],
        [("rosservice://imu/data", "a"), ("rostopic://imu/data", "b")],
    ],
)
def test_a_topic_resolves_as_in_a_real_node(remaps):
    words = [word for old, new in remaps for word in ("-r", f"{old}:={new}")]
    node = real_node("roll_stabilizer", "/anna", *words)
    assert Place("/anna", tuple(remaps)).topics()["imu/data"] == node.resolve_topic_name("imu/data")
    node.destroy_node()


@pytest.mark.parametrize("name", onboard_defaults())
def test_a_descriptor_gives_meaning_range_and_whether_it_is_read_only(name):
    node = SettingsNode(name, settings := onboard_defaults()[name])
    for key, declared in settings.declarations().items():
        descriptor = node.describe_parameter(key)
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        assert descriptor.description == declared.description != ""
        assert descriptor.read_only != declared.live
        assert [(r.from_value, r.to_value) for r in ranges] == [declared.within][: len(ranges)]
        assert bool(ranges) == bool(declared.within)
        assert all(choice in descriptor.additional_constraints for choice in declared.choices)
    node.destroy_node()


def test_publishers_are_counted_where_a_subscription_cannot():
    class AsOnHumble:
        topic_name = "/counted"

    node = Node("counter")
    assert publisher_count(node, AsOnHumble()) == 0
    node.create_publisher(Empty, "counted", 1)
    assert publisher_count(node, AsOnHumble()) == 1
    node.destroy_node()
