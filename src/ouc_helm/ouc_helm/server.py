"""The web server. It has a thread of its own, and knows the ship only by snapshots and orders."""

import asyncio
import hmac
import logging
import socket
import time
import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from queue import Full, Queue
from threading import Thread
from typing import Any
from urllib.parse import urlsplit

from aiohttp import WSMsgType, web

from ouc_common.errors import InputError
from ouc_helm.board import STALE_S, Snapshot
from ouc_helm.orders import ANSWER_WITHIN_S, FIELDS, Answer, Order

MAX_BODY_BYTES, MAX_PAGES, MAX_REQUESTS = 1024, 32, 64
MAX_WAIT_S = 10.0  # for a whole request, and for a page to ask for its next frame
PROTOCOL, SEEN_HEADER = "ouc-helm", "Helm-Seen"
_MAX_ORDER_AGE_S = 3.0
_MOST_ORDERS = 16
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    # Older Safari does not count a WebSocket as 'self'.
    "Content-Security-Policy": "default-src 'self'; connect-src 'self' ws: wss:; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Server:
    def __init__(self, token: str, first: Snapshot) -> None:
        self.orders: Queue[Order] = Queue(_MOST_ORDERS)
        self._token, self._snapshot = token.encode(), first
        self._files = {
            f"/{path.name}".replace("/index.html", "/"): (path.read_bytes(), _TYPES[path.suffix])
            for path in Path(__file__).with_name("page").iterdir()
            if path.suffix in _TYPES
        }
        self._pages: set[Any] = set()  # their connections
        self._others: dict[Any, float] = {}  # with the time of each, oldest first
        self._loop = asyncio.new_event_loop()
        self._ticked = asyncio.Event()
        self._stopped: asyncio.Future[None] = self._loop.create_future()
        self.thread: Thread | None = None

    def start(self, listening: socket.socket) -> None:
        run, serve = self._loop.run_until_complete, self._serve(listening)
        self.thread = Thread(target=run, args=[serve], daemon=True)
        self.thread.start()

    def stop(self) -> None:
        if self.thread and self.thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopped.set_result, None)
            self.thread.join(1.0)

    def show(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        if self._pages:
            self._loop.call_soon_threadsafe(self._wake_pages)

    def _wake_pages(self) -> None:
        self._ticked.set()
        self._ticked.clear()

    async def _serve(self, listening: socket.socket) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=MAX_BODY_BYTES)
        app.add_routes(web.get(path, self._file) for path in self._files)
        app.add_routes([web.get("/api/state", self._state), web.get("/api/stream", self._stream)])
        app.add_routes(web.post(f"/api/{route}", self._order, name=route) for route in FIELDS)
        # aiohttp would log the text of a malformed request, and with it the token.
        silent = logging.Logger("aiohttp", logging.CRITICAL + 1)
        runner = web.AppRunner(app, access_log=None, logger=silent)
        await runner.setup()
        make_connection = runner.server
        assert make_connection

        def accept() -> Any:
            self._others[connection := make_connection()] = time.monotonic()
            self._loop.call_soon(self._make_room)
            return connection

        server = await self._loop.create_server(accept, sock=listening, backlog=MAX_REQUESTS)
        while not self._stopped.done():
            await asyncio.wait([self._stopped], timeout=1.0)
            self._make_room()
        server.close()
        for connection in (*self._pages, *self._others):
            _drop(connection)
        await asyncio.sleep(0.05)  # for their handlers to end

    def _make_room(self) -> None:
        """The oldest gives way, so that idle connections cannot lock the helmsman out."""
        now_s = time.monotonic()
        is_open = [each for each in self._others if each.transport]
        for connection in is_open[:-MAX_REQUESTS]:
            _drop(connection)
        for connection, since_s in list(self._others.items()):
            if now_s - since_s > (MAX_WAIT_S if connection.transport else 1.0):
                _drop(connection)
                del self._others[connection]

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            if request.path not in self._files:
                self._admit(request)
            response = await handler(request)
        except web.HTTPException as error:
            too_large = f"the body is past the limit of {MAX_BODY_BYTES} bytes"
            response = _refuse(error.status, too_large if error.status == 413 else error.reason)
        except (ConnectionError, web.RequestPayloadError):
            response = _refuse(400, "the request was cut short or damaged")
        except Exception:
            traceback.print_exc()
            response = _refuse(500, "the panel has failed; see its log")
        if not response.prepared:
            response.headers.update(_HEADERS)
            response.force_close()
        return response

    def _admit(self, request: web.Request) -> None:
        if not self._has_token(request):
            raise web.HTTPUnauthorized(reason="the token is missing or wrong")
        with suppress(ValueError):
            origin = request.headers.get("Origin")
            if origin is None or urlsplit(origin).netloc.lower() == request.host.lower():
                return
        raise web.HTTPForbidden(reason="the request comes from another site")

    def _has_token(self, request: web.Request) -> bool:
        """A browser can give a WebSocket no header, so it offers the token as a subprotocol."""
        scheme, _, bearer = request.headers.get("Authorization", "").partition(" ")
        given = bearer.strip().encode(errors="replace") if scheme.lower() == "bearer" else b""
        if not given and request.path == "/api/stream":
            offered = request.headers.get("Sec-WebSocket-Protocol", "")
            with suppress(ValueError):
                given = bytes.fromhex(offered.partition("bearer.")[2].partition(",")[0])
        return hmac.compare_digest(given, self._token)

    async def _file(self, request: web.Request) -> web.Response:
        body, content_type = self._files[request.path]
        return web.Response(body=body, content_type=content_type, charset="utf-8")

    async def _state(self, _: web.Request) -> web.Response:
        state, alarms, _trace = self._snapshot
        if time.monotonic() - state["clock_s"] > STALE_S:
            return _refuse(503, "the panel has stopped hearing the ship")
        return web.json_response({**state, **alarms})

    async def _order(self, request: web.Request) -> web.Response:
        route = str(request.match_info.route.name)
        try:
            value = FIELDS[route].read(await request.read())
        except InputError as error:
            return _refuse(400, str(error))
        # Standby and off are obeyed however late they come.
        if value is not False and _is_late(request):
            return _refuse(408, "the order was held up on its way, and is not obeyed")
        order = Order(route, value, Future())
        try:
            self.orders.put_nowait(order)
        except Full:
            return _refuse(429, "too many orders are waiting")
        pending = asyncio.wrap_future(order.answer)
        await asyncio.wait([pending], timeout=ANSWER_WITHIN_S + 1)
        if pending.cancel():
            order.answer.cancel()  # asyncio would pass it on only after the refusal had gone out
            return _refuse(504, "the panel has stopped hearing the ship")
        return _respond(pending.result())

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        """A page asks for each frame, so none queues up for a slow one, and it knows each's age."""
        if len(self._pages) >= MAX_PAGES:
            return _refuse(503, f"it has its limit of {MAX_PAGES} pages open")
        stream = web.WebSocketResponse(
            protocols=[PROTOCOL], max_msg_size=MAX_BODY_BYTES, compress=False, timeout=1.0
        )
        if not stream.can_prepare(request).ok:
            return _refuse(400, "this route is a WebSocket")
        connection, sent = request.protocol, None
        self._pages.add(connection)
        self._others.pop(connection, None)
        try:
            await stream.prepare(request)
            while sent := await asyncio.wait_for(self._answer(stream, sent), MAX_WAIT_S):
                pass
        except (asyncio.TimeoutError, ConnectionError):
            _drop(connection)
        finally:
            self._pages.discard(connection)
            self._others[connection] = time.monotonic()
        return stream

    async def _answer(self, stream: Any, sent: Snapshot | None) -> Snapshot | None:
        """With the next snapshot, less what the page has. None once it has gone."""
        if (await stream.receive()).type != WSMsgType.TEXT:
            return None
        await self._ticked.wait()
        state, alarms, trace = snapshot = self._snapshot
        since_s = sent.trace[-1][0] if sent and sent.trace else -1.0
        frame = {**state, "trace": [point for point in trace if point[0] > since_s]}
        await stream.send_json(frame if sent and alarms is sent.alarms else frame | {**alarms})
        return snapshot


def _is_late(request: web.Request) -> bool:
    """A page says which state it was showing, by the panel's own clock."""
    try:
        seen = request.headers.get(SEEN_HEADER)
        return seen is not None and not 0 <= time.monotonic() - float(seen) < _MAX_ORDER_AGE_S
    except ValueError:
        return True


def _drop(connection: Any) -> None:
    if connection.transport:
        connection.transport.abort()


def _refuse(status: int, message: str) -> web.Response:
    return _respond(Answer(False, message, status))


def _respond(answer: Answer) -> web.Response:
    body = {"accepted": answer.accepted, "message": answer.message}
    headers = {"WWW-Authenticate": "Bearer"} if answer.status == 401 else None
    return web.json_response(body, status=answer.status, headers=headers)
