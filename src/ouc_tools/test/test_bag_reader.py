"""Other people's bags, whole and cut short."""

import argparse
import json
import shutil

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from ouc_common.axes import imu_from_motion, motion_from_imu, roll_and_heading
from ouc_common.errors import InputError
from ouc_tools.bags.reader import Bag
from ouc_tools.cli import main
from ouc_tools.commands.log_flags import add_log_arguments, log_from
from ouc_tools.replay.recording import load_recording

COUNT = 300
ROLL_RAD = 0.1 * np.sin(np.arange(COUNT) / 10)
IMU = "sensor_msgs/msg/Imu"


def messages(store, index, imus):
    def make(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    sequence = [index] * ("seq" in store.types["std_msgs/msg/Header"].__annotations__)
    stamp = make("builtin_interfaces/Time", 50 + index // 10, index % 10 * 10**8)
    header = make("std_msgs/Header", *sequence, stamp, "boat")
    orientation, rates = imu_from_motion((ROLL_RAD[index], 0.2, 1.0, 0.03))
    turn = make("geometry_msgs/Quaternion", *orientation)
    rate, speed = (make("geometry_msgs/Vector3", *each) for each in (rates, (index / 10, 0, 0)))
    none = np.zeros(9)
    imu = make("sensor_msgs/Imu", header, turn, none, rate, none, speed, none)
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", 0, 0, 0), turn)
    pose = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    twist = make("geometry_msgs/Twist", speed, rate)
    twist = make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    angles = np.array([index / 1000, 0.1])
    joints = make("sensor_msgs/JointState", header, ["fin", "rudder"], angles, none, none)
    odometry = make("nav_msgs/Odometry", header, "hull", pose, twist)
    return {**dict.fromkeys(imus, imu), "/gps/odometry": odometry, "/actuators/state": joints}


def write(
    tmp_path, kind, imus=("/mru",), edit=lambda store, index, found: found, indices=range(COUNT)
):
    storage, _, compression = kind.partition(" ")
    store = get_typestore(Stores.ROS1_NOETIC if storage == "ROS1" else Stores.LATEST)
    if storage == "ROS1":
        path, serialise = tmp_path / "trip.bag", store.serialize_ros1
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        path, serialise = tmp_path / "trip", store.serialize_cdr
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            mode = rosbag2.CompressionMode[compression]
            writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {
            topic: writer.add_connection(topic, message.__msgtype__, typestore=store)
            for topic, message in edit(store, 0, messages(store, 0, imus)).items()
        }
        for index in indices:
            for topic, message in edit(store, index, messages(store, index, imus)).items():
                writer.write(connections[topic], index, serialise(message, message.__msgtype__))
    return path


def read(path, *flags):
    parser = argparse.ArgumentParser()
    add_log_arguments(parser)
    return log_from(parser.parse_args([str(path), *flags]))


@pytest.mark.parametrize(
    "kind", ["MCAP STORAGE", "MCAP MESSAGE", "SQLITE3", "SQLITE3 FILE", "ROS1 LZ4", "ROS1 BZ2"]
)
def test_every_kind_of_bag_gives_the_same_log(tmp_path, kind):
    log = read(write(tmp_path, kind))
    index = np.arange(COUNT)
    expected = {"roll": ROLL_RAD, "roll_rate": 0.2, "heading": 1.0, "yaw_rate": 0.03}
    expected |= {"speed": index / 10, "fin": index / 1000, "rudder": 0.1}
    assert log.notes == []
    assert log.times_s == pytest.approx(index / 10)
    assert log.channels == {name: pytest.approx(values) for name, values in expected.items()}


@pytest.mark.parametrize("kind", ["MCAP", "SQLITE3", "ROS1"])
def test_a_bag_cut_short_is_read_as_far_as_it_goes(tmp_path, kind):
    path = file = write(tmp_path, kind)
    if path.is_dir():
        (path / "metadata.yaml").unlink()
        (file,) = path.iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[: len(whole) * 2 // 3])
    log = read(path)
    assert "cut short" in log.notes[0]
    assert COUNT / 2 < len(log.times_s) < COUNT
    assert log.channels["roll"] == pytest.approx(ROLL_RAD[: len(log.times_s)])
    for size in (0, 9, 20, 100, 4200):
        file.write_bytes(whole[:size])
        with pytest.raises(InputError):
            read(path)


def test_topics_are_found_by_flag_name_or_type(tmp_path):
    with Bag(write(tmp_path, "MCAP", ["/a/imu/data", "/b/imu/raw"])) as bag:
        assert (bag.message_count, bag.cut_short) == (4 * COUNT, False)
        assert bag.find([IMU], "imu/data", None, "--imu") == "/a/imu/data"
        assert bag.find([IMU], "imu/data", "b/imu/raw", "--imu") == "/b/imu/raw"
        assert bag.find(["std_msgs/msg/Bool"], "flag", None, "--flag") is None
        with pytest.raises(InputError, match="/a/imu/data, /b/imu/raw; choose one with --imu"):
            bag.find([IMU], "mru", None, "--imu")


def test_a_whole_log_is_converted_as_the_nodes_convert_a_sample():
    quaternions = np.random.default_rng(0).uniform(0.3, 0.9, (20, 4)) * [1, -1, 1, -1]
    expected = np.array([motion_from_imu(tuple(each), (0, 0, 0)) for each in quaternions])
    assert np.array(roll_and_heading(*quaternions.T)) == pytest.approx(expected.T[::2])


def test_odd_messages_among_ordinary_ones(tmp_path):
    def edit(store, index, found):
        imu = found["/mru"]
        imu.header.frame_id = "x" * (index % 11)
        imu.orientation_covariance = np.full(9, -1.0 * (index == 7))
        imu.angular_velocity_covariance = np.full(9, -1.0 * (index == 20))
        return found

    log = read(write(tmp_path, "MCAP", edit=edit))
    assert log.channels["roll"] == pytest.approx(np.delete(ROLL_RAD, 7))
    assert (log.bad_lines, np.flatnonzero(np.isnan(log.channels["roll_rate"]))) == (1, [19])


def test_a_raw_imu_is_named_as_the_cause(tmp_path):
    def edit(store, index, found):
        found["/mru"].orientation_covariance = np.full(9, -1.0)
        return found

    with pytest.raises(InputError, match=r"/mru holds no valid orientation.*--imu-topic"):
        read(write(tmp_path, "MCAP", edit=edit, indices=range(3)))


def with_twists(*topics):
    def edit(store, index, found):
        odometry = found.pop("/gps/odometry")
        twist = store.types["geometry_msgs/msg/TwistStamped"](odometry.header, odometry.twist.twist)
        return found | dict.fromkeys(topics, twist)

    return edit


def test_a_twist_gives_the_speed_to_analysis_and_replay(tmp_path):
    path = write(tmp_path, "SQLITE3", edit=with_twists("/cmd_vel", "/log"), indices=range(30))
    speeds = [entry.value[0] for entry in load_recording(path, {}).streams["odom"].entries]
    assert speeds == read(path).channels["speed"].tolist() == (np.arange(30) / 10).tolist()


def test_a_commanded_or_eastward_velocity_is_no_speed(tmp_path, capsys):
    edit = with_twists("/cmd_vel", "/mavros/local_position/velocity_local")
    path = write(tmp_path, "MCAP", edit=edit, indices=range(5))
    assert "speed" not in read(path).channels
    assert "speed" in read(path, "--speed-topic", "cmd_vel").channels
    assert main(["replay", str(path), "--controller", "pid", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["samples"] == 5
    assert "No speed was found" in printed.err


def test_a_split_bag_is_joined_even_without_one_part(tmp_path):
    parts = [tmp_path / f"run_2024-01-01-10-00-{10 * at:02}_{at}.bag" for at in range(3)]
    for at, part in enumerate(parts):
        write(tmp_path, "ROS1", indices=range(10 * at, 10 * at + 10)).rename(part)
    assert read(tmp_path).channels["roll"] == pytest.approx(ROLL_RAD[:30])
    parts[1].write_bytes(b"")
    log = read(tmp_path)
    assert (len(log.times_s), "cut short" in log.notes[0]) == (20, True)
    shutil.copy(parts[0], tmp_path / "run_2024-01-02-10-00-00_0.bag")
    with pytest.raises(InputError, match="several bags"):
        read(tmp_path)
