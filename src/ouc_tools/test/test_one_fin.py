"""Carrying on with one fin: offline, and over DDS beside a stranger's simulator."""

import math
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from ouc_msgs.msg import NodeStatus
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64, Float64MultiArray

from ouc_common.errors import InputError
from ouc_common.nodes.messages import EVERY_LATCHED
from ouc_common.signals import ROLL
from ouc_tools.configuration import Configuration
from ouc_tools.live.isolation import isolated_domain
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.rehearsal import Rehearsal
from outside_ship import OUC, OutsideShip, node_processes, outside_ship, stamp_of
from slow_cases import slow
from vessel_model import load_vessel
from vessel_sim import plant
from vessel_sim.faults import FaultInjector
from vessel_sim.scenario_file import load_scenario
from vessel_sim.simulator import Simulator

STACKS = Path(__file__).parents[3] / "config/stacks"
SEA = {"type": "jonswap", "significant_height_m": 1.0, "peak_frequency_radps": 1.0}
STUCK = {"type": "fin_stuck", "fin": "starboard", "angle_deg": 10, "at_s": 25}
RUDDER, PORT, STARBOARD = "rudder_joint", "port_fin_joint", "starboard_fin_joint"


@pytest.mark.parametrize("name", ["naval", *slow("workboat")])
def test_a_stuck_fin_is_named_and_the_other_goes_on(write_scenario, name):
    vessel, configuration = load_vessel(name), Configuration()
    path = write_scenario(sea=SEA, faults=[STUCK], duration_s=70, written_for="naval")
    lane = Lane(load_scenario(path, vessel), configuration.roll_stabilizer)
    on, off = (Rehearsal(vessel, [each], configuration) for each in (lane, lane.unstabilized()))
    (track,), (free,), at_s = on.run(), off.run(), lane.scenario.faults[0].at_s
    (alarm,) = track.alarms
    assert (*alarm.codes, "starboard_fin" in alarm.text) == ("fin_lost", True)
    assert 0 < alarm.time_s - at_s < vessel.roll_period_s
    assert track.figures(at_s)["roll_std_deg"] < 0.3 * free.figures(at_s)["roll_std_deg"]
    designed_for = on.stabilizer.designs[0].request.vessel
    assert designed_for.hull.control[:, 1] == pytest.approx(vessel.hull.control[:, 1] / 2)
    assert track.limit_violations() == 0


def held_at(vessel, voyage, command_deg):
    """The roll, and what is sensed, after a minute with this command."""
    simulator = Simulator(vessel, [voyage], lambda records: None)
    faults = FaultInjector(voyage.faults, 1, simulator.ships, simulator.read_fins)
    while not simulator.finished:
        sensed = faults.sense(simulator.stamp_ns, simulator.reading[0])
        simulator.step(np.radians([[0.0, command_deg]]))
    return simulator.reading[0, : plant.SPEED], sensed


def test_the_simulators_stuck_fin_makes_half_the_moment(naval, scenario):
    keys = {"duration_s": 30, "sensors": {"rate_hz": 10, "roll_noise_deg": 0}}
    one, sensed = held_at(naval, scenario(faults=[STUCK | {"at_s": 0}], **keys), -4)
    both, plain = held_at(naval, scenario(**keys), 3)
    assert one[ROLL] == pytest.approx(both[ROLL], rel=0.1)
    fins_deg = {name: math.degrees(angle) for name, angle in sensed.fins_rad.items()}
    assert fins_deg == pytest.approx({"port_fin": -4, "starboard_fin": 10}, abs=0.05)
    assert sensed.angles_rad[1] == pytest.approx(plain.angles_rad[1], abs=1e-3)
    assert plain.fins_rad is None


@pytest.mark.parametrize(
    ("vessel", "keys", "cause"),
    [
        ("naval", {"fin": "left"}, "'left' is not one of port, starboard"),
        ("naval", {"angle_deg": 100}, "100 is outside -90 to 90"),
        ("naval", {"type": "rudder_stuck"}, "rudder_stuck is not of one fin"),
        ("container", {}, "container has no fins"),
    ],
)
def test_a_fault_that_cannot_be_is_refused(write_scenario, vessel, keys, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(write_scenario(faults=[STUCK | keys]), load_vessel(vessel))


class StackShip(OutsideShip):
    """It obeys only the stack's command topics, and its starboard fin is mirrored."""

    def join(self, stack):
        node, self.separately, self.stuck = self.node, stack == "gazebo", {}
        self.asked, self.angles = {}, dict.fromkeys((RUDDER, PORT, STARBOARD), 0.0)
        self.statuses = []
        node.create_subscription(NodeStatus, "status", self.statuses.append, EVERY_LATCHED)
        node.destroy_publisher(self.joints)
        node.destroy_publisher(self.imu)
        self.joints = node.create_publisher(JointState, "joint_states", 10)
        imu = "sensors/imu/imu/data" if self.separately else "imu_sensor_broadcaster/imu"
        self.imu = node.create_publisher(Imu, imu, qos_profile_sensor_data)
        if stack == "gazebo":
            node.destroy_publisher(self.odometry)
            odometry = "sensors/position/ground_truth_odometry"
            self.odometry = node.create_publisher(Odometry, odometry, 10)
            for joint in self.angles:
                hear = lambda message, joint=joint: self.asked.update({joint: message.data})  # noqa: E731
                node.create_subscription(Float64, f"joints/{joint}/cmd_pos", hear, 10)
        else:
            node.create_subscription(
                Float64MultiArray,
                "forward_position_controller/commands",
                lambda message: self.asked.update(zip(self.angles, message.data, strict=True)),
                10,
            )
        nodes = ("stack_adapter", "roll_stabilizer", "actuator_limiter", "autopilot")
        self.wait(lambda: all(map(self.says_connected, nodes)))

    def publish_all_but_imu(self):
        odometry = self.stamped(Odometry())
        odometry.twist.twist.linear.x = 8.0
        self.odometry.publish(odometry)
        for names in [[j] for j in self.angles] if self.separately else [[*self.angles]]:
            state = JointState(name=names, position=[self.angles[name] for name in names])
            self.joints.publish(self.stamped(state))

    def step(self):
        def is_answered():
            if not self.commands or stamp_of(self.commands[-1]) != self.stamp_ns:
                return False
            rudder, fin = self.commands[-1].position
            return self.asked == {RUDDER: rudder, PORT: fin, STARBOARD: -fin}

        self.publish_all_but_imu()
        self.imu.publish(self.imu_message())
        self.wait(is_answered)
        for joint, angle in self.angles.items():
            self.angles[joint] += self.servo_share * (
                self.stuck.get(joint, self.asked[joint]) - angle
            )
        self.commands.clear()
        self.rudder, self.fin = (
            self.angles[RUDDER],
            (self.angles[PORT] - self.angles[STARBOARD]) / 2,
        )
        self.move()

    def alarms(self):
        own = [each for each in self.statuses if each.node.endswith("roll_stabilizer")]
        return [(each.code, *each.details) for each in own[-1].alarms]


@contextmanager
def stack_ship(stack, *flags):
    words = ["--external", "--engage", "--namespace", "fleet/anna", "--params"]
    with isolated_domain():
        runner = subprocess.Popen([OUC, "run", *words, STACKS / f"{stack}.yaml", *flags])
        try:
            with outside_ship(runner, StackShip, namespace="/fleet/anna") as ship:
                ship.join(stack)
                yield ship
        finally:
            runner.send_signal(signal.SIGINT)
            assert runner.wait(30) == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stack", "lost", "twin"), [("ros2_control", STARBOARD, PORT), ("gazebo", PORT, STARBOARD)]
)
def test_through_the_adapter(ouc, tmp_path, stack, lost, twin):
    period_s = 5.5
    with stack_ship(stack, "--record", tmp_path / "bag") as ship:
        ship.wait(lambda: "recorder" in ship.health and ship.says_connected("recorder"))
        ship.sail(4 * period_s)
        assert not ship.alarms()
        ship.stuck, ship.rolls = {lost: math.radians(10)}, []
        named_s = ship.sail_until(ship.alarms, 3 * period_s)
        ship.sail(7 * period_s - named_s)
        assert ship.alarms() == [("fin_lost", lost)]
        assert ship.says("roll_stabilizer", lost)
        assert twin not in str(ship.health)
        free_rad = ship.wave_radps2 / abs(complex(1.31 - 1.1**2, 0.22 * 1.1)) / math.sqrt(2)
        ratio = np.std(ship.rolls) / free_rad
        print(f"{stack}: named in {named_s / period_s:.2f} periods, {ratio:.2f} of the roll left")
        assert ratio < 0.6
        ship.stuck = {}
        ship.sail(1)
        assert ship.alarms()
        ship.enable(True)
        ship.sail(2 * period_s)
        assert not ship.alarms()
    assert ouc("replay", tmp_path / "bag")["max_command_difference_deg"] < 1e-6


@pytest.mark.slow
def test_a_restarted_stabilizer_names_it_again_even_in_standby():
    with stack_ship("ros2_control") as ship:
        ship.stuck = {PORT: math.radians(-10)}
        ship.enable(False)
        ship.sail_until(lambda: ("fin_lost", PORT) in ship.alarms(), 16)
        node_processes(ship.runner.pid)["roll_stabilizer"].kill()
        ship.forget_health()
        ship.wait(lambda: ship.says("roll_stabilizer", "imu/data is silent"))
        assert not ship.says("roll_stabilizer", PORT)
        ship.sail_until(lambda: ship.says("roll_stabilizer", PORT), 60)
        assert ship.value("roll_stabilizer", "mode") == "standby"
