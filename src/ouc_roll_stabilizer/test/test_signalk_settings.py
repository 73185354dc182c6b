"""Which runs start the Signal K bridge, and what is refused before they do."""

import pytest
import yaml

from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup import launch_plans, voyages
from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.launch_arguments import Scope
from ouc_roll_stabilizer.bringup.sections import read_sections
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings, read_address, read_token
from ouc_roll_stabilizer.settings import OnboardSettings

BRIDGE, TOKEN = "signalk_bridge", "eyJhbGciOiJIUzI1NiJ9.eyJpZCI6ImEifQ.c2lnbmF0dXJl"


@pytest.fixture
def params(tmp_path):
    def write(section=f"/**/{BRIDGE}", **values):
        path, own = tmp_path / "boat.yaml", {"signalk_url": "plotter.local"} | values
        content = {"/**": {"ros__parameters": {"controller": "pid"}}}
        content.setdefault(section, {"ros__parameters": {}})["ros__parameters"] |= own
        path.write_text(yaml.safe_dump(content))
        return path

    return write


def beside_ship(path):
    return voyages.beside_ship(read_sections(path), {}, Options()).parameters


@pytest.mark.parametrize(
    ("text", "url"),
    [
        (" Plotter.local ", "http://plotter.local:3000"),
        ("10.0.0.5:80/", "http://10.0.0.5:80"),
        ("HTTP://pi:3000/admin/#/dashboard", "http://pi:3000"),
        ("ws://pi:3000/signalk/v1/stream?subscribe=none", "http://pi:3000"),
        ("http://signalk/signalk/v1/api/", "http://signalk:80"),
        ("wss://[fd00::5]/boat/signalk", "https://[fd00::5]:443/boat"),
        ("https://pi:3443/@signalk/freeboard-sk/", "https://pi:3443"),
    ],
)
def test_an_address_may_be_copied_from_anywhere(text, url):
    assert read_address(text).url() == url


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        *(
            ({"signalk_url": text}, "signalk_url: .* is no address")
            for text in ("3000", "http:/pi:3000", "http//pi", "pi:99999", "my pi", "a..b")
        ),
        ({"signalk_url": "192.168.5"}, "is no address"),  # which would reach 192.168.0.5
        ({"signalk_url": "http://192.168.1.010:3000"}, "is no address"),  # and this .8
        ({"signalk_url": "http://me:a/c2lnbmF0dXJl@pi"}, "no token or password"),
        ({"signalk_url": "tcp://pi:8375"}, "must begin with http"),
        ({"signalk_url": f"ws://pi/signalk/v1/stream?token={TOKEN}"}, "no token or password"),
        ({"signalk_url": "http://me:c2lnbmF0dXJl@pi"}, "no token or password"),
        ({"signalk_token_file": TOKEN}, "signalk_token_file: must hold no token"),
        ({"signalk_token": TOKEN}, "signalk_token: unknown key"),
        ({"signalk_token_file": "absent"}, "signalk_token_file: absent: No such file"),
        ({"signalk_token_file": __file__}, "must hold one token"),
        ({"signalk_url": "", "signalk_token_file": "token"}, "signalk_url: is missing"),
        ({"signalk_url": "", "signalk_rehearsal": "true"}, "signalk_url: is missing"),
        ({"signalk_certificate_file": __file__}, "needs a signalk_url that begins with https"),
        ({"signalk_url": "wss://pi", "signalk_certificate_file": __file__}, "no PEM certificate"),
        ({"signalk_context": "vessels.*"}, "signalk_context"),
        ({"section": "signalk"}, f"did you mean {BRIDGE}"),
    ],
)
def test_a_mistake_is_named_and_no_secret_repeated(params, values, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        beside_ship(params(**values))
    assert "c2lnbmF0dXJl" not in str(refusal.value)


def test_a_token_is_read_however_it_was_saved_and_reaches_no_file(params, tmp_path):
    (file := tmp_path / "token").write_text(f"Bearer {TOKEN}\r\n", "utf-16")
    file.chmod(0o644)
    path, options = params(signalk_token_file=str(file)), Options(black_box=tmp_path / "box")
    graph = voyages.beside_ship(read_sections(path), {}, options)
    assert graph.parameters.nodes[BRIDGE].given_token({"OUC_SIGNALK_TOKEN": "other"}) == TOKEN
    assert "chmod 600" in graph.parameters.warnings[0]
    specs = graph.processes(tmp_path / "run")
    assert TOKEN not in repr(specs) + "".join(e.read_text() for e in tmp_path.glob("run/*"))
    assert SignalKSettings().given_token({"OUC_SIGNALK_TOKEN": f" {TOKEN}\n"}) == TOKEN


@pytest.mark.parametrize("line", ["OUC_SIGNALK_TOKEN={}", 'export OUC_SIGNALK_TOKEN="{}"'])
def test_a_token_file_may_be_written_like_the_helm_panels(line):
    assert read_token(line.format(TOKEN)) == TOKEN


def test_a_launch_starts_it_apart_from_the_loop_with_the_ships_names(params, tmp_path):
    arguments = {"params_file": str(params("/**", signalk_rehearsal=True)), "one_process": "true"}
    pushed = {"ros_namespace": "/boat1", "ros_remaps": [("roll_stabilizer:odom", "/log")]}
    graph = launch_plans.onboard(Scope(pushed | arguments, *[set(arguments)] * 3)).graph
    (spec,) = (each for each in graph.processes(tmp_path) if each.executable == BRIDGE)
    assert spec.package == "ouc_helm"
    assert {"__ns:=/boat1", "odom:=/log"} <= set(spec.arguments)
    assert not graph.parameters.nodes[BRIDGE].signalk_rehearsal, "this ship is real"


def test_only_a_real_ship_or_an_express_rehearsal_joins_the_server(params):
    def simulated(path):
        return voyages.simulated(read_sections(path), {}, Options(), OnboardSettings()).parameters

    assert BRIDGE not in beside_ship(params(signalk_url="")).nodes
    assert BRIDGE not in (unasked := simulated(params())).nodes
    assert "signalk_rehearsal: true" in unasked.warnings[0]
    assert BRIDGE in (asked := simulated(path := params(signalk_rehearsal=True))).nodes
    assert "SIMULATED" in asked.warnings[0]
    assert BRIDGE not in voyages.replaying(read_sections(path), {}, Options()).parameters.nodes
