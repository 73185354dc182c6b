"""A ship written against the public interface alone, with standard messages only."""

import gc
import math
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64
from std_srvs.srv import SetBool

from ouc_common.nodes.base import publisher_count
from ouc_tools.live.isolation import isolated_domain
from ouc_tools.live.processes import find_executable

OUC = find_executable("ouc_tools", "ouc")
STEP_NS, SERVO_LAG_S = 40_000_000, 0.2


def stamp_of(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def node_processes(pid):
    """A child shows no command line for a moment as it starts, and none once it has ended."""
    nodes = {}
    for child in psutil.Process(pid).children():
        with suppress(psutil.NoSuchProcess):
            while not (words := child.cmdline()) and child.status() != psutil.STATUS_ZOMBIE:
                os.sched_yield()
            if words:
                nodes[Path(words[1]).name] = child
    return nodes


class OutsideShip:
    """A roll oscillator and a Nomoto yaw model in a regular wave, in lock-step."""

    step_ns = STEP_NS  # 25 Hz, since each sample costs the nodes the same

    def __init__(self, context, runner, **place):
        self.runner = runner
        self.node = rclpy.create_node("outside_ship", context=context, **place)
        self.executor = SingleThreadedExecutor(context=context)
        self.executor.add_node(self.node)
        self.servo_share = -math.expm1(-self.step_ns * 1e-9 / SERVO_LAG_S)  # in one step
        self.stamp_ns = 1_700_000_000 * 10**9
        self.roll = self.roll_rate = self.yaw_rate = self.rudder = self.fin = self.time_s = 0.0
        self.yaw = 3.1
        self.steering = None  # an outside autopilot's publisher
        self.wheel = None  # the angle that a helmsman steers for, in place of the command
        self.joint_groups, self.rudder_offset = [("fin", "rudder")], 0.0  # a message for each
        self.wave_radps2, self.fin_gain_per_s2 = 0.03, 0.4
        self.commands, self.arrivals_s, self.rolls = [], [], []
        self.health, self._health_from_ns = {}, 0
        self.imu = self.node.create_publisher(Imu, "imu/data", qos_profile_sensor_data)
        self.odometry = self.node.create_publisher(Odometry, "odom", 10)
        self.joints = self.node.create_publisher(JointState, "actuators/state", 10)
        self.setpoints = self.node.create_publisher(Float64, "heading_setpoint_deg", 1)
        self.node.create_subscription(JointState, "actuators/command", self._on_command, 100)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_health, 100)

    def _on_command(self, message):
        self.commands.append(message)
        self.arrivals_s.append(time.monotonic())

    def forget_health(self):
        """Even what is still in the queue, so that the next word of each node is a new one."""
        self.health, self._health_from_ns = {}, time.time_ns()

    def _on_health(self, message):
        if stamp_of(message) < self._health_from_ns:
            return
        ours = [each for each in message.status if each.hardware_id == self.node.get_namespace()]
        self.health |= {status.name.rpartition("/")[2]: status for status in ours}

    def wait(self, condition, timeout_s=60.0):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert self.runner.poll() is None, "ouc run ended"
            assert time.monotonic() < deadline, f"timed out; {self.modes()}"
            self.executor.spin_once(timeout_sec=0.01)

    def modes(self):
        return {name: status.message for name, status in self.health.items()}

    def says(self, node, words):
        return words in self.modes().get(node, "")

    def says_connected(self, node):
        return node in self.health and self.value(node, "connected") == "True"

    def connect(self, *, autopilot=True, black_box=False):
        """Until both ends have matched, a sample is lost, and in lock-step no other follows."""
        listeners = ["roll_stabilizer", "actuator_limiter"]
        listeners += ["autopilot"] * autopilot + ["black_box"] * black_box
        if not autopilot:
            self.steering = self.node.create_publisher(JointState, "autopilot/command", 1)
        self.wait(lambda: all(map(self.says_connected, [*listeners, "frequency_estimator"])))
        self.wait(lambda: self.imu.get_subscription_count() >= len(listeners))
        self.wait(lambda: all(publisher_count(self.node, each) for each in self.node.subscriptions))

    def value(self, node, key):
        return next(pair.value for pair in self.health[node].values if pair.key == key)

    def call(self, service_type, name, request, meanwhile=None):
        client = self.node.create_client(service_type, name)
        self.wait(client.service_is_ready)
        future = client.call_async(request)
        while meanwhile and not future.done():
            meanwhile()
        self.wait(future.done)
        self.node.destroy_client(client)
        return future.result()

    def ask(self, service_type, name, request):
        """Again until answered: DDS goes on listing the service of a node that was killed."""
        client, calls, deadline = (
            self.node.create_client(service_type, name),
            [],
            time.monotonic() + 60,
        )
        self.wait(client.service_is_ready)
        while not any(call.done() for call in calls):
            assert time.monotonic() < deadline, f"{name} does not answer"
            calls.append(client.call_async(request))
            again_s = time.monotonic() + 0.3
            self.wait(lambda at_s=again_s: calls[-1].done() or time.monotonic() > at_s)
        self.node.destroy_client(client)
        return next(call.result() for call in calls if call.done())

    def enable(self, on):
        return self.ask(SetBool, "roll_stabilizer/enable", SetBool.Request(data=on))

    def engage(self, on):
        return self.ask(SetBool, "autopilot/engage", SetBool.Request(data=on))

    def level(self, node):
        return self.health[node].level[0]

    @property
    def heading_deg(self):
        return (90 - math.degrees(self.yaw)) % 360

    def offer_setpoint(self, heading_deg):
        """Whether the autopilot has taken it yet. It drops those sent before it has matched."""
        self.setpoints.publish(Float64(data=heading_deg))
        return float(self.value("autopilot", "heading_setpoint_deg")) == pytest.approx(heading_deg)

    def parameters(self, node, *names):
        request = GetParameters.Request(names=names)
        values = self.call(GetParameters, f"{node}/get_parameters", request).values
        return [parameter_value_to_python(value) for value in values]

    def set_frequencies(self, value, meanwhile=None):
        parameter = Parameter("wave_frequencies", value=value).to_parameter_msg()
        request = SetParameters.Request(parameters=[parameter])
        return self.call(
            SetParameters, "roll_stabilizer/set_parameters", request, meanwhile
        ).results[0]

    def stamped(self, message):
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(self.stamp_ns, 10**9)
        return message

    def imu_message(self):
        imu = self.stamped(Imu())
        q, roll, yaw = imu.orientation, self.roll / 2, self.yaw / 2
        q.x, q.y = math.sin(roll) * math.cos(yaw), math.sin(roll) * math.sin(yaw)
        q.z, q.w = math.cos(roll) * math.sin(yaw), math.cos(roll) * math.cos(yaw)
        imu.angular_velocity.x, imu.angular_velocity.z = self.roll_rate, self.yaw_rate
        return imu

    def publish_all_but_imu(self):
        if self.stamp_ns % 200_000_000 == 0:
            odometry = self.stamped(Odometry())
            odometry.twist.twist.linear.x = 8.0
            self.odometry.publish(odometry)
        angles = {"fin": self.fin, "rudder": self.rudder + self.rudder_offset}
        for names in self.joint_groups:
            state = JointState(name=names, position=[angles[name] for name in names])
            self.joints.publish(self.stamped(state))

    def move(self):
        step_s = self.step_ns * 1e-9
        if self.commands:
            command = dict(zip(self.commands[-1].name, self.commands[-1].position, strict=True))
            if self.wheel is None:
                self.rudder += self.servo_share * (command["rudder"] - self.rudder)
            else:
                reach = math.radians(5) * step_s
                self.rudder += min(max(self.wheel - self.rudder, -reach), reach)
            self.fin += self.servo_share * (command["fin"] - self.fin)
        moment = self.fin_gain_per_s2 * self.fin - 0.16 * self.rudder
        moment += self.wave_radps2 * math.sin(1.1 * self.time_s)
        self.roll_rate += step_s * (moment - 0.22 * self.roll_rate - 1.31 * self.roll)
        self.roll += step_s * self.roll_rate
        self.yaw_rate += step_s * (0.078 * self.rudder - 0.3 * self.yaw_rate)
        self.yaw += step_s * self.yaw_rate
        self.time_s += step_s
        self.stamp_ns += self.step_ns
        self.rolls.append(self.roll)

    def step(self):
        self.publish_all_but_imu()
        self.imu.publish(self.imu_message())
        self.wait(lambda: self.commands and stamp_of(self.commands[-1]) == self.stamp_ns)
        self.move()

    def sail(self, duration_s):
        for _ in range(round(duration_s * 1e9 / self.step_ns)):
            self.step()

    def sail_until(self, condition, within_s):
        """In lock-step. Gives the simulated time that it took."""
        from_s = self.time_s
        while not condition():
            assert self.time_s - from_s < within_s, f"not within {within_s} s; {self.modes()}"
            self.step()
        return self.time_s - from_s

    def run_until(self, condition, within_s=30.0, imu=lambda message: message):
        """By the clock, as a real ship, waiting for no answer. Gives the time that it took.

        `imu` may spoil each sample, or give None to withhold it.
        """
        from_s = due_s = time.monotonic()
        while not condition():
            assert self.runner.poll() is None, "ouc run ended"
            assert time.monotonic() - from_s < within_s, f"not within {within_s} s; {self.modes()}"
            self.publish_all_but_imu()
            if (message := imu(self.imu_message())) is not None:
                self.imu.publish(message)
            due_s = max(due_s + self.step_ns * 1e-9, time.monotonic())
            self.executor.spin_once(timeout_sec=0)
            while (left_s := due_s - time.monotonic()) > 0:
                self.executor.spin_once(timeout_sec=left_s)
            self.move()
        return time.monotonic() - from_s

    def run(self, duration_s, **options):
        end_s = self.time_s + duration_s
        self.run_until(lambda: self.time_s >= end_s, **options)


class ShipAt50Hz(OutsideShip):
    step_ns = 20_000_000


@contextmanager
def outside_ship(runner, kind=OutsideShip, **place):
    """In the caller's isolated domain."""
    context = rclpy.Context()
    context.init()
    gc.collect()
    gc.freeze()  # a full collection of pytest's heap would halt the ship for up to a second
    try:
        yield kind(context, runner, **place)
    finally:
        context.shutdown()


@contextmanager
def ship_beside_ouc(
    *flags,
    command=(OUC, "run", "--external"),
    kind=OutsideShip,
    ends_with=0,
    extra_env=(),
    **options,
):
    with isolated_domain():
        words = [*command, *map(str, flags)]
        runner = subprocess.Popen(words, **{"env": os.environ | dict(extra_env)} | options)
        try:
            with outside_ship(runner, kind) as ship:
                boxed = any(str(word).startswith("--black-box") for word in words)
                ship.connect(autopilot="--no-autopilot" not in words, black_box=boxed)
                yield ship
        finally:
            runner.send_signal(signal.SIGINT)
            assert runner.wait(30) == ends_with
