"""What a parameter file gives each node, and which files are refused."""

import pytest

from ouc_common.errors import InputError
from ouc_common.spelling import near_miss
from ouc_roll_stabilizer.bringup import voyages
from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import read_sections
from vessel_model.vessel_file import SHIPPED_VESSELS


def section(pattern, keys):
    return f"'{pattern}': {{ros__parameters: {{{keys}}}}}\n"


@pytest.fixture
def read(tmp_path):
    def parameters(content, namespace="/", **chosen):
        path = tmp_path / "boat.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        graph = voyages.beside_ship(read_sections(path), chosen, Options(Place(namespace)))
        return graph.parameters

    return parameters


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (section("/**", "shadw: true, vesel: my_boat.yaml"), "shadw|mean shadow?|mean vessel?"),
        (section("/**", "shadow_mode: true"), "shadow_mode|mean shadow?"),
        (section("/**", "sahdow: true"), "sahdow|mean shadow?"),
        (section("/**", "imu_timeout: 1"), "imu_timeout|mean imu_timeout_s?"),
        (section("/**", "roll_stabilizer: {shadow: true}"), "mean /**/roll_stabilizer?"),
        (section("roll_stabilizer", "confort: 0.5"), "confort|mean comfort?"),
        (section("roll_stabilizer", "without_autopilot: hold"), "belongs to actuator_limiter"),
        (section("roll_stabiliser", "comfort: 0.5"), "roll_stabiliser|mean roll_stabilizer?"),
        (section("/**/limiter", "without_autopilot: hold"), "mean actuator_limiter?"),
        (section("/**/stabiliser", "shadow: true"), "mean roll_stabilizer?"),
        (section("ouc_roll_stabilizer", "shadow: true"), "mean /**?"),
        (section("stack_adapter", "imu_topic: /imu/data"), "imu_topic|our own topics"),
        (section("/**", "comfort: 7"), "comfort|outside 0 to 1"),
        (section("/**", "shadow: maybe"), "shadow|true or false"),
        (section("/**", "controller: magic"), "controller|adaptive"),
        (section("/**", "vessel: gone.yaml"), "vessel|gone.yaml|no such file"),
        (section("/**", "vessel: workbaot"), "vessel|workboat"),
        (section("/**", "wave_frequencies: [90.0]"), "wave_frequencies"),
        (section("/**", "format_version: 2"), "format_version"),
        (section("roll_stabilizer", "shadow: true"), "shadow|false for actuator_limiter"),
        (section("actuator_limiter", "vessel: workboat"), "vessel|workboat for actuator_limiter"),
        ("/**: {ros_parameters: {shadow: true}}", "mean ros__parameters?"),
        ("/**:\n  ros__parameters:\n\tshadow: true\n    comfort: 1", "line 4|not tabs"),
        ("shadow: true", "shadow|must stand under"),
    ],
)
def test_a_slip_is_refused_with_the_file_the_key_and_what_was_meant(read, content, words):
    with pytest.raises(InputError) as refusal:
        read(content)
    for each in ("boat.yaml", *words.split("|")):
        assert each in str(refusal.value)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    "content",
    [
        section("/**", "use_sim_time: true"),
        section("roll_stabilizer", "use_sim_time: true, qos_overrides: {/odom: {depth: 1}}"),
        section("/**", "robot_name: anna, speed: 3, model: x500, com_port: /dev/ttyS0, alpha1: 2"),
        section("/**", "frame_id: base_link, rate: 50, frequency: 30.0, publish_tf: true"),
        section("/**", "imu_frame: imu_link"),
        section("/**", "imu_topic: /imu/data"),
        section("/**", "joints: [a, b]"),
        section("ekf_node", "shadw: true, comfort: 7, frequency: 30.0"),
        section("/**/camera", "vessel: 12"),
        section("roll_estimator", "gain: 3"),
    ],
)
def test_what_belongs_to_others_passes_and_changes_nothing(read, content):
    assert read(content).nodes == read(section("/**", "format_version: 1")).nodes


def test_a_section_for_the_users_own_autopilot_passes(read):
    content = section("autopilot", "kp: 3")
    assert "autopilot" not in read(content, own_autopilot=False).nodes
    with pytest.raises(InputError, match="kp"):
        read(content)


def test_none_of_our_names_reads_as_a_slip_for_another():
    names = {name for own in voyages.onboard_defaults().values() for name in own.declarations()}
    assert all(near_miss(name, names) == name for name in names)


@pytest.mark.parametrize("order", [1, -1])
def test_what_was_chosen_wins_in_any_order(read, order):
    sections = [
        section("/actuator_limiter", "without_autopilot: hold, shadow: false"),
        section("/**", "shadow: false, vessel: naval"),
    ]
    nodes = read("".join(sections[::order]), shadow=True, vessel="workboat").nodes
    assert {(own.shadow, own.vessel) for own in nodes.values()} == {(True, "workboat")}
    assert nodes["actuator_limiter"].without_autopilot == "hold"


def test_a_section_that_misses_the_namespace_is_never_lost_in_silence(read):
    (warning,) = read(section("roll_stabilizer", "comfort: 0.5"), "/boat1").warnings
    assert "write /**/roll_stabilizer" in warning
    for pattern in ("/*", "/boat1/**", "/fleet/boat_1/**"):
        with pytest.raises(InputError, match="shadow: true would be lost"):
            read(section(pattern, "shadow: true"), "/fleet/boat1")
    assert read(section("/boat2/**", "shadow: true"), "/boat1").warnings


@pytest.mark.parametrize(
    "content",
    [
        section("/**", "roll_stabilizer.shadow: true"),
        section("/**", "shadow: {enabled: true}"),
        section("/**", "shadow_only: true"),
        section("/**", "ros__parameters: {shadow: true}"),
        section("my_boat", "shadow: true"),
    ],
)
def test_any_other_wish_for_shadow_mode_gets_a_warning(read, content):
    assert "does not put us in shadow mode" in read(content).warnings[-1]


def test_each_ship_of_a_fleet_reads_its_own(read):
    fleet = section("/anna/**", "shadow: true") + section("/bertha/**", "vessel: workboat")
    anna, bertha = read(fleet, "/anna"), read(fleet, "/bertha")
    assert {(own.shadow, own.vessel) for own in anna.nodes.values()} == {(True, "naval")}
    assert {(own.shadow, own.vessel) for own in bertha.nodes.values()} == {(False, "workboat")}
    assert not anna.warnings + bertha.warnings


def test_two_copies_of_a_vessel_file_agree(read, tmp_path):
    (copy := tmp_path / "copy.yaml").write_text((SHIPPED_VESSELS / "naval.yaml").read_text())
    assert not read(section("actuator_limiter", f"vessel: {copy}")).warnings


def test_only_the_argument_engages(read):
    parameters = read(content := section("/**", "engage: true"))
    assert not parameters.nodes["roll_stabilizer"].engage
    assert "boat.yaml: /**: engage: true is ignored" in parameters.warnings[0]
    assert read(content, engage=True).nodes["roll_stabilizer"].engage


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_another_encoding_or_case_reads_the_same(read, encoding):
    odd = "# 5°\r\n/**:\r\n  ROS__Parameters:\r\n    Shadow: True\r\n    CONTROLLER: PID\r\n"
    clean = section("/**", "shadow: true, controller: pid")
    assert read(odd.encode(encoding)).nodes == read(clean).nodes


@pytest.mark.parametrize("pattern", ["/**", "/**/roll_stabilizer"])
@pytest.mark.parametrize("retired", ["allow_for_flaws: true", "Allow_For_Flaws: false"])
def test_a_retired_key_is_dropped_with_a_note(read, pattern, retired):
    parameters = read(section(pattern, f"{retired}, comfort: 0.3"))
    assert parameters.nodes == read(section(pattern, "comfort: 0.3")).nodes
    (note,) = parameters.warnings
    assert f"boat.yaml: {pattern}: {retired.partition(':')[0]}: is retired" in note


@pytest.mark.parametrize("pattern", ["/**", "stack_adapter"])
@pytest.mark.parametrize("withdrawn", ["command_type: ardupilot", "Command_Type: ArduPilot"])
def test_rc_override_is_refused_unless_it_is_another_s(read, pattern, withdrawn):
    with pytest.raises(InputError, match="Write command_type: ardupilot_servo"):
        read(section(pattern, withdrawn))
    assert not read(section("winch", f"{withdrawn}, allow_for_flaws: true")).warnings
