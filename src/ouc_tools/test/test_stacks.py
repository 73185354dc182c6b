"""Each shipped parameter file over DDS, against its stack's topics, types and QoS."""

import importlib.util
import math
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import rclpy
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import qos_profile_sensor_data, qos_profile_system_default
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64, Float64MultiArray

from ouc_common.readers import nanoseconds, read_joints, read_motion
from ouc_tools.live.isolation import isolated_domain
from ouc_tools.live.processes import find_executable
from outside_ship import OUC, node_processes

STACKS = Path(__file__).parents[3] / "config/stacks"
ADAPTER = find_executable("ouc_roll_stabilizer", "stack_adapter")
JOINTS = ["rudder_joint", "port_fin_joint", "starboard_fin_joint"]


class Stack:
    def __init__(self, context, process, namespace):
        self.process, self.health = process, {}
        self.node = rclpy.create_node("stack", namespace=namespace, context=context)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, 100)
        self.sent = []

    def _on_health(self, message):
        self.health |= {status.name.rpartition("/")[2]: status for status in message.status}

    def listen(self, topic, message_type, qos=10):
        heard = []
        self.node.create_subscription(message_type, topic, heard.append, qos)
        return heard

    def send(self, topic, message, qos=10):
        self.sent.append((self.node.create_publisher(type(message), topic, qos), message))

    def until(self, condition, each_time=lambda: None):
        """Repeats every message at 50 Hz meanwhile."""
        deadline_s = time.monotonic() + 60
        while not condition():
            assert self.process.poll() is None, "the process ended"
            assert time.monotonic() < deadline_s, [each.message for each in self.health.values()]
            each_time()
            for publisher, message in self.sent:
                publisher.publish(message)
            next_s = time.monotonic() + 0.02
            while (left_s := next_s - time.monotonic()) > 0:
                self.executor.spin_once(timeout_sec=left_s)

    def adapter_says(self, text):
        self.until(lambda: text in getattr(self.health.get("stack_adapter"), "message", ""))


@contextmanager
def running(command, namespace="/"):
    with isolated_domain():
        process = subprocess.Popen(command)
        context = rclpy.Context()
        context.init()
        try:
            yield Stack(context, process, namespace)
        finally:
            context.shutdown()
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0


def adapter(name, namespace="/", *overrides):
    """ROS itself reads the file, as under a launch file."""
    arguments = ["--params-file", STACKS / f"{name}.yaml", "-r", f"__ns:={namespace}"]
    return [ADAPTER, "--ros-args", *arguments, *overrides, "--disable-external-lib-logs"]


def imu_of(roll_rad=0.0, yaw_rad=0.0):
    imu = Imu()
    q, roll, yaw = imu.orientation, roll_rad / 2, yaw_rad / 2
    q.x, q.y = math.sin(roll) * math.cos(yaw), math.sin(roll) * math.sin(yaw)
    q.z, q.w = math.cos(roll) * math.sin(yaw), math.cos(roll) * math.cos(yaw)
    imu.header.stamp.sec = 3
    return imu


def odometry_of(speed_mps):
    odometry = Odometry()
    odometry.twist.twist.linear.x = speed_mps
    return odometry


def test_ros2_control():
    with running(adapter("ros2_control")) as stack:
        qos = qos_profile_system_default
        commands = stack.listen("forward_position_controller/commands", Float64MultiArray, qos)
        states, samples = stack.listen("actuators/state", JointState), stack.listen("imu/data", Imu)
        stack.adapter_says("joint_states is silent")
        state = JointState(name=["shaft", *JOINTS[:0:-1]], position=[9.0, -0.1, 0.3])
        stack.send("joint_states", state, qos)
        stack.send("imu_sensor_broadcaster/imu", imu_of(0.1), qos)
        stack.adapter_says("joint_states has no rudder_joint")
        state.name, state.position = [*state.name, "rudder_joint"], [*state.position, -0.05]
        stack.until(lambda: samples and states and len(states[-1].name) == 2)
        assert read_joints(states[-1]) == pytest.approx((-0.05, 0.2))
        assert read_motion(samples[-1])[0] == pytest.approx(0.1)
        assert not commands  # only the limiter's word moves anything
        stack.send("actuators/command", JointState(name=["rudder", "fin"], position=[0.1, 0.2]))
        stack.until(lambda: commands)
        assert list(commands[-1].data) == [0.1, 0.2, -0.2]


def test_in_shadow_mode_there_is_no_way_out():
    with running(adapter("mavros_ardupilot", "/", "-p", "shadow:=true")) as stack:
        stack.adapter_says("mavros/imu/data is silent")
        assert not stack.node.count_subscribers("actuators/command")
        assert not stack.node.get_client_names_and_types_by_node("stack_adapter", "/")


def test_ardupilots_servos_get_every_command_through_mavros_own_service():
    service = pytest.importorskip("mavros_msgs.srv").CommandInt
    with running(adapter("mavros_ardupilot")) as stack:
        requests = []

        def receive(request, response):
            requests.append((request.command, request.broadcast, request.param1, request.param2))
            return response

        stack.node.create_service(service, "mavros/cmd/command_int", receive)
        command = JointState(name=["rudder", "fin"], position=[0.0, math.radians(-9)])
        stack.send("actuators/command", command)
        stack.until(lambda: requests)
        pulses_us = [*range(1750, 1499, -1)]  # five seconds, ending at the centre
        left_us = pulses_us.copy()

        def step():
            if left_us:
                command.position[1] = math.radians((left_us.pop(0) - 1500) * 45 / 500)
            else:
                stack.sent.clear()  # the centre goes out only once

        stack.until(lambda: requests[-1] == (183, False, 10, 1500), step)
        expected = [(183, False, *to) for us in pulses_us for to in ((9, us), (10, 3000 - us))]
        assert requests[-len(expected) :] == expected
        assert not stack.node.count_publishers("mavros/rc/override")


def test_any_imu():
    with running(adapter("imu", "/", "-p", "imu_mounting_deg:=[0,0,180]")) as stack:
        samples, speeds = stack.listen("imu/data", Imu), stack.listen("odom", Odometry)
        # It faces aft, so it sees the roll reversed and the opposite heading.
        imu, twist = imu_of(-0.1, 0.5 + math.pi), TwistStamped()
        imu.angular_velocity.x, imu.angular_velocity.z, twist.twist.linear.x = -0.2, 0.03, 6.5
        stack.send("sensor/imu", imu, qos_profile_sensor_data)
        stack.send("sensor/velocity", twist)
        stack.until(lambda: samples and speeds)
        assert read_motion(samples[-1]) == pytest.approx((0.1, 0.2, 0.5, 0.03))
        assert samples[-1].header.stamp == imu.header.stamp
        assert speeds[-1].twist.twist.linear.x == 6.5
        imu.orientation_covariance[0] = -1.0
        stack.until(lambda: read_motion(samples[-1]) is None)


def sail(stack, topic, qos, condition):
    """Rolls in simulated time, which starts at zero and runs at twice the wall clock."""
    imu, stamps_ns = imu_of(), [0]
    stack.send(topic, imu, qos)

    def roll():
        stamps_ns.append(stamps_ns[-1] + 40_000_000)
        imu.header.stamp.sec, imu.header.stamp.nanosec = divmod(stamps_ns[-1], 10**9)
        imu.orientation = imu_of(0.05 * math.sin(1.1e-9 * stamps_ns[-1])).orientation
        imu.angular_velocity.x = 0.055 * math.cos(1.1e-9 * stamps_ns[-1])

    stack.until(condition, roll)
    return stamps_ns


def ouc_run(path, *flags):
    common = ["--external", "--engage", "--one-process", "--controller", "pid"]
    return [OUC, "run", *common, "--params", path, *flags]


@pytest.mark.slow
def test_gazebo_through_the_whole_graph():
    with running(ouc_run(STACKS / "gazebo.yaml", "--namespace", "wamv"), "/wamv") as stack:
        rudder, port, starboard = (stack.listen(f"joints/{j}/cmd_pos", Float64) for j in JOINTS)
        commands = stack.listen("actuators/command", JointState, 1000)
        stack.send("sensors/position/ground_truth_odometry", odometry_of(8.0))

        def fins_have_moved():
            moved = {each.data for each in port if each.data} & {-each.data for each in starboard}
            return rudder and len(moved & {each.position[1] for each in commands}) > 20

        stamps_ns = sail(stack, "sensors/imu/imu/data", 10, fins_have_moved)
        assert nanoseconds(commands[-1].header.stamp) in stamps_ns
        assert set(node_processes(stack.process.pid)) == {"onboard_nodes", "stack_adapter"}


def test_mavros_steers_and_we_work_the_fins(tmp_path):
    """As far as `actuators/command`; test_stack_adapter.py has the step that needs mavros_msgs."""
    content = yaml.safe_load((STACKS / "mavros_ardupilot.yaml").read_text())
    del content["/**/stack_adapter"]["ros__parameters"]["command_topic"]
    (path := tmp_path / "mavros.yaml").write_text(yaml.safe_dump(content))
    with running(ouc_run(path)) as stack:
        commands = stack.listen("actuators/command", JointState)
        stack.send("mavros/local_position/odom", odometry_of(8.0), qos_profile_sensor_data)

        def all_is_well():
            levels = [status.level for status in stack.health.values()]
            return levels == [b"\0"] * 4 and any(abs(each.position[1]) > 0.01 for each in commands)

        sail(stack, "mavros/imu/data", qos_profile_sensor_data, all_is_well)
        assert "autopilot" not in stack.health
        assert not any(each.position[0] for each in commands)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (adapter("imu", "/ship", "-p", "imu_topic:=/ship/imu/data"), "one of our own topics"),
        pytest.param(
            adapter("mavros_px4"),
            "px4 needs mavros_msgs",
            marks=pytest.mark.skipif(
                importlib.util.find_spec("mavros_msgs") is not None, reason="MAVROS is installed"
            ),
        ),
    ],
)
def test_the_adapter_refuses_with_the_cause(command, cause):
    with isolated_domain():
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert cause in done.stderr.splitlines()[-1]
