"""The link against a stand-in server, on each aiohttp that we support."""

import asyncio
import socket

import pytest
from aiohttp import web

from ouc_helm.signalk import access, conversation, link
from ouc_helm.signalk.display import Display
from ouc_helm.signalk.protocol import Names, notification
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings

NAMES = Names.of("vessels.self", "/", simulated=False)


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(link, "RETRY_S", 0.02)
    monkeypatch.setattr(access, "ASK_EVERY_S", 0.02)
    for name in ("PING_EVERY_S", "SETTLE_S", "REPEAT_EVERY_S", "_ECHO_WITHIN_S"):
        monkeypatch.setattr(conversation, name, getattr(conversation, name) / 5)


class Server:
    def __init__(self, environment):
        self.tokens, self.answer, self.requests, self.written = set(), None, [], []
        self.socket, self._environment = socket.socket(), environment
        self.socket.bind(("127.0.0.1", 0))  # which refuses connections until it listens
        self.links = []

    def connect(self, path="", **given):
        url = f"127.0.0.1:{self.socket.getsockname()[1]}{path}"
        self.links.append(
            own := link.Link(SignalKSettings(signalk_url=url), NAMES, self._environment | given)
        )
        own.display = Display({}, {NAMES.mode: notification("normal", "Stabilizing")})
        own.thread.start()
        return own

    async def start(self):
        app = web.Application()
        app.router.add_get("/signalk/v1/stream", self._stream)
        app.router.add_post("/signalk/v1/access/requests", self._request)
        app.router.add_get("/signalk/v1/requests/1", self._reply)
        self.runner = web.AppRunner(app)
        await self.runner.setup()
        await web.SockSite(self.runner, self.socket).start()

    async def stop(self, own):
        await asyncio.get_running_loop().run_in_executor(None, own.stop)

    async def _stream(self, request):
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if token and token not in self.tokens:
            raise web.HTTPUnauthorized
        await (stream := web.WebSocketResponse()).prepare(request)
        self.stream = stream
        async for message in stream:
            if token and "updates" in message.json():
                self.written.append(message.json()["updates"][0]["values"][0]["value"]["message"])
                await stream.send_str(message.data)
        return stream

    async def _request(self, request):
        self.requests.append(await request.json())
        self.answer = None
        return web.json_response({"state": "PENDING", "href": "/signalk/v1/requests/1"}, status=202)

    async def _reply(self, _):
        state = "COMPLETED" if self.answer else "PENDING"
        return web.json_response({"state": state, "accessRequest": self.answer})


async def until(condition):
    for _ in range(3000):
        if condition():
            return
        await asyncio.sleep(0.01)
    raise AssertionError("it never came to that")


def says(own, words):
    return until(lambda: any(words in each.text for each in own.raised))


def sail(script, folder):
    async def run():
        server = Server({"XDG_STATE_HOME": str(folder)})
        try:
            await script(server)
        finally:
            await asyncio.gather(*map(server.stop, server.links))
            await server.runner.cleanup()

    asyncio.run(run())


def test_access_is_asked_for_once_kept_privately_and_asked_for_again_if_revoked(tmp_path):
    async def script(server):
        await says(own := server.connect(), "connection refused")
        await server.start()
        await says(own, "not approved")
        await server.stop(own)
        server.tokens, server.answer = {"abc"}, {"permission": "APPROVED", "token": "abc"}
        own = server.connect()
        await until(lambda: server.written and not own.raised)
        await server.stop(own)
        assert server.written[-1].startswith("Stopped")
        assert [each["permissions"] for each in server.requests] == ["readwrite"]
        (kept,) = tmp_path.glob("ouc/*")
        assert "abc" in kept.read_text() and kept.stat().st_mode & 0o777 == 0o600
        server.tokens.clear()
        await says(own := server.connect(), "not approved")
        server.answer = {"permission": "DENIED"}
        await says(own, "was denied")
        assert server.requests == server.requests[:1] * 2

    sail(script, tmp_path)


def test_an_alarm_that_ends_in_a_break_is_cleared_though_the_server_has_forgotten_it(tmp_path):
    async def script(server):
        server.tokens = {"abc"}
        await server.start()
        own = server.connect(OUC_SIGNALK_TOKEN="abc")
        well = own.display
        alarm = {NAMES.notification("imu_silent"): notification("alarm", "No IMU")}
        own.display = Display({}, alarm | well.notifications)
        await until(lambda: "No IMU" in server.written)
        server.tokens = set()
        await server.stream.close()
        await says(own, "refuses access")
        own.display, server.tokens = well, {"abc"}
        await until(lambda: "Cleared." in server.written)

    sail(script, tmp_path)


def test_a_wrong_token_a_wrong_place_and_a_bad_folder_are_named(tmp_path):
    async def script(server):
        await server.start()
        await says(server.connect(OUC_SIGNALK_TOKEN="abc"), "wrong, expired or revoked")
        await says(server.connect("/elsewhere"), "something else answers there (HTTP 404)")
        assert not server.requests
        await says(server.connect(), "cannot keep the Signal K token")

    (file := tmp_path / "file").touch()
    sail(script, file)
