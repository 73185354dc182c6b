"""Real Chromium, against the real nodes, beside an outside ship."""

import json
import math
import re
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from types import SimpleNamespace

import pytest
import yaml

from helm_rig import await_situation, free_port, open_page, under_way
from outside_ship import ship_beside_ouc
from process_checks import AUTOPILOT, FIN, STABILIZER, hung, last_deg, measured
from vessel_model.vessel_file import SHIPPED_VESSELS

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=60_000)
pytestmark = pytest.mark.xdist_group("helm")  # two browsers and two ships would starve the nodes
MARKUP = '<img src=x onerror="console.error(1)"><b>Ærø'
PHONE = {"viewport": {"width": 390, "height": 760}, "has_touch": True}
NONE = "\N{EN DASH} \N{EN DASH}"
BRISK = "/**: {ros__parameters: {fade_periods: 0.1, turn_rate_degps: 4.0}}"  # it sails by the clock
# Counts the sounds that are playing.
EAR = """
window.playing = 0;
for (const [name, step] of [["start", 1], ["stop", -1]]) {
  const own = AudioBufferSourceNode.prototype[name];
  AudioBufferSourceNode.prototype[name] = function () { window.playing += step; own.call(this) };
}
"""


@contextmanager
def at_the_helm(browser, folder, *flags, token=None):
    port, said = free_port(), folder / "said.txt"
    environment = {"OUC_HELM_TOKEN": token or "", "ROS_LOG_DIR": str(folder / "log")}
    with (
        said.open("w") as stderr,
        ship_beside_ouc("--helm", port, *flags, stderr=stderr, extra_env=environment) as ship,
    ):
        ship.wait(lambda: ship.says_connected("helm_panel"))
        (printed,) = re.findall(r"http://\S+", said.read_text())
        context, errors = browser.new_context(**PHONE), []
        context.add_init_script(EAR)
        context.on("weberror", lambda error: errors.append(error.error))
        with under_way(ship):
            yield SimpleNamespace(ship=ship, context=context, printed=printed, said=said)
        context.close()
        assert not errors


@contextmanager
def another_site():
    """It serves only an error page, which is enough to run a script from."""
    with ThreadingHTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as site:
        Thread(target=site.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{site.server_port}/"
        finally:
            site.shutdown()


def until(page, condition, within_s=60):
    """Gives the time that it took."""
    from_s = time.monotonic()
    while not condition():
        assert time.monotonic() - from_s < within_s, page.inner_text("body")
        page.wait_for_timeout(50)
    return time.monotonic() - from_s


def hold(page, button, is_done):
    page.hover(button)
    page.mouse.down()
    until(page, is_done)
    page.mouse.up()


def api(address, route, token, body=None):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(f"{address.partition('#')[0]}api/{route}", data, headers)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as answer:
            return answer.status, json.load(answer)
    except urllib.error.HTTPError as error:
        return error.code, json.load(error)


def press_each_control(page, ship):
    def says(node, key):
        return ship.value(node, key)

    await_situation(page, "off")
    page.tap("#on")
    expect(page.locator("#enable .answer")).to_have_text("Hold it for a second")
    assert says(STABILIZER, "enabled") == "False"
    hold(page, "#on", lambda: says(STABILIZER, "enabled") == "True")
    expect(page.locator("#headline")).to_have_text("Stabilizing")
    expect(page.locator("#on")).to_have_attribute("aria-pressed", "true")
    until(page, lambda: abs(last_deg(ship, FIN)) > 1)

    comfort = round(float(says(STABILIZER, "comfort")) * 100)
    for step, percent in ((-0.1, comfort - 10), (0.1, comfort)):
        page.tap(f'[data-comfort="{step}"]')
        expect(page.locator("#comfort-value")).to_have_text(f"{percent}%")
        until(page, lambda at=percent: float(says(STABILIZER, "comfort")) == at / 100)

    from_deg = wanted_deg = float(says(AUTOPILOT, "heading_setpoint_deg"))
    for turns in ((10, 10, 1), (-10, -1, -1)):  # quick presses add up
        for turn in turns:
            page.tap(f'[data-turn="{turn}"]')
        wanted_deg = (wanted_deg + sum(turns)) % 360
        expect(page.locator("#setpoint")).to_have_text(f"{round(wanted_deg) % 360:03d}°")
        near = pytest.approx(wanted_deg, abs=0.01)
        until(page, lambda at=near: float(says(AUTOPILOT, "heading_setpoint_deg")) == at)
    until(page, lambda: 1 < (ship.heading_deg - from_deg) % 360 < 30)
    expect(page.locator("#speed")).to_have_text("15.6 kn")

    page.tap("#standby")
    until(page, lambda: says(AUTOPILOT, "engaged") == "False")
    expect(page.locator('[data-turn="1"]')).to_be_disabled()
    ship.wheel = math.radians(5)  # which turns her to port
    expect(page.locator("#rudder .figure")).to_have_text("5° port")
    ship.wheel = None
    hold(page, "#steer", lambda: says(AUTOPILOT, "engaged") == "True")
    expect(page.locator("#steer")).to_have_attribute("aria-pressed", "true")

    page.tap("#off")
    expect(page.locator("#headline")).to_have_text("Stabilizer off")
    until(page, lambda: last_deg(ship, FIN) == 0)


def sounds(page):
    return page.evaluate("playing")


def acknowledge(page, *others):
    """Until all are quiet: a busy machine stalls a node now and then, which is a true alarm."""

    def is_quiet():
        if page.is_visible("#acknowledge"):
            page.dispatch_event(
                "#acknowledge", "click"
            )  # a tap would wait, were it hidden meanwhile
        return not any(map(sounds, (page, *others)))

    until(page, is_quiet)


def kill_a_node(page, helm):
    alarm = f"{STABILIZER} hangs or has died"
    acknowledge(page)
    with hung(helm.ship, STABILIZER) as process:
        page.tap("#off")
        await_situation(page, "silent")
        expect(page.locator("#off")).to_have_attribute("aria-pressed", "false")
        process.kill()
    expect(page.locator("#enable .answer")).to_contain_text("✕")
    expect(page.locator("#alarm-list")).to_contain_text(alarm)
    await_situation(page, "off")  # it has been restarted
    later = open_page(helm.context, helm.printed)
    entry = later.locator("#alarm-list .alarm", has_text=alarm).first
    expect(entry).to_contain_text(re.compile(r"ERROR · \d\d:\d\d:\d\d · cleared.*steer by hand"))
    until(page, lambda: sounds(page) and sounds(later))
    later.tap("#acknowledge")
    acknowledge(later, page)
    expect(entry).to_be_visible()
    later.close()


def stop_the_server(page, ship):
    """A server that hangs closes nothing, just as a network that falls silent."""
    for how in ("hangs", "dies"):
        acknowledge(page)
        with hung(ship, "helm_panel") as server:
            if how == "dies":
                server.kill()
            took_s = until(page, lambda: page.inner_text("#headline") == "No connection")
            measured(f"stale after it {how}, s", took_s)
            for figure in ("#roll", "#heading", "#speed"):
                expect(page.locator(figure)).to_have_text(NONE)
            until(page, lambda: sounds(page))
            commands = len(ship.commands)
            until(page, lambda at=commands: len(ship.commands) > at + 10)
        await_situation(page, "off")
        expect(page.locator("#speed")).to_have_text("15.6 kn")


def test_a_helmsman_works_the_ship_and_is_told_when_the_panel_is_lost(browser, tmp_path):
    (params := tmp_path / "brisk.yaml").write_text(BRISK)
    with at_the_helm(browser, tmp_path, "--record", tmp_path / "bag", "--params", params) as helm:
        page, token = open_page(helm.context, helm.printed), helm.printed.partition("#token=")[2]
        press_each_control(page, helm.ship)
        assert token not in page.url
        stop_the_server(page, helm.ship)
        (logs,) = re.findall(r"output is in (.*)/NODE.log", helm.said.read_text())
        kept = [each.read_bytes() for each in Path(logs).rglob("*") if each.is_file()]
    kept += [f.read_bytes() for f in tmp_path.glob("*/**/*") if f.is_file()]
    assert len(token) > 20 and len(kept) > 10
    assert not any(token.encode() in each for each in kept)


@pytest.mark.slow
def test_a_node_that_dies_sounds_on_every_page_until_it_is_acknowledged(browser, tmp_path):
    with at_the_helm(browser, tmp_path) as helm:
        page = open_page(helm.context, helm.printed)
        await_situation(page, "off")
        kill_a_node(page, helm)


@pytest.mark.slow
def test_beside_another_autopilot_it_is_closed_to_all_but_the_token(browser, tmp_path):
    vessel, token = tmp_path / "vessel.yaml", "s3cret/+token"
    naval = yaml.safe_load((SHIPPED_VESSELS / "naval.yaml").read_text())
    vessel.write_text(yaml.safe_dump(naval | {"name": MARKUP}))
    flags = "--no-autopilot", "--vessel", vessel
    with at_the_helm(browser, tmp_path, *flags, token=token) as helm:
        ship, page = helm.ship, open_page(helm.context, f"{helm.printed}#token=wrong")
        await_situation(page, "locked")
        assert not page.locator("#on").is_visible() and not page.locator("#roll").is_visible()
        for wrong in (None, "wrong"):
            assert api(helm.printed, "state", wrong)[0] == 401
            assert api(helm.printed, "enable", wrong, {"enabled": True})[0] == 401
        page.fill("#token", token)
        page.press("#token", "Enter")
        await_situation(page, "off")
        expect(page.locator("#vessel")).to_contain_text(MARKUP)
        assert not page.locator("img, b").count() and not page.locator("#engage").is_visible()
        assert api(helm.printed, "engage", token, {"engaged": True})[0] == 409

        with another_site() as address:
            other = open_page(helm.context, address)
        send = """async ([url, token]) => {
          const order = { method: "POST", body: '{"enabled": true}' };
          await fetch(url, { ...order, mode: "no-cors", credentials: "include" });
          const headers = { Authorization: `Bearer ${token}` };
          return fetch(url, { ...order, headers }).then(() => "sent", () => "refused");
        }"""
        assert other.evaluate(send, [f"{helm.printed}api/enable", token]) == "refused"
        other.close()
        status, state = api(helm.printed, "state", token)
        assert (status, state["mode"], state["enabled"]) == (200, "standby", False)
        assert state["speed_knots"] == pytest.approx(8 * 3600 / 1852, abs=0.01)
        assert abs((state["heading_deg"] - ship.heading_deg + 180) % 360 - 180) < 2
        assert {"roll_deg", "fin_deg", "rudder_deg", "alarms"} <= state.keys()

        assert api(helm.printed, "enable", token, {"enabled": True})[0] == 200
        await_situation(page, "stabilizing")
        ship.has_imu = False
        await_situation(page, "fault")
        expect(page.locator("#roll")).to_have_text(NONE)
        expect(page.locator("#alarm-list")).to_contain_text("imu/data is silent")
        assert token not in helm.said.read_text()
