"""What each launch file would start, from what `launch` would hold at its include."""

import socket
from dataclasses import replace

import pytest
import yaml

from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup import launch_plans, rosbag
from ouc_roll_stabilizer.bringup.helm import read_helm
from ouc_roll_stabilizer.bringup.launch_arguments import GIVEN_KEY, Scope, given_so_far

PUSHED = {"ros_namespace": "/boat1", "ros_remaps": [("imu/data", "/xsens/imu")]}
# The options that matter, as each distribution's argparse prints them.
HUMBLE_USAGE = "usage: ros2 bag record [-h] [-a] [-s {sqlite3}] [--include-hidden-topics] [topics]"
JAZZY_USAGE = "usage: ros2 bag record [-h] [-s {sqlite3,mcap}] [--topics Topic [Topic ...]]"


def included(parent=(), **arguments):
    arguments = {name: str(value) for name, value in arguments.items()}
    return Scope(dict(parent) | arguments, *[set(arguments)] * 3)


def stabilizer(plan):
    return plan.graph.parameters.nodes["roll_stabilizer"]


@pytest.fixture
def params(tmp_path):
    def write(**values):
        path = tmp_path / "boat.yaml"
        path.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}))
        return path

    return write


def test_an_argument_that_was_not_given_leaves_the_files_value(params):
    file = params(shadow=True, vessel="workboat", controller="pid", own_autopilot=False)
    plan = launch_plans.onboard(included(PUSHED, params_file=file))
    own = stabilizer(plan)
    assert (own.shadow, own.vessel, own.controller) == (True, "workboat", "pid")
    assert "autopilot" not in plan.graph.parameters.nodes
    plan = launch_plans.onboard(included(params_file=file, shadow="False", autopilot="true"))
    assert not stabilizer(plan).shadow
    assert "autopilot" in plan.graph.parameters.nodes


def test_what_a_parent_sets_for_all_nodes_counts_and_is_checked(params):
    parent = {"global_params": [("shadow", True), ("use_sim_time", True), ("comfort", 0.1)]}
    plan = launch_plans.onboard(included(parent, params_file=params(comfort=0.4)))
    assert (stabilizer(plan).shadow, stabilizer(plan).comfort) == (True, 0.4)
    assert plan.graph.parameters.ros_own["actuator_limiter"] == {"use_sim_time": True}
    with pytest.raises(InputError, match="did you mean shadow"):
        launch_plans.onboard(included({"global_params": [("shadw", True)]}))


@pytest.mark.parametrize(("own", "whole"), [("", "/boat1"), ("a", "/boat1/a"), ("/a", "/a")])
def test_namespaces_nest_as_in_ros(own, whole):
    plan = launch_plans.onboard(included(PUSHED, namespace=own))
    assert plan.graph.options.place.namespace == whole


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"shadw": "true"}, "shadw: no such launch argument; did you mean shadow"),
        ({"helm": "true"}, "helm: takes a port, not true"),
        *(({"helm": each}, "helm: must be a port from") for each in ("0", "70000", "pi.local:80")),
        ({"shadow": "ture"}, "shadow: must be true or false"),
        ({"vessel": "gone.yaml"}, "vessel: gone.yaml: no such file"),
        ({"params_file": "gone.yaml"}, "gone.yaml: No such file"),
        ({"controller": "pdi"}, "controller: 'pdi' is not one of"),
        ({"namespace": "my boat"}, "namespace: 'my boat' is not a ROS name"),
        ({"record": "."}, "never overwritten"),
        ({"record": "true"}, "record: takes a folder"),
        ({"record": "same", "black_box": "same"}, "cannot hold both"),
        ({"black_box": f"{__file__}/box"}, "cannot write the black box"),
        ({"black_box": "box", "black_box_mb": "0"}, "black_box_mb: 0 is outside"),
    ],
)
def test_a_bad_argument_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        launch_plans.onboard(included(**arguments))


def test_a_second_ship_does_not_inherit_the_first_ones_arguments():
    first = included(namespace="anna", engage="true", vessel="workboat", shadow="true")
    left = dict(first.configurations) | {GIVEN_KEY: given_so_far(first)}
    plan = launch_plans.onboard(included(left, namespace="bertha"))
    assert (stabilizer(plan).engage, stabilizer(plan).vessel) == (False, "naval")
    assert stabilizer(plan).shadow, "a ship never goes live on a guess"
    assert len(plan.graph.parameters.warnings) == 3
    wrapped = replace(included(left, engage="true"), set_by_includes=(), declared={"engage"})
    assert not stabilizer(launch_plans.onboard(wrapped)).engage


def test_the_command_line_reaches_a_ship_that_starts_later():
    first = replace(included(vessel="workboat"), command_line={"vessel"})
    later = Scope(dict(first.configurations) | {GIVEN_KEY: given_so_far(first)})
    assert stabilizer(launch_plans.onboard(later)).vessel == "workboat"


def test_a_parents_own_names_do_no_harm():
    parent = PUSHED | {"namespace": "boat1", "record": "false", "black_box": "true"}
    parent["global_params"] = [("imu_frame", "imu_link"), ("imu_topic", "/camera/imu")]
    graph = launch_plans.onboard(Scope(parent, declared=set(parent))).graph
    assert graph.options.place.namespace == "/boat1"
    assert (graph.options.record, graph.options.black_box) == (None, None)
    assert "stack_adapter" not in graph.parameters.nodes


def test_a_black_box_on_a_disk_that_is_not_mounted_stops_no_one_steering(tmp_path):
    (box := tmp_path / "box").symlink_to(tmp_path / "usb/box")
    (warning,) = launch_plans.onboard(included(black_box=box)).graph.parameters.warnings
    assert "it will keep trying" in warning


@pytest.mark.parametrize(("usage", "flags"), [(HUMBLE_USAGE, 0), (JAZZY_USAGE, 3)])
def test_the_recorder_follows_the_ship_with_the_flags_on_offer(monkeypatch, tmp_path, usage, flags):
    monkeypatch.setattr(rosbag, "recorder_usage", lambda: usage)
    plan = launch_plans.onboard(included(PUSHED, record=tmp_path / "bag"))
    assert plan.recorder[5 : 5 + flags] == ["--storage", "mcap", "--topics"][:flags]
    topics = plan.recorder[5 + flags :]
    assert {name for name in topics if not name.startswith("/boat1/")} == {
        "/xsens/imu",
        "/diagnostics",
    }
    assert "/boat1/actuators/command" in topics
    assert not plan.graph.options.record


@pytest.mark.parametrize(
    ("parent", "given", "namespace"),
    [
        ({"namespace": ""}, {}, "/replay"),
        ({"namespace": "boat1"}, {}, "/replay"),
        (PUSHED, {}, "/boat1/replay"),
        ({"ros_remaps": [("actuators/command", "/real/command")]}, {}, "/replay"),
        ({}, {"namespace": ""}, "/replay"),
        ({}, {"replay_namespace": "/"}, "/"),
        ({}, {"namespace": "boat1"}, "/boat1"),
    ],
)
def test_a_replay_reaches_a_ship_only_when_told_to(parent, given, namespace):
    plan = launch_plans.replay(included(parent, bag="my-bag", **given))
    place, prefix = plan.graph.options.place, namespace.rstrip("/")
    assert place.topic("actuator_limiter", "actuators/command") == f"{prefix}/actuators/command"
    targets = [word.partition(":=")[2] for word in plan.player if ":=" in word]
    assert f"{prefix}/imu/data" in targets
    assert all(target.startswith(f"{prefix}/") for target in targets)


@pytest.mark.parametrize("how", [{"written_out": {"bag"}}, {"declared": {"namespace"}}])
def test_a_namespace_that_a_parent_only_passes_on_does_not_move_a_replay(how):
    scope = replace(included(bag=".", namespace="boat1"), **how)
    graph = launch_plans.replay(scope).graph
    assert graph.options.place.namespace == "/replay"
    assert "give replay_namespace" in graph.parameters.warnings[0]


def test_steer_false_reaches_the_autopilot_and_the_limiter_but_no_replay(params):
    def steering(plan):
        nodes = plan.graph.parameters.nodes
        return {nodes[name].steer_at_start for name in ("autopilot", "actuator_limiter")}

    assert steering(launch_plans.onboard(included())) == {True}
    assert steering(launch_plans.onboard(included(steer="false"))) == {False}
    file = params(steer_at_start=False)
    assert steering(launch_plans.onboard(included(params_file=file))) == {False}
    assert steering(launch_plans.replay(included(params_file=file, bag="my-bag"))) == {True}


@pytest.mark.parametrize(
    ("given", "place", "is_warned_of"),
    [
        ("8080", "127.0.0.1:8080", False),
        (" LocalHost:81 ", "127.0.0.1:81", False),
        ("[::1]:8080", "[::1]:8080", False),
        ("0.0.0.0:8080", "0.0.0.0:8080", True),
    ],
)
def test_the_helm_panel_is_closed_unless_told_otherwise(given, place, is_warned_of):
    helm = read_helm(given, {})
    assert (str(helm.settings), bool(helm.warnings())) == (place, is_warned_of)
    assert helm.invitation().endswith(f"/#token={helm.token}")
    assert helm.token != read_helm(given, {}).token


def test_the_helm_panels_token_reaches_it_alone_and_no_file(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        scope = included(PUSHED, helm=taken.getsockname()[1], black_box=tmp_path / "box")
        plan = launch_plans.onboard(replace(scope, environment={"OUC_HELM_TOKEN": "sesame\n"}))
    assert "Address already in use; it will keep trying" in " ".join(plan.graph.parameters.warnings)
    (panel,) = [each for each in plan.graph.processes(tmp_path) if each.secrets]
    assert (panel.executable, panel.secrets) == ("helm_panel", {"OUC_HELM_TOKEN": "sesame"})
    assert {"__ns:=/boat1", "imu/data:=/xsens/imu"} <= set(panel.arguments)
    written = [each.read_text() for each in tmp_path.rglob("*") if each.is_file()]
    assert written and "sesame" not in "".join([*written, repr(plan), repr(panel)])
    assert "sesame" not in plan.graph.options.helm.invitation()
    assert not launch_plans.onboard(included(helm="false")).graph.options.helm
    with pytest.raises(InputError, match="OUC_HELM_TOKEN: must be"):
        read_helm("8080", {"OUC_HELM_TOKEN": "two words"})
