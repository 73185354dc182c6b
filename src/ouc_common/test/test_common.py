import math
from dataclasses import dataclass

import pytest
from scipy.spatial.transform import Rotation

from ouc_common.axes import heading_rate_radps, imu_from_motion, motion_from_imu
from ouc_common.errors import InputError
from ouc_common.files.document import load_document
from ouc_common.files.table import read_table
from ouc_common.settings import Settings, setting


def test_axes_follow_rep_103():
    # Yaw 30 degrees from east towards north is a compass heading of 60.
    orientation = Rotation.from_euler("ZYX", [30, 5, 10], degrees=True).as_quat()
    motion = motion_from_imu(tuple(orientation), (0.1, 0.0, 0.2))
    later = Rotation.from_quat(orientation) * Rotation.from_rotvec([0.1e-6, 0.0, 0.2e-6])
    roll_rate = (later.as_euler("ZYX")[2] - math.radians(10)) / 1e-6
    assert motion == pytest.approx((math.radians(10), roll_rate, math.radians(60), -0.2), rel=1e-5)


def test_a_trimmed_boat_in_a_steady_turn_has_no_roll_rate():
    boat = Rotation.from_euler("ZYX", [30, -5, 10], degrees=True)
    rates = boat.inv().apply([0.0, 0.0, 0.2])
    assert abs(rates[0]) > 0.01
    assert motion_from_imu(tuple(boat.as_quat()), tuple(rates))[1] == pytest.approx(0, abs=1e-12)


def test_axes_round_trip():
    motion = (-0.3, 0.1, 5.5, 0.02)
    assert motion_from_imu(*imu_from_motion(motion)) == pytest.approx(motion)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "f [Hz],S\n0.5,1.5\n1,2\n",
        "Bouée 7\r\n\r\nF (Hz);S\r\n0,5;1,5\r\n;\r\n1;2\r\n",
        '"f"\t"S"\n[Hz]\t\n"0,5"\t"1,5"\n1\t2\n'.replace("[Hz]\t", "[Hz]\t[m]"),
        "f_hz   S\n 0.5   1.5\n 1     2\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, encoding, text):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    table = read_table(path)
    assert table.headers[0] == "f_hz"
    assert [table.numbers(0).tolist(), table.numbers(1).tolist()] == [[0.5, 1], [1.5, 2]]


def test_a_bad_cell_is_named_by_line_and_column(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("f,S\n1,2\n2,oops\n")
    with pytest.raises(InputError, match="line 3: s: 'oops'"):
        read_table(path).numbers(1)


def test_numbers_are_read_as_people_mean_them(tmp_path):
    path = tmp_path / "file.yaml"
    path.write_text("Heading: 045\nmass: 2e6\nspeed: 7,5\n")
    section = load_document(path)
    assert [section.number(key) for key in ("heading", "mass", "speed")] == [45, 2e6, 7.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a: 1\nA: 2\n", "line 2: a is given twice"),
        (b"a: [1\n", "line 2"),
        (b"", "holds no"),
        (b"\x89PNG\0\0\0\x01\0\0\x02\x03", "not a text file"),
        (b"#" * 1_100_000, "past the limit"),
    ],
    ids=range(5),
)
def test_a_broken_document_is_refused(tmp_path, content, cause):
    path = tmp_path / "file.yaml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=cause):
        load_document(path)


@pytest.mark.parametrize("bad", [math.nan, 11, "1", True])
def test_settings_are_valid_whole_or_not_at_all(bad):
    @dataclass(frozen=True)
    class Gains(Settings):
        gain: float = setting(1.0, "", within=(0, 10))

    assert Gains().updated({"gain": 2}).gain == 2.0
    with pytest.raises(InputError, match="gain"):
        Gains().updated({"gain": bad})


def test_a_heeled_ship_that_pitches_changes_her_heading():
    heel = math.radians(20)
    orientation, _ = imu_from_motion((heel, 0.0, 1.0, 0.0))
    # A turn to port about the vertical, as the heeled gyros see it.
    rates = (0.0, 0.1 * math.sin(heel), 0.1 * math.cos(heel))
    assert heading_rate_radps(orientation, rates) == pytest.approx(-0.1)
