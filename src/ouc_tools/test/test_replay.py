import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from ouc_roll_stabilizer.topics import TOPICS
from ouc_tools.cli import main
from ouc_tools.replay.exact import ExactReplay
from ouc_tools.replay.recording import Stream, load_recording

FIXTURES = Path(__file__).with_name("fixtures")
SCENARIO = """
format_version: 1
duration_s: 48
sensors: {rate_hz: 20}
sea: {type: jonswap, significant_height_m: 1.2, peak_frequency_radps: 1.0}
changes: [{at_s: 20, over_s: 5, heading_deg: 10, speed_mps: 7}]
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("recorded")


@pytest.fixture(scope="module")
def live(ouc, folder):
    (folder / "scenario.yaml").write_text(SCENARIO)
    outputs = ("--record", folder / "bag", "--report", folder / "report.html")
    return ouc("run", folder / "scenario.yaml", "--fast", *outputs)


@pytest.fixture(scope="module")
def bag(live, folder):
    return folder / "bag"


def replay(capfd, *words):
    assert main(["replay", *map(str, words), "--json"]) == 0
    printed = capfd.readouterr()
    return json.loads(printed.out) | {"summary": printed.err}


@pytest.mark.xdist_group("bag")
class TestARecording:
    def test_its_run_retunes_and_halves_the_roll(self, live, folder):
        assert "<td>frequencies</td>" in (folder / "report.html").read_text()
        assert live["roll_std_deg"] <= 0.5 * live["roll_std_off_deg"]
        assert live["limit_violations"] == 0

    def test_its_run_reports_the_figures_that_it_prints(self, live, folder):
        answer = re.search(r'class="answer">(.*?)<', (folder / "report.html").read_text())[1]
        shown = [f"{live[key]:.2f}" for key in ("roll_std_deg", "roll_std_off_deg")]
        assert re.findall(r"\d+\.\d\d", answer) == shown

    def test_it_is_whole_and_decodes_in_another_reader(self, bag):
        stamps = {}
        with next(bag.glob("*.mcap")).open("rb") as file:
            reader = make_reader(file, decoder_factories=[DecoderFactory()])
            for _, channel, _, message in reader.iter_decoded_messages():
                header = getattr(message, "header", None)
                stamp = (header.stamp.sec, header.stamp.nanosec) if header else None
                stamps.setdefault(channel.topic.lstrip("/"), Counter())[stamp] += 1
        unused = {"shadow/command", "actuators/fin_states"}
        assert set(stamps) == {topic.lstrip("/") for topic in TOPICS} - unused
        for topic in ("imu/data", "actuators/command", "stabilizer/disturbance", "limiter/status"):
            assert len(stamps[topic]) == 960

    def test_it_replays_to_a_millionth_of_a_degree(self, bag, capfd):
        result = replay(capfd, bag)
        assert result["max_command_difference_deg"] < 1e-6
        assert result["designs"] >= 3
        assert result["controller"] == "predictive"
        assert not result["open_loop"]

    def test_it_is_known_for_this_release_s(self, bag):
        recording = load_recording(bag, {})
        assert not recording.notes
        assert not ExactReplay(recording, recording.configuration).run(float).corrections

    def test_another_controller_is_called_open_loop(self, bag, capfd):
        result = replay(capfd, bag, "--controller", "pid")
        assert result["max_command_difference_deg"] > 1
        assert result["fin_std_deg"] > 1
        assert "open loop" in result["summary"]

    def test_it_is_never_overwritten(self, bag, capfd):
        before = {path: path.stat().st_size for path in bag.iterdir()}
        assert main(["run", "--record", str(bag)]) == 2
        assert "never overwritten" in capfd.readouterr().err
        assert before == {path: path.stat().st_size for path in bag.iterdir()}

    def test_what_a_crash_leaves_still_replays(self, bag, tmp_path, capfd):
        crashed = shutil.copytree(bag, tmp_path / "bag", ignore=shutil.ignore_patterns("metadata*"))
        file = next(crashed.glob("*.mcap"))
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
        result = replay(capfd, crashed)
        assert 160 < result["samples"] < 960
        assert "cut short" in result["summary"]


@pytest.mark.slow
def test_the_nodes_agree_with_simulate(ouc, tmp_path):
    """At 50 Hz, where the samples that pass while a node makes a design are a short time."""
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text(SCENARIO.replace("rate_hz: 20", "rate_hz: 50").replace("s: 48", "s: 60"))
    (offline,) = ouc("simulate", scenario)["runs"]
    live = ouc("run", scenario, "--fast")
    for figure in ("roll_std_deg", "heading_std_deg"):
        assert live[figure] == pytest.approx(offline[figure], rel=0.02)


@pytest.mark.slow
def test_a_real_time_run_replays_exactly_too(ouc, tmp_path, capfd):
    ouc("run", "beam-sea", "--duration", 8, "--namespace", "ship", "--record", tmp_path / "bag")
    result = replay(capfd, tmp_path / "bag")
    assert result["samples"] >= 380
    assert result["max_command_difference_deg"] < 1e-6


@pytest.fixture(scope="module")
def reference(unpack):
    return unpack(FIXTURES / "reference.tar.xz") / "bag"


def test_the_reference_bag_replays_exactly(reference, capfd):
    result = replay(capfd, reference)
    assert result["designs"] >= 3 and result["alarms"] >= 1
    assert result["max_command_difference_deg"] < 1e-6, (
        "the commands have changed; if that is meant, run `make reference-bag`"
    )
    assert not result["open_loop"] and not result["corrections"]


@pytest.mark.parametrize(
    ("topics", "scale", "cause"),
    [
        (("imu/data", "stabilizer/command"), 1e-3, "IMU's stamps"),
        (("actuators/state",), 0, "angles have no stamps"),
    ],
)
def test_wrong_stamps_are_named_as_a_cause_of_difference(reference, topics, scale, cause):
    recording = load_recording(reference, {})
    for topic in topics:
        entries, recording.streams[topic] = recording.streams[topic].entries, Stream(topic)
        for entry in entries:
            recording.streams[topic].add(entry._replace(stamp_ns=round(entry.stamp_ns * scale)))
    corrections = ExactReplay(recording, recording.configuration).run(float).corrections
    assert sum(cause in each for each in corrections) == 1
