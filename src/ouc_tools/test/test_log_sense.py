"""The check of sense: what the data settles is corrected, and the rest stops the command."""

import json
import math

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_tools.cli import main
from test_logs import analyze, read, table
from written_bags import NED, OVER, standard_rows, write_bag
from written_motion import HEADING_DEG, assert_the_motion, motion

TIMES_S, ROLL_DEG, RATE_DEGPS = np.array([*motion()]).T
ROLL_RAD, RATE_RADPS = np.radians(ROLL_DEG), np.radians(RATE_DEGPS)
NOISE = np.random.default_rng(0).standard_normal(len(TIMES_S))
WRAPPED = "std_msgs/Header header\nsensor_msgs/Imu imu"
BAGS = {
    "good": ({}, None),
    "z down": ({"world": NED, "sensor": OVER}, "z-down"),
    "z down, in g": ({"world": NED, "sensor": OVER, "gravity": 1.0}, "z-down"),
    "upside down": ({"sensor": OVER}, "upside down"),
    "upside down, with no accelerometer": ({"sensor": OVER, "gravity": 0.0}, "upside down"),
    "half in NED": ({"world": NED}, "z-down"),
    "rate reversed": ({"gyro": -1}, "likely a wrong sign"),
    "rate in degrees": ({"gyro": 180 / math.pi}, "likely degrees per second"),
    "wrapped": ({"outer": WRAPPED}, "field imu"),
    "wrapped, and not last": ({"outer": "sensor_msgs/Imu imu\nfloat64 celsius"}, "field imu"),
    "wrapped, in ROS 1": ({"outer": WRAPPED, "kind": "ROS1"}, "field imu"),
}


def columns(tmp_path, **named):
    path = tmp_path / "log.csv"
    header = ",".join(["time_s", *named])
    np.savetxt(path, np.column_stack([TIMES_S, *named.values()]), "%.5f", ",", header=header)
    path.write_text(path.read_text().removeprefix("# "))
    return path


def replay(capsys, path, *flags):
    status = main(["replay", str(path), "--controller", "pid", *flags, "--json"])
    out, err = capsys.readouterr()
    return err if status else json.loads(out) | {"summary": err}


@pytest.mark.parametrize("name", BAGS)
def test_a_bag_is_read_however_its_imu_is_mounted(tmp_path, name):
    how, note = BAGS[name]
    rows = standard_rows()[:400]
    for row in rows:
        row["heading_deg"] = HEADING_DEG + 10 * math.sin(0.3 * row["time_s"])
        row["yaw_rate_degps"] = 3 * math.cos(0.3 * row["time_s"])
    log = read(write_bag(tmp_path, rows, **how))
    for channel, values in log.channels.items():
        key = channel + ("_degps" if "rate" in channel else "_deg")
        assert np.degrees(values) == pytest.approx([row[key] for row in rows], abs=1e-6)
    assert len(log.channels) == 4
    assert note in " ".join(log.notes) if note else log.notes == []


def test_analyze_gives_the_true_heading_of_a_z_down_bag(tmp_path, capsys):
    data = analyze(capsys, write_bag(tmp_path, world=NED, sensor=OVER))
    assert_the_motion(data)
    assert data["heading_mean_deg"] == pytest.approx(HEADING_DEG)


@pytest.mark.parametrize(
    ("how", "frame"),
    [({"gravity": -9.81}, "enu"), ({"world": NED, "sensor": OVER, "gravity": 0}, "ned")],
)
def test_the_frame_can_be_stated(tmp_path, how, frame):
    log = read(write_bag(tmp_path, standard_rows()[:50], **how), "--imu-frame", frame)
    assert np.degrees(log.channels["heading"]) == pytest.approx(HEADING_DEG)


@pytest.mark.parametrize("name", ["rate reversed", "rate in degrees", "upside down"])
def test_replay_corrects_the_imu_and_says_when_it_would_have_stopped(tmp_path, capsys, name):
    rows = standard_rows()[:200]
    (tmp_path / "good").mkdir()
    good = replay(capsys, write_bag(tmp_path / "good", rows, outer=WRAPPED))
    result = replay(capsys, write_bag(tmp_path, rows, **BAGS[name][0]))
    assert result["fin_std_deg"] == pytest.approx(good["fin_std_deg"]) and good["fin_std_deg"] > 3
    assert "uncorrected" not in good and BAGS[name][1] in result["notes"][0]
    (pause,) = result["uncorrected"]["not_stabilizing"]
    assert pause["start_s"] < 8 and pause["end_s"] == pytest.approx(19.9)
    cause = "imu/data is upside down" if name == "upside down" else "imu/data: roll rate disagrees"
    assert f"not stabilizing: {cause}" in result["summary"]


def test_replay_stops_at_a_doubt_and_the_flag_shows_the_alarm(tmp_path, capsys):
    rows = standard_rows()[:300]
    for row in rows:
        row["roll_rate_degps"] = 4 * math.cos(1.5 * row["time_s"])
    path = write_bag(tmp_path, rows)
    assert "swapped axes" in (refusal := replay(capsys, path)) and "--trust-roll" in refusal
    assert replay(capsys, path, "--trust-roll")["replayed"]["not_stabilizing"]


@pytest.mark.parametrize(
    ("named", "note"),
    [
        ({"Roll": ROLL_RAD % math.tau}, "wrap at 2 pi"),
        ({"roll_deg": ROLL_RAD % math.tau}, "wrap at 2 pi"),
        ({"roll": (ROLL_RAD + math.tau) % math.tau - math.pi}, "wrap at pi"),
        ({"roll": ROLL_RAD + math.pi, "roll_rate_radps": RATE_RADPS}, "upside down"),
        ({"roll_deg": (ROLL_DEG + 360) % 360 - 180}, "upside down"),
        ({"roll": ROLL_RAD, "roll_rate_degps": RATE_DEGPS}, "roll is in rad"),
        ({"roll": ROLL_RAD, "roll_rate_radps": RATE_RADPS}, "roll is in rad"),
        ({"roll": ROLL_RAD, "roll_rate": RATE_DEGPS}, "roll is in rad"),
        ({"roll_deg": ROLL_RAD, "roll_rate_degps": RATE_DEGPS}, "roll is in rad"),
        ({"roll_deg": ROLL_DEG, "roll_rate_radps": RATE_DEGPS}, "57 times too large"),
        ({"roll_deg": ROLL_DEG, "roll_rate": RATE_RADPS}, "57 times too small"),
        ({"roll_rad": ROLL_RAD, "roll_rate_radps": -RATE_DEGPS}, "reversed and 57 times"),
        ({"roll_deg": ROLL_DEG, "roll_rate_degps": 3 * NOISE - RATE_DEGPS}, "reversed"),
    ],
)
def test_a_table_s_units_are_settled_by_its_data(tmp_path, named, note):
    log = read(columns(tmp_path, **named, heading=np.full(len(TIMES_S), HEADING_DEG)))
    assert np.degrees(log.channels["roll"]) == pytest.approx(ROLL_DEG, abs=1e-3)
    assert np.degrees(log.channels["heading"]) == pytest.approx(HEADING_DEG)
    if "roll_rate" in log.channels:
        slope = np.polyfit(RATE_RADPS, log.channels["roll_rate"], 1)[0]
        assert slope == pytest.approx(1, abs=0.1)
    assert note in " ".join(log.notes)


@pytest.mark.parametrize("seam", [0, math.pi, math.tau])
@pytest.mark.parametrize("marker", [None, -9.99])
def test_radians_beside_a_seam_are_not_taken_for_degrees(tmp_path, seam, marker):
    heeled, kept = ROLL_RAD - 0.55, (np.arange(600) % 50 > 0) | (marker is None)
    path = columns(tmp_path, roll=np.where(kept, seam + heeled, marker or 0))
    with pytest.raises(InputError, match="--angle-unit rad"):
        read(path)
    roll = read(path, "--angle-unit", "rad").channels["roll"]
    assert roll == pytest.approx(heeled[kept], abs=1e-4)


def test_a_capsize_does_not_make_radians_degrees(tmp_path):
    with pytest.raises(InputError, match="--angle-unit rad"):
        read(columns(tmp_path, roll=ROLL_RAD + 1.4 * (np.abs(TIMES_S - 50) < 4)))


SWING = 12 + 3 * np.sin(0.3 * TIMES_S)
TURN_DEGPS = 0.9 * np.cos(0.3 * TIMES_S)


@pytest.mark.parametrize(
    ("named", "flags"),
    [
        ({"roll": ROLL_RAD, "heading": SWING}, ["--angle-unit", "rad"]),
        ({"roll_deg": ROLL_DEG, "heading": np.radians(SWING), "yaw_rate_degps": TURN_DEGPS}, []),
        ({"roll_deg": ROLL_DEG, "heading_deg": SWING, "yaw_rate_degps": -TURN_DEGPS}, []),
        ({"roll_deg": ROLL_DEG, "heading_deg": np.where(TIMES_S < 90, SWING, 511)}, []),
    ],
)
def test_a_heading_has_its_own_unit_and_markers(tmp_path, named, flags):
    found = read(columns(tmp_path, **named), *flags).channels
    known = np.isfinite(found["heading"])
    assert np.degrees(found["heading"][known]) == pytest.approx(SWING[known], abs=1e-3)
    assert known[:450].all()
    if "yaw_rate" in found:
        assert np.degrees(found["yaw_rate"]) == pytest.approx(TURN_DEGPS, abs=1e-3)


def test_a_heading_that_is_never_available_is_left_out(tmp_path, capsys):
    data = analyze(capsys, columns(tmp_path, roll_deg=ROLL_DEG, heading_deg=65535 + 0 * NOISE))
    assert "heading_mean_deg" not in data and "not available" in data["notes"][0]


def test_a_wake_that_is_sampled_slowly_is_no_spike(tmp_path):
    times_s = np.arange(600.0)
    roll_deg = 0.1 * NOISE + 8 * np.exp(-(((times_s - 300) / 5) ** 2)) * np.sin(times_s)
    assert len(read(table(tmp_path, times_s, roll_deg)).times_s) == 600


def test_a_late_angle_is_not_taken_for_another_axis(tmp_path):
    late, rate = 3 * np.sin(3 * (TIMES_S - 0.5)), 9 * np.cos(3 * TIMES_S)
    assert read(columns(tmp_path, roll_deg=late, roll_rate_degps=rate)).corrections == []


def test_replay_says_when_the_imu_fell_silent(tmp_path, capsys):
    rows = standard_rows()
    result = replay(capsys, write_bag(tmp_path, rows[:51] + rows[80:120]))
    assert result["replayed"]["not_stabilizing"] == [
        pytest.approx({"start_s": 5.5, "end_s": 8.0, "why": "imu/data is silent"})
    ]


def test_the_flag_that_a_wrong_header_is_told_does_mend_it(tmp_path):
    path = columns(tmp_path, roll_rad=ROLL_DEG)
    with pytest.raises(InputError, match="--angle-unit"):
        read(path)
    assert read(path, "--angle-unit", "deg").channels["roll"] == pytest.approx(ROLL_RAD, abs=1e-6)


@pytest.mark.parametrize(
    ("named", "cause"),
    [
        ({"roll_deg": ROLL_DEG + 90}, "stays near 91 degrees"),
        ({"roll_deg": 15 * (ROLL_DEG - 1)}, "varies by 53 degrees"),
        ({"roll_deg": TIMES_S / 4}, "runs one way"),
        ({"roll_deg": 8 * NOISE}, "at random"),
        ({"roll_deg": 0 * TIMES_S, "roll_rate_degps": RATE_DEGPS}, "never moves"),
        ({"roll_deg": ROLL_DEG, "roll_rate_degps": 10 * RATE_DEGPS}, "clock.*--time-unit"),
        ({"roll_deg": ROLL_DEG, "roll_rate_degps": 4 * np.cos(1.5 * TIMES_S)}, "swapped axes"),
        ({"roll_deg": ROLL_DEG / 10, "roll_rate_radps": RATE_DEGPS / 10}, "one of the two headers"),
    ],
)
def test_what_cannot_be_roll_stops_the_command(tmp_path, named, cause):
    path = columns(tmp_path, **named)
    with pytest.raises(InputError, match=f"{cause}.*--trust-roll"):
        read(path)
    log = read(path, "--trust-roll")
    assert np.degrees(log.channels["roll"]) == pytest.approx(named["roll_deg"], abs=1e-4)
    assert log.notes


@pytest.mark.parametrize(
    "named",
    [
        {"roll_deg": 25 + ROLL_DEG},
        {"roll_deg": np.pi * np.sin(0.8 * TIMES_S)},
        {"roll_deg": 3 + 3 * np.sin(0.8 * TIMES_S)},
        {"roll_deg": ROLL_DEG.round(), "roll_rate_degps": RATE_DEGPS + 2},
        {"roll_deg": ROLL_DEG, "roll_rate_degps": np.roll(RATE_DEGPS, 2) + 6 * NOISE},
        {"roll_deg": 0.05 * NOISE, "roll_rate_degps": 3 * NOISE[::-1]},  # moored, engine running
        {"roll_deg": 2 * np.sin(20 * TIMES_S), "roll_rate_degps": 40 * np.cos(20 * TIMES_S)},
        {"roll_deg": np.where(TIMES_S < 60, 0.0, ROLL_DEG + 20)},
    ],
)
def test_a_sound_log_is_left_alone(tmp_path, named):
    log = read(columns(tmp_path, **named))
    assert np.degrees(log.channels["roll"]) == pytest.approx(named["roll_deg"], abs=1e-4)
    assert log.notes == log.corrections == []


def test_a_fault_in_part_of_a_log_is_noted_and_not_corrected(tmp_path):
    rate = np.where(TIMES_S < 60, RATE_DEGPS, -RATE_DEGPS)
    log = read(columns(tmp_path, roll_deg=ROLL_DEG, roll_rate_degps=rate))
    assert "2 of 4 stretches, first at 60 s" in log.notes[0] and not log.corrections


def test_a_garbled_digit_is_left_out(tmp_path):
    log = read(columns(tmp_path, roll_deg=ROLL_DEG + 60 * np.isin(np.arange(600), [0, 70, 71])))
    assert log.channels["roll"] == pytest.approx(np.delete(ROLL_RAD, [0, 70, 71]), abs=1e-6)
    assert "spikes of roll left out: 3" in log.notes[0]


def sailing(heel, size_deg):
    random, times_s = np.random.default_rng(1), np.arange(3600) / 2
    tacks = np.searchsorted(np.cumsum(random.uniform(40, 160, 40)), times_s)
    sides = {"tacks": (-1.0) ** tacks, "regular": np.sign(np.sin(0.06 * times_s))}
    slow = np.convolve(sides.get(heel, np.sin(0.1 * times_s)), np.ones(12) / 12, "same")
    waves = np.cos(np.outer(times_s, random.normal(1.5, 0.1, 200)) + random.uniform(0, 7, 200))
    return times_s, 15 * slow + size_deg / 10 * waves.sum(axis=1)


@pytest.mark.parametrize("size_deg", [3.0, 0.5])
@pytest.mark.parametrize("heel", ["tacks", "regular", "slow swing"])
def test_the_peak_is_the_hump_above_a_slow_heel(tmp_path, capsys, heel, size_deg):
    data = analyze(capsys, table(tmp_path, *sailing(heel, size_deg)))
    assert data["frequencies_radps"] == pytest.approx([1.5], abs=0.08)
    # The tacks' own harmonics add a little.
    assert data["amplitudes_deg"][0] == pytest.approx(size_deg * math.sqrt(2), rel=0.3)
    assert "slow heel" in data["notes"][0]


def test_vibration_does_not_take_the_waves_place_above_a_heel(tmp_path, capsys):
    times_s = np.arange(30000) / 50
    roll_deg = np.interp(times_s, *sailing("tacks", 0.5)) + 0.7 * np.sin(30 * times_s)
    peaks = analyze(capsys, table(tmp_path, times_s, roll_deg))["frequencies_radps"]
    assert min(peaks) == pytest.approx(1.5, abs=0.08)


def test_heel_alone_has_no_peak(tmp_path, capsys):
    data = analyze(capsys, table(tmp_path, *sailing("tacks", 0.0)))
    assert data["frequencies_radps"] == [] and "slow heel" in data["notes"][0]


def test_a_hydrodynamic_file_is_named(tmp_path):
    row = "".join(f"{each:14.6E}" for each in (0.05, 90, 0, 0.05))
    (path := tmp_path / "hull.4").write_text(f"{4:14.6E}{0:14.6E}{4:6d}{row}\n" * 9)
    with pytest.raises(InputError, match="WAMIT") as refusal:
        read(path)
    assert "--column" not in str(refusal.value)
