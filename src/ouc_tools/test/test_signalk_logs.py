"""Signal K deltas."""

import json
import math

import numpy as np
import pytest

from ouc_common.errors import InputError
from ouc_common.files import text
from ouc_tools.logs.format import LogFile
from ouc_tools.logs.signalk import layouts
from test_sentences import ROLL_DEG, assert_roll, read
from written_motion import iso, motion, records
from written_sentences import (
    OWN,
    TARGET,
    attitude,
    delta,
    deltas,
    multiplexed,
    sentence,
    server_log,
)

HELLO = {"name": "a server", "version": "2.0.0", "self": OWN, "roles": ["master"]}


def lines(*messages):
    """Each message is a function of the time and the roll."""
    return records(json.dumps(each(t, roll)) for t, roll, _ in motion() for each in messages)


def roll_of(context=None, source="can0.35", gain=1):
    return lambda time_s, roll: delta(time_s, attitude(gain * roll), source, context)


def constant(values, context=None):
    return lambda time_s, _: delta(time_s, values, "can0.9", context)


@pytest.mark.parametrize(
    "layout",
    [
        lambda each: "".join(json.dumps(one) + "\r\n" for one in [HELLO, *each]),
        lambda each: "".join(f"< {json.dumps(one)}\n" for one in each),
        lambda each: "".join(json.dumps({"at": 1, "delta": one}) + "\n" for one in each),
        lambda each: "".join(json.dumps(one, indent=2) for one in [HELLO, *each]),
        lambda each: "[\n" + ",\n".join(map(json.dumps, each)) + "\n]\n",
        lambda each: json.dumps(each, indent=2),
        json.dumps,
        lambda each: json.dumps(each).replace('"values": [', '"values": [{"value": 0}, null, '),
        lambda each: json.dumps({"updates": [one["updates"][0] for one in each]}),
    ],
)
def test_a_layout_gives_the_motion(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 20_000)
    assert_roll(log := read(tmp_path, [layout(deltas(OWN)).encode()]))
    assert np.degrees(log.channels["heading"]) == pytest.approx(40)
    assert log.channels["speed"] == pytest.approx(4)
    assert (log.format, log.source, log.notes) == ("a Signal K log", "can0.35", [])


def test_signs_and_what_is_second_best(tmp_path):
    others = {"headingMagnetic": 1, "speedOverGround": 5, "rateOfTurn": 0.01}
    leaf = "navigation.attitude.roll"
    log = read(
        tmp_path,
        lines(
            lambda time_s, roll: delta(time_s, {leaf: f"{math.radians(roll):.4f}"}),
            constant(others | {"steering.rudderAngle": 0.1, "speedThroughWater": None}),
        ),
    )
    assert_roll(log)
    for name, value in {"heading": 1, "speed": 5, "yaw_rate": 0.01, "rudder": -0.1}.items():
        assert log.channels[name] == pytest.approx(value)
    assert sorted(log.notes) == [
        "heading is magnetic, from can0.9 headingMagnetic",
        "speed is over ground, from can0.9 speedOverGround",
    ]


@pytest.mark.parametrize(("until_s", "speed_mps"), [(120, 4), (20, 5)])
def test_a_slow_paddle_wheel_serves_unless_it_stops(tmp_path, until_s, speed_mps):
    def wheel(time_s, _):
        return delta(time_s, {"speedThroughWater": 4} if time_s in range(until_s) else {}, "log")

    log = read(tmp_path, lines(wheel, constant({"speedOverGround": 5}), roll_of()))
    assert log.channels["speed"] == pytest.approx(speed_mps)


def test_nulls_and_wrong_types_lose_only_themselves(tmp_path):
    flaws = {10: None, 11: {"roll": None, "yaw": 1}, 12: {"roll": "n/a"}, 13: {"roll": True}, 14: 1}

    def message(time_s, roll):
        return delta(time_s, {"attitude": flaws[time_s]} if time_s in flaws else attitude(roll))

    log = read(tmp_path, lines(message))
    kept_deg = np.delete(ROLL_DEG, [5 * time_s for time_s in flaws])
    assert np.degrees(log.channels["roll"]) == pytest.approx(kept_deg, abs=0.01)
    assert log.notes[:2] == [
        "bad lines: 3, the first at line 61",
        "attitudes with no roll left out: 2",
    ]
    assert "yaw" in log.notes[2]


@pytest.mark.parametrize("own", [None, "vessels.self", OWN])
def test_an_ais_target_is_never_mixed_in(tmp_path, own):
    target = constant({"headingTrue": 3, "speedOverGround": 9}, TARGET)
    log = read(tmp_path, lines(target, roll_of(own), constant({"headingTrue": 1}, own), target))
    assert_roll(log)
    assert log.channels["heading"] == pytest.approx(1)
    assert "speed" not in log.channels
    assert log.notes == ["contexts not known to be this vessel's, as of AIS, left out: 1"]


def test_of_two_vessels_that_roll_the_hello_or_a_flag_tells_which(tmp_path):
    written = lines(roll_of(TARGET, gain=2), roll_of(OWN))
    with pytest.raises(InputError, match=r"several vessels.*--source urn:\S+2 or urn:\S+1$"):
        read(tmp_path, written)
    assert_roll(read(tmp_path, written, source=OWN.removeprefix("vessels.")))
    hello = records([json.dumps(HELLO)])
    assert_roll(read(tmp_path, hello + written))
    with pytest.raises(InputError, match="only roll is another vessel's"):
        read(tmp_path, hello + lines(roll_of(TARGET)))


def test_of_several_sources_one_is_named_and_another_can_be_picked(tmp_path):
    compass = {"label": "can0", "type": "NMEA2000", "pgn": 127257, "src": "204"}
    written = lines(roll_of(source="imu", gain=2), roll_of(source=compass))
    assert read(tmp_path, written).notes == [
        "roll is in imu (standard deviation 7.07 deg) and can0.204 (3.54 deg); "
        "imu was used (--source)"
    ]
    assert_roll(read(tmp_path, written, source="204"))


def test_a_program_that_writes_logs_is_no_log(tmp_path):
    source = [
        'print({"updates": [{"timestamp": now(), "values": [{"path": PATH, "value": 1}]}]})',
        '    "FMT, 129, 27, ATT, Qc, TimeUS,Roll",',
    ]
    with pytest.raises(InputError, match="is no log that we know"):
        read(tmp_path, records(source))


def test_the_servers_log_joins_deltas_and_sentences(tmp_path):
    wind = multiplexed(0, "A", f"{iso(0)},2,130306,105,255,8,00,d1,03,c9,23,fa,ff,ff")
    assert_roll(log := read(tmp_path, records([wind]) + server_log()))
    assert np.degrees(log.channels["heading"]) == pytest.approx(40)
    assert log.notes == ["its lines of NMEA 2000 were not read"]


@pytest.mark.parametrize(
    ("letter", "message", "name"),
    [
        ("N", lambda _, roll: sentence(f"IIXDR,A,{roll:.1f},D,ROLL"), "an NMEA 0183 log"),
        (
            "A",
            lambda time_s, roll: (
                f"{iso(time_s)},3,127257,27,255,8,00,45,1b,34,00,"
                + round(1e4 * math.radians(roll)).to_bytes(2, "little", signed=True).hex(",")
                + ",ff"
            ),
            "a mixed NMEA 2000 log",
        ),
    ],
)
def test_roll_in_other_lines_falls_to_their_reader(tmp_path, letter, message, name):
    volts = multiplexed(0, "I", delta(None, {"electrical.batteries.house.voltage": 13.5}))
    written = records(
        f"{volts}\n" * 25 + multiplexed(time_s, letter, message(time_s, roll))
        for time_s, roll, _ in motion()
    )
    assert_roll(log := read(tmp_path, written))
    assert log.format == name


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (
            constant({"headingTrue": 1}, OWN),
            "Signal K log with no roll; it has navigation.headingT",
        ),
        (constant({"attitude": {"roll": None}}), "attitude has no value for roll"),
        (lambda _, roll: delta(None, attitude(roll)), "has no time.*--rate"),
        (lambda *_: {"vessels": {OWN[8:]: {"navigation": {"log": {"value": 1}}}}}, "full model"),
    ],
)
def test_a_refusal_names_the_cause(tmp_path, message, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, lines(message))


def test_one_json_text_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(layouts, "MAX_WHOLE_BYTES", 1000)
    with pytest.raises(InputError, match=r"past the limit.*jq -c"):
        read(tmp_path, [json.dumps(deltas()).encode()])


def test_a_log_may_grow_while_it_is_read(tmp_path):
    (path := tmp_path / "log").write_text("one\n")
    with LogFile(path) as file:
        assert file.size_bytes == 4
        path.write_text("one\ntwo\n")
        assert file.head == "".join(file.blocks()) == "one\ntwo\n"
