import json
import re
import shutil
import subprocess
import tarfile
from collections import Counter
from pathlib import Path

import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from ouc_roll_stabilizer.topics import TOPICS
from ouc_tools.cli import main
from ouc_tools.replay.exact import ExactReplay
from ouc_tools.replay.recording import Stream, load_recording
from outside_ship import OUC

FIXTURES = Path(__file__).with_name("fixtures") / "v1"
SCENARIO = """
format_version: 1
duration_s: 60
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


def replay(capsys, *words):
    assert main(["replay", *map(str, words), "--json"]) == 0
    printed = capsys.readouterr()
    return json.loads(printed.out) | {"summary": printed.err}


@pytest.mark.xdist_group("bag")
class TestARecording:
    def test_its_run_retunes_and_agrees_with_simulate(self, live, folder, ouc):
        (offline,) = ouc("simulate", folder / "scenario.yaml")["runs"]
        assert "<td>frequencies</td>" in (folder / "report.html").read_text()
        assert live["roll_std_deg"] <= 0.5 * live["roll_std_off_deg"]
        assert live["limit_violations"] == 0
        assert live["roll_std_deg"] == pytest.approx(offline["roll_std_deg"], rel=0.02)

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
            assert len(stamps[topic]) == 3000

    def test_it_replays_to_a_millionth_of_a_degree(self, bag, capsys):
        result = replay(capsys, bag)
        assert result["max_command_difference_deg"] < 1e-6
        assert result["designs"] >= 3
        assert result["controller"] == "predictive"
        assert not result["open_loop"]

    def test_another_controller_is_called_open_loop(self, bag, capsys):
        result = replay(capsys, bag, "--controller", "pid")
        assert result["max_command_difference_deg"] > 1
        assert result["fin_std_deg"] > 1
        assert "open loop" in result["summary"]

    def test_it_is_never_overwritten(self, bag):
        before = {path: path.stat().st_size for path in bag.iterdir()}
        done = subprocess.run([OUC, "run", "--record", bag], capture_output=True, text=True)
        assert done.returncode == 2
        assert "never overwritten" in done.stderr
        assert before == {path: path.stat().st_size for path in bag.iterdir()}

    def test_what_a_crash_leaves_still_replays(self, bag, tmp_path, capsys):
        crashed = shutil.copytree(bag, tmp_path / "bag", ignore=shutil.ignore_patterns("metadata*"))
        file = next(crashed.glob("*.mcap"))
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
        result = replay(capsys, crashed)
        assert 500 < result["samples"] < 3000
        assert "cut short" in result["summary"]


def test_a_real_time_run_replays_within_a_tenth_of_a_degree(ouc, tmp_path, capsys):
    ouc("run", "beam-sea", "--duration", 8, "--namespace", "ship", "--record", tmp_path / "bag")
    result = replay(capsys, tmp_path / "bag")
    assert result["samples"] >= 380
    assert result["max_command_difference_deg"] < 0.1


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """Bags as release 1 wrote them, which have no `status`. Never record them again.

    `voyage` has a turn, a change of speed and a stuck fin. In `trial`, one is started and stopped
    by its service. `delay` is in shadow mode, and `loop_delay_s` is set under way.
    """
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(FIXTURES / "released_bags.tar.xz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


@pytest.mark.parametrize(("name", "samples", "designs"), [("voyage", 640, 6), ("trial", 202, 0)])
def test_the_first_release_s_bags_replay_exactly(released, capsys, name, samples, designs):
    result = replay(capsys, released / name)
    assert result["max_command_difference_deg"] < 1e-6
    assert (result["samples"], result["designs"]) == (samples, designs)
    assert result["fin_std_deg"] > 0.5
    assert result["controller"] == "adaptive"
    assert not result["open_loop"] and not result["corrections"]


def test_an_old_bag_that_differs_names_the_correction(released, capsys):
    result = replay(capsys, released / "delay")
    assert result["max_command_difference_deg"] > 1e-6
    (correction,) = result["corrections"]
    assert "loop_delay_s" in correction
    assert correction in result["summary"]


@pytest.mark.parametrize(
    ("topics", "scale", "cause"),
    [
        (("imu/data", "stabilizer/command"), 1e-3, "IMU's stamps"),
        (("actuators/state",), 0, "angles have no stamps"),
    ],
)
def test_an_old_bag_with_wrong_stamps_names_that_correction(released, topics, scale, cause):
    recording = load_recording(released / "voyage", {})
    for topic in topics:
        entries, recording.streams[topic] = recording.streams[topic].entries, Stream(topic)
        for entry in entries:
            recording.streams[topic].add(entry._replace(stamp_ns=round(entry.stamp_ns * scale)))
    (correction,) = ExactReplay(recording, recording.configuration()).run(float).corrections
    assert cause in correction


def test_the_first_release_s_bag_opens_and_plays_into_live_nodes(ouc, capsys):
    assert replay(capsys, FIXTURES / "bag")["samples"] >= 150
    played = ouc("replay", FIXTURES / "bag", "--publish", "--fast")
    assert played["samples"] >= 150
    assert played["max_command_difference_deg"] < 1


def test_the_first_release_s_files_open(ouc):
    words = ("--vessel", FIXTURES / "vessel.yaml", "--params", FIXTURES / "parameters.yaml")
    (run,) = ouc("simulate", FIXTURES / "scenario.yaml", *words)["runs"]
    assert 0 < run["roll_std_deg"] < 5
