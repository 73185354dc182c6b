"""The web server on a real socket, with this test in the place of the node."""

import asyncio
import http.client
import json
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import aiohttp
import pytest

from ouc_helm import server as limits
from ouc_helm.board import Snapshot
from ouc_helm.orders import FIELDS, Answer
from ouc_helm.server import Server

TOKEN = "open-sesame"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
ON = b'{"enabled": true}'


def snapshot(age_s=-60.0, trace=(), alarms=None):
    return Snapshot({"clock_s": time.monotonic() - age_s}, alarms or {"alarms": []}, trace)


@pytest.fixture
def server():
    listening, server = socket.create_server(("127.0.0.1", 0)), Server(TOKEN, snapshot())
    server.place = listening.getsockname()
    server.start(listening)
    yield server
    server.stop()


def ask(server, path, body=None, headers=BEARER):
    with closing(http.client.HTTPConnection(*server.place, timeout=30)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        response.body = response.read()
        return response


def ordered(server, body, answer, headers=BEARER):
    """What the node was asked, and what the client was told."""
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(ask, server, "/api/enable", body, headers)
        order = server.orders.get(timeout=30)
        order.answer.set_result(answer)
        return order.value, asking.result().status, json.loads(asking.result().body)


def with_session(server, talk):
    async def run():
        url = "http://{}:{}/api/stream".format(*server.place)
        async with aiohttp.ClientSession(headers=BEARER) as session:
            await asyncio.wait_for(talk(lambda: session.ws_connect(url)), 60)

    asyncio.run(run())


async def next_frame(server, stream, shown):
    await stream.send_str("next")
    frame = asyncio.ensure_future(stream.receive_json())
    while not frame.done():
        server.show(shown)
        await asyncio.wait([frame], timeout=0.01)
    return frame.result()


@pytest.mark.parametrize("given", ["", "Bearer", f"Bearer {TOKEN}x", f"Basic {TOKEN}", "Bearer é"])
def test_every_route_but_the_pages_files_needs_the_token(server, given):
    headers = {"Authorization": given, "Cookie": f"token={TOKEN}"}
    for route in ("state", "stream", "unknown", f"state?token={TOKEN}", *FIELDS):
        assert ask(server, f"/api/{route}", ON if route in FIELDS else None, headers).status == 401
    assert server.orders.empty()
    page = ask(server, "/", headers={})
    assert page.status == 200 and TOKEN.encode() not in page.body
    assert "frame-ancestors 'none'" in page.getheader("Content-Security-Policy")


@pytest.mark.parametrize(
    "origin", ["http://other.example", "null", "http://127.0.0.1:1", "http://["]
)
def test_another_site_is_refused_even_with_the_token(server, origin):
    response = ask(server, "/api/enable", ON, BEARER | {"Origin": origin})
    assert response.status == 403 and not response.getheader("Access-Control-Allow-Origin")
    assert server.orders.empty()


@pytest.mark.parametrize(
    ("route", "body"),
    [
        *(("enable", each) for each in (b"", b"true", b"[]", b"{}", b"\xff", b"[" * 1000)),
        *(("enable", b'{"enabled": %s}' % each) for each in (b"1", b'"false"', b"null")),
        ("enable", b'{"enabled": true, "now": true}'),
        ("enable", b'{"enabled": false, "enabled": true}'),
        ("enable", b'[["enabled", true]]'),
        *(("comfort", b'{"comfort": %s}' % each) for each in (b"NaN", b"1.1", b"true")),
        ("heading", b'{"change_deg": 1e999}'),
    ],
)
def test_a_bad_body_is_told_the_right_one_and_changes_nothing(server, route, body):
    response = ask(server, f"/api/{route}", body)
    assert response.status == 400 and FIELDS[route].key in json.loads(response.body)["message"]
    assert server.orders.empty()


def test_a_large_body_and_a_wrong_method_are_refused(server):
    response = ask(server, "/api/enable", ON + b" " * limits.MAX_BODY_BYTES)
    assert response.status == 413 and b"limit of 1024 bytes" in response.body
    assert ask(server, "/api/enable").status == 405
    assert server.orders.empty()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_answer_is_the_nodes_own(server, encoding):
    told = ordered(server, ON.decode().encode(encoding), Answer.of(False, "no IMU"))
    assert told == (True, 409, {"accepted": False, "message": "no IMU"})


def test_an_order_that_was_held_up_is_obeyed_only_if_it_switches_off(server):
    late = BEARER | {limits.SEEN_HEADER: str(time.monotonic() - 10)}
    assert ask(server, "/api/enable", ON, late).status == 408 and server.orders.empty()
    assert ordered(server, b'{"enabled": false}', Answer.of(True, ""), late)[:2] == (False, 200)


def test_a_node_that_hangs_gives_no_state_and_obeys_nothing_afterwards(server, monkeypatch):
    monkeypatch.setattr(limits, "ANSWER_WITHIN_S", -0.9)
    server.show(snapshot(age_s=2))
    assert ask(server, "/api/state").status == 503
    assert ask(server, "/api/enable", ON).status == 504
    assert not server.orders.get().answer.set_running_or_notify_cancel()


def test_connections_that_never_finish_lock_nobody_out(server):
    with ExitStack() as stack:
        stalled = []
        for _ in range(2 * limits.MAX_REQUESTS):
            stalled.append(stack.enter_context(socket.create_connection(server.place, 5)))
            stalled[-1].sendall(b"POST /api/enable HTTP/1.1\r\nHost: x\r\n")
        assert ask(server, "/api/state").status == 200
        with pytest.raises(ConnectionError):
            if not stalled[0].recv(1):
                raise ConnectionError


def test_a_malformed_request_leaves_the_token_in_no_log(server, caplog, capfd):
    with socket.create_connection(server.place, 30) as connection:
        connection.sendall(f"GET / HTTP/1.1\r\nAuthorization Bearer {TOKEN}\r\n\r\n".encode())
        assert b" 400 " in connection.recv(100)
    assert TOKEN not in caplog.text + "".join(capfd.readouterr())


def test_a_page_gets_only_what_it_lacks_and_a_slow_one_holds_nobody_up(server):
    alarms, points = {"alarms": [{"id": 1}]}, [[float(at), 0.0, None] for at in range(50)]

    async def talk(connect):
        slow, quick = await connect(), await connect()
        frames = [
            await next_frame(server, quick, snapshot(trace=points[:count], alarms=alarms))
            for count in range(1, 51)
        ]
        assert [frame["trace"] for frame in frames] == [[point] for point in points]
        assert ["alarms" in frame for frame in frames] == [True] + [False] * 49
        late = await next_frame(server, slow, snapshot(trace=points, alarms=alarms))
        assert (late["trace"], late["alarms"]) == (points, alarms["alarms"])

    with_session(server, talk)


def test_one_page_too_many_is_told_so_and_orders_still_pass(server):
    async def talk(connect):
        streams = [await connect() for _ in range(limits.MAX_PAGES)]
        assert b"limit of 32 pages" in ask(server, "/api/stream").body
        assert ordered(server, ON, Answer.of(True, ""))[1] == 200
        await streams[0].close()
        while ask(server, "/api/stream").status == 503:
            await asyncio.sleep(0)
        assert "clock_s" in await next_frame(server, await connect(), snapshot())

    with_session(server, talk)
