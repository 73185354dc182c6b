"""The adapter's settings and reshaping, with no DDS."""

import math
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ouc_common.axes import motion_from_imu
from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup import voyages
from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import read_sections
from ouc_roll_stabilizer.nodes.stack_outputs import make_output
from ouc_roll_stabilizer.stacks.joints import JointMap, Thinning
from ouc_roll_stabilizer.stacks.mounting import Mounting
from ouc_tools.configuration import load_configuration
from vessel_sim.settings import SimulatorSettings

CONFIG = Path(__file__).parents[3] / "config"
ADAPTED = sorted(path for path in CONFIG.glob("stacks/*.yaml") if path.stem != "signalk")


def shipped(name):
    return load_configuration(CONFIG / f"stacks/{name}.yaml", {}).stack_adapter


def started(path, namespace="/", **chosen):
    options = Options(Place(namespace))
    return voyages.beside_ship(read_sections(path), chosen, options).parameters.nodes


@pytest.mark.parametrize("path", ADAPTED, ids=lambda path: path.stem)
def test_both_launchers_start_the_adapter_for_a_shipped_file(path):
    nodes = started(path, "/ship", shadow=True)  # in which MAVROS need not be installed
    assert nodes["stack_adapter"] == shipped(path.stem).updated({"shadow": True})
    assert ("autopilot" in nodes) == ("mavros" not in path.stem)
    simulated = voyages.simulated(read_sections(path), {}, Options(), SimulatorSettings())
    assert "stack_adapter" not in simulated.parameters.nodes


def test_no_adapter_starts_by_default_or_for_another_ship(tmp_path):
    assert "stack_adapter" not in started(CONFIG / "default.yaml")
    path = tmp_path / "fleet.yaml"
    path.write_text("anna: {stack_adapter: {ros__parameters: {imu_topic: ahrs}}}")
    assert "stack_adapter" in started(path, "/anna")
    assert "stack_adapter" not in started(path, "/bertha")


@pytest.mark.parametrize("frame", ["enu", "ned"])
def test_any_mounting_gives_the_ships_own_motion(frame):
    random, flip = np.random.default_rng(0), Rotation.from_euler("x", math.pi)
    for _ in range(50):
        roll, pitch, heading = random.uniform([-1, -0.5, 0], [1, 0.5, math.tau])
        rates, angles_deg = random.normal(size=3), random.uniform(-180, 180, 3)
        ship = Rotation.from_euler("xyz", [roll, pitch, heading])
        in_ship = Rotation.from_euler("xyz", angles_deg, degrees=True)
        if frame == "ned":
            in_ship, ship_rates = flip * in_ship * flip, rates
        else:
            ship = Rotation.from_euler("xyz", [roll, -pitch, math.pi / 2 - heading])
            ship_rates = flip.apply(rates)
        mounting = Mounting(frame, angles_deg)
        motion = motion_from_imu(
            mounting.orientation((ship * in_ship).as_quat()),
            mounting.vector(in_ship.inv().apply(ship_rates)),
        )
        by_turning = math.tan(pitch) * (rates[1] * math.sin(roll) + rates[2] * math.cos(roll))
        assert motion == pytest.approx((roll, rates[0] + by_turning, heading, rates[2]))


def test_a_missing_angle_is_never_passed_on():
    joints = JointMap(["a", "b"], ["-rudder", "fin"])
    assert joints.commands_rad((0.1, 0.2)) == [-0.1, 0.2]
    assert joints.commands_rad((0.1, math.nan)) is None
    assert joints.measured_rad({"a": 0.1, "b": math.nan}) == {"rudder": -0.1}


def test_joint_states_are_thinned_to_200_hz_and_keep_the_imu_s_stamps():
    def passed_ms(stamps_ms, messages=(["a", "b"],)):
        thinning = Thinning()
        return [ms for ms in stamps_ms for each in messages if thinning.passes(each, ms * 10**6)]

    assert passed_ms(range(1, 22)) == [1, 5, 10, 15, 20]
    assert passed_ms(range(5, 11), (["a"], ["b"])) == [5, 5, 10, 10]
    for whole in (range(3, 50, 5), [0, 0, 0], [23, 21, 0]):  # 200 Hz, no stamps, a reset
        assert passed_ms(whole) == list(whole)


@pytest.fixture
def mavros_fields(monkeypatch):
    """Messages become plain dictionaries, since mavros_msgs is not on PyPI."""
    types = SimpleNamespace(CommandInt=SimpleNamespace(Request=dict))
    monkeypatch.setitem(sys.modules, "mavros_msgs.srv", types)


def test_ardupilot_gets_every_angle_of_both_fins_though_no_reply_comes(mavros_fields):
    node, unanswered = Mock(), []
    client = node.create_client.return_value
    client.call_async.side_effect = lambda request: unanswered.append(request) or request
    client.remove_pending_request.side_effect = unanswered.remove
    send = make_output(node, shipped("mavros_ardupilot"))
    assert node.create_client.call_args.args[1] == "mavros/cmd/command_int"
    # Ten seconds at 50 Hz, and then the centre, which is repeated in case the link loses it.
    fin_deg = np.append(35 * np.sin(1.1 * np.arange(500) / 50), [0, 0])
    for angle_rad in np.radians(fin_deg):
        assert send([angle_rad, -angle_rad])
        assert len(unanswered) == 2
    requests = [call.args[0] for call in client.call_async.call_args_list]
    assert {(each["command"], each.get("broadcast", False)) for each in requests} == {(183, False)}
    assert [each["param1"] for each in requests] == [9, 10] * len(fin_deg)
    # rosidl's C code aborts on an int in a float's field.
    assert all(type(each[name]) is float for each in requests for name in ("param1", "param2"))
    pulses_us = np.reshape([each["param2"] for each in requests], (-1, 2))
    error_deg = (pulses_us - 1500) * 45 / 500 - np.outer(fin_deg, [1, -1])
    assert np.abs(error_deg).max() <= 0.045  # half a microsecond
    assert list(pulses_us[-1]) == [1500, 1500]
    node.create_publisher.assert_not_called()  # so no override can pass for the transmitter


def test_a_pulse_stays_within_the_servos_travel(mavros_fields):
    node = Mock()  # ArduPilot does not hold it to SERVOn_MIN and SERVOn_MAX
    make_output(node, shipped("mavros_ardupilot"))([3.0, -3.0])
    calls = node.create_client.return_value.call_async.call_args_list
    assert [call.args[0]["param2"] for call in calls] == [2000, 1000]


@pytest.mark.parametrize("name", ["mavros_ardupilot", "mavros_px4"])
def test_nothing_is_queued_for_an_absent_mavros(mavros_fields, name):
    client = Mock(service_is_ready=lambda: False)
    assert not make_output(Mock(create_client=lambda *_: client), shipped(name))([0.1, -0.1])
    client.call_async.assert_not_called()


def test_px4_has_only_the_fins_outputs_set(mavros_fields):
    node = Mock()
    assert make_output(node, shipped("mavros_px4"))([math.radians(9), math.radians(-9)])
    assert node.create_client.call_args.args[1] == "mavros/cmd/command_int"
    (request,) = node.create_client.return_value.call_async.call_args.args
    assert (request["command"], request["z"]) == (187, 0)
    outputs = [request[f"param{number}"] for number in range(1, 5)]
    assert outputs == pytest.approx([0.2, -0.2, math.nan, math.nan], nan_ok=True)


def test_a_servo_must_reach_the_fins_limit():
    with pytest.raises(InputError, match="20 is less than the 35 degrees"):
        shipped("mavros_px4").updated({"servo_travel_deg": 20}).verify("servo_travel_deg")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("imu_topic: imu/data", "one of our own topics"),
        ("imu_topic: my imu", "not a ROS name"),
        ("imu_frame: ned", "imu_topic: is missing"),
        ("imu_topic: a, imu_mounting_deg: [0, 90]", "three angles"),
        ("command_topic: a", "joints: is missing"),
        ("joints: [a, b], joint_signals: [fin]", "1 entries for 2 joints"),
        ("joints: [a, a], joint_signals: [fin, fin]", "given twice"),
        ("joints: {a: b}", "joints: must be text"),
        ("joints: [a], joint_signals: [fins]", "'fins' is not one of"),
        ("joints: [a], joint_signals: [rudder], stack_steers: true", "cannot hold the rudder"),
        ("joints: [rc9], joint_signals: [fin], command_type: ardupilot_servo", "servo1 to servo32"),
        ("joints: [servo9], joint_signals: [rudder], command_type: ardupilot_servo", "fins only"),
        (
            "joints: [a, b], joint_signals: [fin, fin], command_type: float64, command_topic: c",
            "must hold {joint}",
        ),
    ],
)
def test_bad_settings_name_their_cause(tmp_path, keys, cause):
    path = tmp_path / "bad.yaml"
    path.write_text(f"stack_adapter: {{ros__parameters: {{{keys}}}}}")
    for load in (lambda: load_configuration(path, {}), lambda: started(path)):
        with pytest.raises(InputError, match=cause):
            load()
