"""The token: one that the user gave, or one that the server grants on our request."""

import asyncio
import json
import os
import re
import socket
import tempfile
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import aiohttp

from ouc_common.errors import InputError
from ouc_helm.signalk.protocol import Names
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings, read_token

ASK_EVERY_S = 2.0  # the server allows an address 1000 requests in ten minutes
_ASK_AGAIN_S = 30.0  # where it takes none
_MOST_REPLY_BYTES = 65_536
_PENDING = Alarm.SIGNALK_ACCESS_PENDING()
_HREF = re.compile(r"/signalk/[\w/-]+", re.ASCII)


def state_folder(environment: Mapping[str, str]) -> Path:
    """systemd's for a service, or else the user's."""
    if systemds := environment.get("STATE_DIRECTORY"):
        return Path(systemds.partition(":")[0])
    return Path(environment.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"), "ouc")


class Access:
    """A request is kept like its token: the server takes no second one while the first waits."""

    def __init__(
        self, settings: SignalKSettings, names: Names, environment: Mapping[str, str]
    ) -> None:
        self._settings, self._names, self._address = settings, names, settings.address
        self._environment, self._given = environment, settings.given_token(environment)
        name = re.sub(r"[^\w.-]", "_", f"{self._address.place}-{names.ship}")
        self._path = state_folder(environment) / f"signalk-{name}.json"
        self._kept = {"client": str(uuid.uuid4()), "href": "", "token": ""}
        with suppress(OSError, ValueError, TypeError, KeyError):
            kept = json.loads(self._path.read_bytes())
            token = kept["token"] and read_token(str(kept["token"]))
            self._kept = {"client": str(kept["client"]), "href": str(kept["href"]), "token": token}
        self.request: Raised | None = None  # how it stands, while there is no token
        self.unkept: list[Raised] = []
        self._is_denied = False

    @property
    def token(self) -> str:
        return self._given or self._kept["token"]

    def headers(self) -> dict[str, str]:
        """The user's file is read anew, so that a new token in it needs no restart."""
        with suppress(InputError, OSError):
            self._given = self._settings.given_token(self._environment)
        return {"Authorization": f"Bearer {self.token}"} if self.token else {}

    def note_refusal(self) -> Raised:
        """A granted token is given up, and another asked for."""
        if self._given:
            return Alarm.SIGNALK_ACCESS_REFUSED(cause="the token is wrong, expired or revoked")
        if self.token:
            self._keep(token="")
        return self.request or Alarm.SIGNALK_ACCESS_REFUSED(cause="we have no valid token")

    async def obtain(self, session: aiohttp.ClientSession) -> None:
        """Until there is a token, or the request is denied. It then asks no more."""
        while not (self.token or self._is_denied):
            with suppress(aiohttp.ClientError, asyncio.TimeoutError, OSError):
                await self._ask(session)
            if not self.token:
                await asyncio.sleep(
                    ASK_EVERY_S if self.request in (None, _PENDING) else _ASK_AGAIN_S
                )

    async def _ask(self, session: aiohttp.ClientSession) -> None:
        if _HREF.fullmatch(href := self._kept["href"]):
            status, reply = await self._call(session, "GET", href)
            if reply.get("state") == "PENDING" or status in (429, 502, 503, 504):
                self.request = _PENDING
                return
            if self._conclude(reply.get("accessRequest")):
                return
        # The server forgets a request when it restarts, and after an hour.
        body = {
            "clientId": self._kept["client"],
            "description": f"OUC {self._names.ship} on {socket.gethostname()}",
            "permissions": "readwrite",
        }
        status, reply = await self._call(session, "POST", "/signalk/v1/access/requests", json=body)
        if reply.get("state") == "PENDING" and _HREF.fullmatch(str(reply.get("href"))):
            self._keep(href=reply["href"])
            self.request = _PENDING
            return
        if status == 400:  # one of ours waits there, whose address we have lost
            self._keep(client=str(uuid.uuid4()), href="")
        cause = f"it takes no access request (HTTP {status}), so a token must be given"
        self.request = Alarm.SIGNALK_ACCESS_REFUSED(cause=cause)

    def _conclude(self, answer: Any) -> bool:
        permission = answer.get("permission") if isinstance(answer, dict) else None
        if permission == "DENIED":
            self._keep(href="")
            cause = "our request was denied; a restart asks again"
            self.request, self._is_denied = Alarm.SIGNALK_ACCESS_REFUSED(cause=cause), True
        elif permission == "APPROVED":
            with suppress(InputError):
                self._keep(href="", token=read_token(str(answer.get("token") or "")))
                self.request = None
        return self._is_denied or bool(self.token)

    async def _call(
        self, session: aiohttp.ClientSession, method: str, path: str, **options: Any
    ) -> tuple[int, dict[str, Any]]:
        url, body = self._address.url(path), b""
        async with session.request(method, url, allow_redirects=False, **options) as response:
            while part := await response.content.read(_MOST_REPLY_BYTES - len(body)):
                body += part
        with suppress(ValueError, RecursionError):
            if isinstance(reply := json.loads(body), dict):
                return response.status, reply
        return response.status, {}

    def _keep(self, **changes: str) -> None:
        """For its owner alone, and whole or not at all."""
        self._kept |= changes
        folder, self.unkept = self._path.parent, []
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as scratch:
                with open(new := Path(scratch, "new"), "w") as file:
                    os.fchmod(file.fileno(), 0o600)
                    json.dump(self._kept, file)
                    file.flush()
                    os.fsync(file.fileno())
                new.replace(self._path)
        except OSError as error:
            self.unkept = [
                Alarm.SIGNALK_TOKEN_UNKEPT(folder=str(folder), cause=str(error.strerror))
            ]
