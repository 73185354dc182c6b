"""Real nodes, started from the launch files' plans or by hand, without `launch`."""

import subprocess
from contextlib import ExitStack, contextmanager

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticStatus
from ouc_msgs.msg import StabilizerCommand

from ouc_roll_stabilizer.bringup import launch_plans, rosbag
from ouc_roll_stabilizer.bringup.launch_arguments import Scope
from ouc_tools.live.isolation import isolated_domain
from ouc_tools.live.processes import RunningGraph, find_executable
from outside_ship import outside_ship
from slow_cases import slow

ORDER_AND_ADAPTER = """
/actuator_limiter: {ros__parameters: {without_autopilot: hold}}
/**: {ros__parameters: {shadow: false, vessel: naval}}
stack_adapter: {ros__parameters: {imu_topic: ahrs}}
"""


class Several:
    """Ends, to an outside ship, when any of them does."""

    def __init__(self, processes):
        self.processes = processes

    def poll(self):
        return next((each.poll() for each in self.processes if each.poll() is not None), None)


@contextmanager
def launched(*plans):
    with isolated_domain(), ExitStack() as stack:
        graphs = [stack.enter_context(RunningGraph(plan.graph)) for plan in plans]
        nodes = [node for graph in graphs for node in graph.nodes.values()]
        stack.callback(lambda: print(*(line for n in nodes for line in n.new_output()), sep="\n"))
        yield Several([node.process for node in nodes])


def included(parent, **arguments):
    return Scope(parent | arguments, *[set(arguments)] * 3)


def in_shadow(imu_topic):
    rules = (f"imu/data:={imu_topic}", "actuators/command:=shadow/command")
    return ["--ros-args", *(word for rule in rules for word in ("-r", rule))]


def commanded_topics(ship):
    topics = [name for name, _ in ship.node.get_topic_names_and_types()]
    return [n for n in topics if n.endswith("actuators/command") and ship.node.count_publishers(n)]


@pytest.mark.slow
def test_two_ships_each_get_their_arguments_wherever_they_stand(tmp_path, monkeypatch):
    monkeypatch.setattr(rosbag, "recorder_usage", lambda: None)
    (file := tmp_path / "order.yaml").write_text(ORDER_AND_ADAPTER)
    parent = {"ros_namespace": "/boat1", "ros_remaps": [("imu/data", "/xsens/imu")]}
    arguments = {"vessel": "workboat", "controller": "pid", "record": str(tmp_path / "bag")}
    plans = (
        launch_plans.onboard(included(parent, shadow="true", autopilot="false", **arguments)),
        launch_plans.onboard(included({}, shadow="true", params_file=file, one_process="true")),
    )
    with (
        launched(*plans) as nodes,
        outside_ship(nodes, namespace="boat1", cli_args=in_shadow("/xsens/imu")) as pushed,
        outside_ship(nodes, cli_args=in_shadow("ahrs")) as other,
    ):
        pushed.wait(lambda: pushed.says_connected("recorder"))
        for ship in (pushed, other):
            heard = []
            ship.node.create_subscription(StabilizerCommand, "stabilizer/command", heard.append, 9)
            ship.run_until(lambda s=ship, heard=heard: len(heard) > 25 and s.commands, 60)
        for node in ("roll_stabilizer", "actuator_limiter", "frequency_estimator"):
            assert pushed.parameters(node, "shadow", "vessel") == [True, "workboat"]
            assert other.parameters(node, "shadow", "vessel") == [True, "naval"]
        assert pushed.parameters("roll_stabilizer", "controller") == ["pid"]
        assert other.parameters("actuator_limiter", "without_autopilot") == ["hold"]
        assert other.parameters("stack_adapter", "shadow") == [True]
        assert "autopilot" in other.health
        assert "autopilot" not in pushed.health
        assert commanded_topics(other) == []
    about = yaml.safe_load((tmp_path / "bag/metadata.yaml").read_text())
    topics = about["rosbag2_bagfile_information"]["topics_with_message_count"]
    recorded = {each["topic_metadata"]["name"] for each in topics if each["message_count"]}
    assert recorded >= {"/xsens/imu", "/boat1/shadow/command", "/boat1/stabilizer/command"}


def test_an_included_replay_commands_nothing_outside_its_namespace():
    plan = launch_plans.replay(included({"namespace": ""}, bag="my-bag", one_process="true"))
    with launched(plan) as nodes, outside_ship(nodes) as ship:
        ship.wait(lambda: commanded_topics(ship))
        assert commanded_topics(ship) == ["/replay/actuators/command"]


def by_hand(node, *parameters):
    words = [word for each in parameters for word in ("-p", each)]
    return [find_executable("ouc_roll_stabilizer", node), "--ros-args", *words]


@pytest.mark.parametrize("odd", ["shadow:=true", *slow("vessel:=workboat")])
def test_nodes_that_disagree_raise_an_error_and_move_no_fin(odd):
    commands = (by_hand("roll_stabilizer", "engage:=true", odd), by_hand("actuator_limiter"))
    with isolated_domain(), ExitStack() as stack:
        processes = [stack.enter_context(subprocess.Popen(each)) for each in commands]
        for each in processes:
            stack.callback(each.kill)
        ship, asked = stack.enter_context(outside_ship(Several(processes))), []
        ship.node.create_subscription(StabilizerCommand, "stabilizer/command", asked.append, 10)
        ship.run_until(lambda: sum(abs(each.fin_rad) > 1e-3 for each in asked) > 25, 60)
        for node in ("roll_stabilizer", "actuator_limiter"):
            ship.run_until(lambda node=node: ship.says(node, "disagree on"))
            assert odd.partition(":")[0] in ship.health[node].message
            assert ship.health[node].level == DiagnosticStatus.ERROR
        ship.run_until(lambda: len(ship.commands) > 25)
    assert not any(any(command.position) for command in ship.commands)


def refusal(node, *parameters):
    with isolated_domain():
        done = subprocess.run(by_hand(node, *parameters), capture_output=True, text=True)
    assert done.returncode == 2
    return done.stderr


def test_a_node_started_by_hand_notes_a_retired_key_and_refuses_a_misspelt_one():
    said = refusal("actuator_limiter", "shadw:=true", "allow_for_flaws:=false")
    assert "allow_for_flaws: is retired" in said
    assert said.endswith("shadw: unknown key; did you mean shadow?\n")


def test_an_adapter_started_by_hand_refuses_rc_override():
    assert "Write command_type: ardupilot_servo" in refusal(
        "stack_adapter", "command_type:=ardupilot"
    )
