"""The connection to the server, on a thread of its own. The node never waits for it."""

import asyncio
import os
import socket
import ssl
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from threading import Thread
from typing import Any

import aiohttp

from ouc_helm.board import TICK_S
from ouc_helm.signalk import protocol
from ouc_helm.signalk.access import Access
from ouc_helm.signalk.conversation import LOST_AFTER_S, PROMPT_S, Conversation
from ouc_helm.signalk.display import Display, stopped
from ouc_helm.signalk.protocol import Names, Value
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings

RETRY_S = 1.0
_STREAM = "/signalk/v1/stream?subscribe=none&sendCachedValues=false"
_MOST_WAITING, _MOST_MESSAGE_BYTES = 1000, 1 << 20
_FAREWELL_S, _LAST_PING = 3.0, b"last"
_LOOK_AGAIN_S = 15.0  # a connection keeps the rights that it began with
_SILENT = "it does not answer"
_FAILURES = (aiohttp.ClientError, asyncio.TimeoutError, OSError, ValueError)


class Link:
    def __init__(
        self, settings: SignalKSettings, names: Names, environment: Mapping[str, str]
    ) -> None:
        self._address, self._trust, self._names = settings.address, settings.trust(), names
        self._access = Access(settings, names, environment)
        self.display = Display({}, {}, None)  # the node replaces it
        self.is_connected, self._is_stopping = False, False
        self._trouble: Raised | None = None
        self._heard: deque[tuple[float, Value]] = deque(maxlen=_MOST_WAITING)
        self._talk = Conversation(names, time.monotonic())
        self._asking: asyncio.Future[None] | None = None
        self.thread = Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    @property
    def raised(self) -> list[Raised]:
        trouble = self._trouble
        return [trouble, *self._access.unkept] if trouble else self._access.unkept

    def take(self, now_s: float) -> list[Value]:
        """What has waited, because the node stood still, is dropped."""
        heard = [self._heard.popleft() for _ in range(len(self._heard))]
        return [value for at_s, value in heard if now_s - at_s < PROMPT_S / 2]

    def stop(self) -> None:
        self._is_stopping = True
        if self.thread.is_alive():
            self.thread.join(_FAREWELL_S)

    async def _run(self) -> None:
        trust: Any = {"ssl": self._trust} if self._trust else {}
        async with aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(**trust),
            timeout=aiohttp.ClientTimeout(total=LOST_AFTER_S),
            cookie_jar=aiohttp.DummyCookieJar(),
        ) as session:
            while not self._is_stopping:
                try:
                    await self._connect(session)
                    continue
                except _FAILURES as error:
                    self.is_connected = False
                    self._trouble = self._explain(error, session)
                await asyncio.sleep(RETRY_S)

    async def _connect(self, session: aiohttp.ClientSession) -> None:
        """It returns to begin again at once, or to stop."""
        headers, token = self._access.headers(), self._access.token
        url = self._address.url(_STREAM)
        stream = await session.ws_connect(
            url, headers=headers, autoping=False, max_msg_size=_MOST_MESSAGE_BYTES
        )
        talk = self._talk = self._talk.successor(began_s := time.monotonic())
        listening = asyncio.ensure_future(self._listen(stream, talk))
        try:
            await stream.send_json(protocol.subscription(self._names))
            while not self._is_stopping and token == self._access.token:
                if listening.done():
                    listening.result()
                    raise ConnectionError("it closed the connection")
                await asyncio.wait_for(self._speak(stream, talk), LOST_AFTER_S)
                self._review(talk, session)
                if token and talk.drops_deltas and time.monotonic() - began_s > _LOOK_AGAIN_S:
                    return
                await asyncio.sleep(TICK_S / 2)
            if self._is_stopping:
                for message in talk.farewell(stopped(self._names), time.monotonic()):
                    await stream.send_json(message)
                # A socket that is closed before the server has read it may lose those.
                await stream.ping(_LAST_PING)
                await asyncio.wait([listening], timeout=_FAREWELL_S)
        finally:
            listening.cancel()
            await asyncio.gather(listening, return_exceptions=True)
            with suppress(*_FAILURES):
                await asyncio.wait_for(stream.close(), PROMPT_S)

    async def _listen(self, stream: Any, talk: Conversation) -> None:
        async for message in stream:
            now_s = time.monotonic()
            if message.type == aiohttp.WSMsgType.TEXT:
                self._heard.extend((now_s, value) for value in talk.hear(message.data, now_s))
            elif message.type == aiohttp.WSMsgType.PONG:
                if message.data == _LAST_PING:
                    return
                talk.hear_pong(now_s)
            elif message.type == aiohttp.WSMsgType.PING:
                await stream.pong(message.data)

    async def _speak(self, stream: Any, talk: Conversation) -> None:
        for message in talk.say(self.display, time.monotonic()):
            await stream.send_json(message)
        if talk.wants_ping(time.monotonic()):
            await stream.ping()

    def _review(self, talk: Conversation, session: aiohttp.ClientSession) -> None:
        if talk.is_lost(now_s := time.monotonic()):
            raise ConnectionError(_SILENT)
        self.is_connected = talk.is_open and not talk.is_slow(now_s)
        if talk.is_slow(now_s):
            self._trouble = self._unreachable(_SILENT)
        elif talk.drops_deltas and self._access.token:
            self._trouble = Alarm.SIGNALK_READ_ONLY()
        elif talk.drops_deltas:
            self._ask_for_access(session)
            self._trouble = self._access.request or self._trouble
        elif talk.is_heeded:
            self._trouble = None

    def _ask_for_access(self, session: aiohttp.ClientSession) -> None:
        """Beside the connection, since a server may let anyone read meanwhile."""
        if self._asking and self._asking.done():
            self._asking.result()  # a fault of ours ends the node, which is then restarted
        if not self._asking or self._asking.done():
            self._asking = asyncio.ensure_future(self._access.obtain(session))

    def _explain(self, error: Exception, session: aiohttp.ClientSession) -> Raised:
        """Never in aiohttp's own words, which may quote the request and its token."""
        if isinstance(error, aiohttp.WSServerHandshakeError):
            if error.status in (401, 403):
                refusal = self._access.note_refusal()
                self._ask_for_access(session)
                return refusal
            return self._unreachable(f"something else answers there (HTTP {error.status})")
        reason = getattr(error, "certificate_error", None) or getattr(error, "os_error", error)
        if isinstance(reason, ssl.SSLCertVerificationError):
            return self._unreachable("its certificate is not trusted; see signalk_certificate_file")
        if isinstance(reason, ssl.SSLError):
            return self._unreachable("it does not speak TLS; try http://")
        if isinstance(reason, socket.gaierror):
            return self._unreachable("that name is not known")
        if isinstance(reason, OSError) and reason.errno:
            return self._unreachable(os.strerror(reason.errno).lower())
        if type(error) is ConnectionError:
            return self._unreachable(str(error))
        is_late = isinstance(error, asyncio.TimeoutError)
        return self._unreachable(_SILENT if is_late else "it closed the connection")

    def _unreachable(self, cause: str) -> Raised:
        return Alarm.SIGNALK_UNREACHABLE(address=self._address.url(), cause=cause)
