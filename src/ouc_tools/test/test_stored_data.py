"""What users stored with a release opens whole.

Each archive in fixtures/v1 has the files that its commit shipped, and bags that it recorded.
They stand for users' copies, so they are never made again.
"""

import math
import shutil
import tarfile
from pathlib import Path

import pytest
import yaml

from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup import voyages
from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.sections import read_sections
from ouc_tools.cli import main
from ouc_tools.configuration import load_configuration
from vessel_model import load_vessel
from vessel_sim.scenario_file import load_scenario

FIXTURES = Path(__file__).with_name("fixtures") / "v1"
ARCHIVES = sorted(FIXTURES.glob("*.tar.xz"))
BY_RC_OVERRIDE = "9d54d85/parameters/mavros_ardupilot.yaml"


def stored_files(kind):
    names = []
    for path in ARCHIVES:
        with tarfile.open(path) as archive:
            names += [name for name in archive.getnames() if Path(name).match(f"{kind}/*.yaml")]
    assert names
    return names


@pytest.fixture(scope="module")
def stored(unpack):
    return unpack(*ARCHIVES)


@pytest.mark.parametrize("name", stored_files("vessels"))
def test_a_vessel_file_opens(stored, name):
    vessel, written = load_vessel(stored / name), yaml.safe_load((stored / name).read_text())
    assert (vessel.length_m, vessel.beam_m) == (written["length_m"], written["beam_m"])
    for key in {"fins", "rudder"} & written.keys():
        foil = getattr(vessel, key)
        assert math.degrees(foil.max_angle_rad) == pytest.approx(written[key]["max_angle_deg"])
        assert math.degrees(foil.max_rate_radps) == pytest.approx(written[key]["max_rate_degps"])


@pytest.mark.parametrize("name", stored_files("scenarios"))
def test_a_scenario_opens(stored, naval, name):
    scenario, written = (
        load_scenario(stored / name, naval),
        yaml.safe_load((stored / name).read_text()),
    )
    changes = written.get("changes", [])
    assert scenario.duration_s == pytest.approx(written["duration_s"], abs=1)
    assert len(scenario.seas) == 1 + sum("sea" in change for change in changes)
    assert len(scenario.faults) == len(written.get("faults", []))


@pytest.mark.parametrize("name", [n for n in stored_files("parameters") if n != BY_RC_OVERRIDE])
def test_a_parameter_file_gives_every_value_that_is_not_retired(stored, capsys, name):
    nodes, passed_over = load_configuration(stored / name, {}).by_node(), []
    for pattern, section in yaml.safe_load((stored / name).read_text()).items():
        node = pattern.rpartition("/")[2]
        for key, value in section["ros__parameters"].items():
            reached = nodes.values() if node == "**" else [nodes[node]]
            found = {getattr(own, key) for own in reached if key in own.declarations()}
            assert found <= {tuple(value) if isinstance(value, list) else value}, key
            passed_over += [] if found else [key]
    notes = capsys.readouterr().err.splitlines()
    assert passed_over == (["allow_for_flaws"] if name == "6082223/parameters/default.yaml" else [])
    assert len(notes) == len(passed_over)
    assert all(f"{key}: is retired" in note for key, note in zip(passed_over, notes, strict=True))


def test_a_file_that_asks_for_rc_override_is_refused_with_what_to_write(stored):
    remedy = "mavros_ardupilot.yaml.*transmitter.*ardupilot_servo.*mavros/cmd/command_int.*servo9"
    with pytest.raises(InputError, match=remedy):
        voyages.beside_ship(read_sections(stored / BY_RC_OVERRIDE), {}, Options())


def test_a_user_s_files_sail_together(ouc):
    words = ("--vessel", FIXTURES / "vessel.yaml", "--params", FIXTURES / "parameters.yaml")
    (run,) = ouc("simulate", FIXTURES / "scenario.yaml", *words)["runs"]
    assert 0 < run["roll_std_deg"] < 5


@pytest.mark.parametrize(
    ("name", "commands", "designs", "alarm"),
    [
        ("9d54d85/bags/voyage", 640, 6, "does not follow"),
        ("6082223/bags/voyage", 533, 8, "starboard"),
    ],
)
def test_a_bag_gives_all_its_commands_designs_and_alarms(
    ouc, stored, name, commands, designs, alarm
):
    replayed, analyzed = ouc("replay", stored / name), ouc("analyze", stored / name)
    assert (replayed["samples"], replayed["designs"]) == (commands, designs)
    assert not replayed["open_loop"]
    for result in (replayed, analyzed):
        (recorded,) = result["alarm_list"]
        assert alarm in recorded["text"]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("9d54d85/bags/voyage", "it had no avoid_stall, course_first, spare_fins"),
        ("6082223/bags/without-allowance", "it ran with allow_for_flaws: false, which is retired"),
    ],
)
def test_a_bag_replays_with_today_s_law_and_says_why_it_differs(ouc, stored, capsys, name, change):
    result = ouc("replay", stored / name)
    assert result["max_command_difference_deg"] > 0.1
    (why,) = result["corrections"]
    assert "today's law" in why and change in why
    assert why in capsys.readouterr().err


def test_a_bag_s_retired_key_is_noted_once_and_its_files_stay_as_they_were(ouc, stored):
    bag = stored / "6082223/bags/voyage"
    before = {path: path.read_bytes() for path in bag.iterdir()}
    (note,) = ouc("replay", bag)["notes"]
    assert note.startswith("allow_for_flaws: is retired")
    assert before == {path: path.read_bytes() for path in bag.iterdir()}


def test_a_bag_that_was_recorded_by_rc_override_opens(ouc, stored, tmp_path):
    bag = shutil.copytree(FIXTURES / "bag", tmp_path / "bag")
    with (bag / "ouc_parameters.yaml").open("a") as parameters:
        parameters.write((stored / BY_RC_OVERRIDE).read_text())
    result = ouc("replay", bag)
    assert result["samples"] == 150
    assert result["notes"] == ["command_type: ardupilot is withdrawn and was passed over"]
    assert main(["simulate", "--params", str(bag / "ouc_parameters.yaml")]) == 2


def test_a_bag_plays_into_live_nodes(ouc):
    played = ouc("replay", FIXTURES / "bag", "--publish", "--fast")
    assert played["samples"] >= 150
    assert played["max_command_difference_deg"] < 1
