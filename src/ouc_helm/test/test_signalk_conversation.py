"""What the bridge says to a server, and which of its words it believes."""

import json
import math
import time

import pytest
from scipy.spatial.transform import Rotation

from ouc_common.axes import pitch_rad
from ouc_helm.board import Board, Report
from ouc_helm.signalk import protocol
from ouc_helm.signalk.conversation import Conversation
from ouc_helm.signalk.display import display, stopped
from ouc_helm.signalk.protocol import ATTITUDE, RUDDER, SPEED, Names
from ouc_roll_stabilizer.blocks.alarms import Alarm, status_of
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings

NAMES, SELF = Names.of("vessels.self", "/boat_1", simulated=False), "vessels.urn:mrn:imo:mmsi:1"
NODES, SILENT = (
    ("roll_stabilizer", "actuator_limiter"),
    "notifications.rollStabilizer-boat-1.imuSilent",
)
SERVER_AHEAD_S = 1e9


class Server:
    """It keeps and echoes what it is sent. Its clock is far from ours."""

    def __init__(self, cache=(), **settings):
        self.now_s, self.model, self.received = 0.0, dict(cache), []
        self.settings = SignalKSettings(signalk_url="pi", **settings)
        self.board, self.talk = Board(expected=NODES), Conversation(NAMES, 0.0)
        hello = {"version": "2", "self": SELF, "timestamp": "2001-09-09T01:46:40Z"}
        self.talk.hear(json.dumps(hello), 0.0)
        self.tell(self.model, NAMES.source)
        self.is_frozen, self.may_write, self._owes_pong = False, True, False

    def tell(self, values, source="log", context=SELF):
        message = protocol.delta(Names(context, ""), values, self.now_s + SERVER_AHEAD_S)
        message["updates"][0]["$source"] = source
        return self.talk.hear(json.dumps(message), self.now_s)

    def take(self, messages):
        self.received += [each["updates"][0] for each in messages]
        for message in messages * self.may_write:
            values = {each.path: each.value for each in protocol.values_in(message)}
            self.model |= values
            assert not self.tell(values, NAMES.source), "it read back its own"

    def run(self, duration_s, *raised, nodes=NODES, **measured):
        for _ in range(round(duration_s * 10)):
            self.now_s += 0.1
            for node in nodes:
                self.board.reports[node] = Report(self.now_s, f"/boat_1/{node}", {"role": node})
                self.board.hear_status(node, status_of(*raised), self.now_s)
            for name, value in measured.items():
                self.board.measure(name, value, self.now_s)
            shown = display(self.board, self.board.tick(self.now_s), NAMES, self.settings)
            self.take(self.talk.say(shown, self.now_s))
            self._owes_pong |= self.talk.wants_ping(self.now_s)
            if self._owes_pong and not self.is_frozen:
                self._owes_pong = False
                self.talk.hear_pong(self.now_s)

    def sent(self, path):
        return [
            e["value"] for update in self.received for e in update["values"] if e["path"] == path
        ]


def test_bow_up_is_positive():
    nose_up = Rotation.from_euler("ZYX", [1.0, -0.2, 0.3])
    assert nose_up.apply([1, 0, 0])[2] > 0
    assert pitch_rad(2 * nose_up.as_quat()) == pytest.approx(0.2)


def test_values_have_signal_ks_signs_and_clock_and_end_in_one_null():
    server = Server()
    server.run(3, roll=0.1, pitch=0.02, heading=math.tau - 1, rudder=0.3)
    assert server.model[ATTITUDE] == {"roll": 0.1, "pitch": 0.02, "yaw": -1.0}
    assert server.model[RUDDER] == -0.3 and 10 <= len(server.sent(RUDDER)) <= 15
    newest = [each for each in server.received if "timestamp" in each][-1]
    assert protocol.seconds(newest["timestamp"]) - SERVER_AHEAD_S == pytest.approx(3, abs=0.25)
    server.run(0.2)
    server.received.clear()
    server.run(4)
    assert server.sent(ATTITUDE) == server.sent(RUDDER) == [None]
    server.run(1, Alarm.IMU_FROZEN(), roll=0.1, pitch=0.0, heading=0.0)
    assert server.model[ATTITUDE] is None


def test_an_alarm_is_sent_once_and_cleared_once():
    server = Server()
    server.run(1)
    server.run(3, Alarm.IMU_SILENT(), Alarm.SIGNALK_READ_ONLY())
    assert "Steer by hand" in server.model[SILENT]["message"]
    server.run(3)
    assert [(e["state"], e["method"]) for e in server.sent(SILENT)] == [
        ("alarm", ["visual", "sound"]),
        ("normal", []),
    ]
    assert set(server.model) == {SILENT, NAMES.mode}
    assert server.model[NAMES.mode]["message"] == "Stabilizing (active)."


def test_shadow_mode_sounds_nothing_and_a_rehearsal_says_what_it_is():
    server = Server(signalk_rehearsal=True)
    server.run(1)
    server.run(1, Alarm.SHADOW_MODE(), Alarm.IMU_SILENT())
    assert server.model[SILENT]["method"] == ["visual"]
    assert all(each["message"].startswith("SIMULATED") for each in server.model.values())


def test_what_a_crash_left_is_cleared_but_only_if_it_is_over():
    left, over = protocol.notification("alarm", "old"), NAMES.notification("roll_worse")
    server = Server({SILENT: left, over: left, RUDDER: 0.1})
    server.run(3, nodes=())
    assert server.model[over] == left and server.model[RUDDER] is None
    server.run(20, Alarm.IMU_SILENT())
    assert server.model[over]["state"] == "normal"
    assert [each["state"] for each in server.sent(SILENT)] == ["alarm"]
    server.take(server.talk.farewell(stopped(NAMES), server.now_s))
    assert {each["state"] for each in server.model.values() if each} == {"normal"}


@pytest.mark.parametrize("heard_s", [0, 2])
def test_a_node_that_is_silent_or_never_came_is_an_alarm(heard_s):
    server = Server()
    server.run(heard_s)
    server.run(3 if heard_s else 16, nodes=NODES[1:])
    assert "roll_stabilizer hangs" in server.model[NAMES.notification("node_silent")]["message"]
    assert server.model[NAMES.mode]["message"].startswith("Stabilizer silent")


def test_dropped_deltas_are_noticed_and_made_good():
    server = Server()
    server.run(2)
    server.may_write = False
    server.run(4, Alarm.IMU_SILENT())
    assert server.talk.drops_deltas and SILENT not in server.model
    server.may_write = True
    server.run(1.5, Alarm.IMU_SILENT())
    assert not server.talk.drops_deltas and server.model[SILENT]["state"] == "alarm"


def test_only_a_prompt_servers_news_of_this_vessel_is_believed():
    server = Server()
    assert not server.tell({SPEED: 1.0}), "its cache"
    server.run(1)
    assert [each.value for each in server.tell({SPEED: 2.0})] == [2.0]
    assert not server.tell({SPEED: 3.0}, context="vessels.urn:mrn:imo:mmsi:2")
    assert not server.tell({ATTITUDE: {"roll": 0.1}}, source="ouc.rollStabilizer-simulated")
    server.is_frozen = True
    server.run(1)
    server.received.clear()
    server.run(3.5, rudder=0.1)
    assert server.talk.is_slow(server.now_s) and not server.received
    server.is_frozen = False
    for is_believed in (False, False, False, True):
        assert bool(server.tell({SPEED: 4.0})) == is_believed
        server.run(0.3)


@pytest.mark.parametrize(
    ("named", "source"),
    [
        ({"$source": "can0.35", "source": {"label": "other"}}, "can0.35"),
        ({"source": {"label": "can0", "src": "35", "pgn": 128259}}, "can0.35"),
        ({"source": {"label": "can0", "src": "35", "canName": "c0ff"}}, "can0.c0ff"),
        ({"$source": None, "source": {"label": "serial", "talker": "VW"}}, "serial.VW"),
        ({"source": {"label": "plugin"}}, "plugin.XX"),
        ({"$source": "lo\ud800g\0"}, "log"),
        ({"source": 3}, ""),
    ],
)
def test_a_source_goes_by_the_name_that_the_server_would_give_it(named, source):
    update = named | {"values": [{"path": SPEED, "value": 1.0}]}
    assert [each.source for each in protocol.values_in({"updates": [update]})] == [source]


def test_a_new_connection_remembers_a_sources_clock_and_what_is_on_display():
    server = Server()
    message = {"updates": [{"$source": "log", "values": [{"path": SPEED, "value": 1.0}]}]}

    def is_believed():
        server.run(1, rudder=0.1)
        message["updates"][0]["timestamp"] = f"1999-01-01T00:00:{server.now_s:06.3f}Z"
        return bool(server.talk.hear(json.dumps(message), server.now_s))

    assert [is_believed() for _ in range(4)][::3] == [False, True]
    server.talk = server.talk.successor(server.now_s)
    assert is_believed()
    server.now_s += 5
    server.talk = server.talk.successor(server.now_s)
    server.run(1)
    assert server.model[RUDDER] is None


def test_a_server_that_tells_no_time_is_taken_to_have_ours():
    server = Server()
    server.talk, server.may_write = Conversation(NAMES, 0.0), False
    server.run(1)
    for age_s, count in ((600, 0), (0, 1)):
        message = protocol.delta(NAMES, {SPEED: 1.0}, time.time() - age_s)
        message["updates"][0]["$source"] = "log"
        assert len(server.talk.hear(json.dumps(message), server.now_s)) == count


@pytest.mark.parametrize(
    "text",
    [
        *("", "[]", '"text"', "[" * 5000, '{"updates": 3}', '{"context": [], "updates": [1]}'),
        '{"version": 1, "self": 2, "timestamp": "9999-99-99T99:99:99Z"}',
        '{"updates": [{"timestamp": 1, "values": [null, {"path": 3}]}, {"meta": []}]}',
    ],
    ids=lambda text: text[:20],
)
def test_nonsense_is_passed_over(text):
    server = Server()
    server.run(1)
    assert server.talk.hear(text, server.now_s) == []
    server.run(1, rudder=0.1)
    assert server.model[RUDDER] == -0.1
