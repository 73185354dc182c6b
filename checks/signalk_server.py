"""The real Signal K server, with its security on, and the instruments that feed it."""

import json
import math
import os
import secrets
import shutil
import signal
import socket
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path
from threading import Event, Thread
from typing import Any

import conda_forge

from ouc_common import lifeline

PINNED = Path(__file__).with_name("signalk_npm")
INSTALLED = Path(__file__).parents[1] / ".signalk_cache"
NODE = "nodejs=22"  # Debian 12's is too old
PORT, INSTRUMENTS_PORT = 3000, 4123  # the network is ours alone
URL = f"http://127.0.0.1:{PORT}"
_PROGRAMS = INSTALLED / "node_modules/signalk-server/bin"
_RECEIVED = "signalk-server:interfaces:ws <"
_HASH = "console.log(require('bcryptjs').hashSync(process.env.PASSWORD, 4))"
# The schema allows null in a delta, but has no place for it in the full model.
_VALIDATE = """
const schema = require('@signalk/signalk-schema');
const deltas = JSON.parse(require('fs').readFileSync(0));
const bad = deltas.filter(delta => {
  if (!schema.validateDelta(delta).valid) return true;
  const [update] = delta.updates, values = update.values.filter(each => each.value !== null);
  const updates = [{timestamp: '2026-01-01T00:00:00Z', ...update, values}];
  const full = schema.deltaToFull({context: 'vessels.' + schema.fakeMmsiId, updates});
  return !schema.validateFull(JSON.parse(JSON.stringify(
    full, (key, value) => ['meta', 'sources'].includes(key) ? undefined : value))).valid;
});
console.log(JSON.stringify(bad));
"""


def _environment(**more: str) -> dict[str, str]:
    ours = {k: v for k, v in os.environ.items() if k != "LD_LIBRARY_PATH"}
    return ours | {"PATH": f"{INSTALLED / 'node/bin'}{os.pathsep}{ours['PATH']}"} | more


def _node(script: str, given: str = "", **environment: str) -> str:
    options = {"cwd": INSTALLED, "env": _environment(**environment), "text": True}
    return subprocess.check_output(["node", "-e", script], input=given, **options)


def install() -> None:
    stamp, wanted = INSTALLED / "installed", NODE + (PINNED / "package-lock.json").read_text()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing Node and signalk-server: about a minute, once.", flush=True)
    conda_forge.install(INSTALLED / "node", NODE)
    shutil.copytree(PINNED, INSTALLED, dirs_exist_ok=True)
    flags = ["--ignore-scripts", "--omit=optional", "--no-audit", "--no-fund", "--loglevel=error"]
    subprocess.run(["npm", "ci", *flags], cwd=INSTALLED, env=_environment(), check=True)
    stamp.write_text(wanted)


class Server:
    """Nobody may read it without a token. Its user `crew` may read, but not write."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._password, self._admin = folder, secrets.token_hex(), ""
        folder.mkdir()
        udp = {"type": "udp", "port": INSTRUMENTS_PORT}
        options = {"type": "SignalK", "logging": True, "subOptions": udp}
        element = {"type": "providers/simple", "options": options}
        settings = {
            "port": PORT,
            "mdns": False,
            "security": {"strategy": "./tokensecurity"},
            "pipedProviders": [{"id": "instruments", "pipeElements": [element]}],
        }
        hashed = _node(_HASH, PASSWORD=self._password).strip()
        users = [
            {"username": name, "type": rights, "password": hashed}
            for name, rights in (("admin", "admin"), ("crew", "readonly"))
        ]
        security = {"allow_readonly": False, "secretKey": secrets.token_hex(), "users": users}
        security["allowDeviceAccessRequests"] = True
        (folder / "settings.json").write_text(json.dumps(settings))
        (folder / "security.json").write_text(json.dumps(security))
        self.start()

    def start(self) -> None:
        program = _PROGRAMS / "signalk-server"
        environment = _environment(
            DEBUG="signalk-server:interfaces:ws",  # which logs what its clients send
            SIGNALK_DISABLE_SERVER_UPDATES="1",
            HTTP_RATE_LIMITS="api=100000",
            HOME=str(self.folder),
        )
        with (self.folder / "output").open("ab") as log:
            self.process = subprocess.Popen(
                ["node", program, "-c", self.folder],
                env=environment,
                stdout=log,
                stderr=log,
                start_new_session=True,  # for a share of the processor that is not ours too
                preexec_fn=lambda: lifeline.end_with_parent(signal.SIGKILL),
            )

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()

    def is_up(self) -> bool:
        with suppress(OSError):
            login = {"username": "admin", "password": self._password}
            self._admin = self.call("POST", "/signalk/v1/auth/login", login)["token"]
            return True
        return False

    def call(self, method: str, path: str, body: Any = None, *, signed: bool = True) -> Any:
        headers = {"Content-Type": "application/json"}
        headers |= {"Authorization": f"Bearer {self._admin}"} if signed and self._admin else {}
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(URL + path, data, headers, method=method)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=30) as response:
            text = response.read().decode()
        return json.loads(text) if text[:1] in '{["' else text

    def leaf(self, context: str, path: str) -> dict[str, Any]:
        """Empty for a path that it does not have."""
        try:
            return self.call("GET", "/signalk/v1/api/" + f"{context}.{path}".replace(".", "/"))
        except urllib.error.HTTPError as error:
            if error.code == 404:
                return {}
            raise

    def token(self, user: str, lasting: str) -> str:
        words = ["-u", user, "-e", lasting, "-s", self.folder / "security.json"]
        command = ["node", _PROGRAMS / "signalk-generate-token", *words]
        return subprocess.check_output(command, env=_environment(), text=True).strip()

    def requests(self) -> list[dict[str, Any]]:
        return self.call("GET", "/skServer/security/access/requests")

    def approve(self) -> None:
        (request,) = self.requests()
        path = f"/skServer/security/access/requests/{request['accessIdentifier']}/approved"
        self.call("PUT", path, {"permissions": request["permissions"], "expiration": "NEVER"})

    def deltas_received(self) -> list[dict[str, Any]]:
        lines = (self.folder / "output").read_text(errors="replace").split("\n")[:-1]
        messages = [json.loads(line.partition(_RECEIVED)[2]) for line in lines if _RECEIVED in line]
        return [each for each in messages if "updates" in each]


def against_the_schema(deltas: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Those that the specification's own validator refuses."""
    return json.loads(_node(_VALIDATE, json.dumps(deltas)))


class Instruments:
    """Each feed is asked ten times a second, and gives a delta or None."""

    def __init__(self) -> None:
        self.feeds: dict[str, Callable[[int], dict[str, Any] | None]] = {}
        self._socket, self.stopped = socket.socket(type=socket.SOCK_DGRAM), Event()
        Thread(target=self._run, daemon=True).start()

    def send(self, delta: dict[str, Any]) -> None:
        self._socket.sendto(json.dumps(delta).encode(), ("127.0.0.1", INSTRUMENTS_PORT))

    def _run(self) -> None:
        count, due_s = 0, time.monotonic()
        while not self.stopped.wait(due_s - time.monotonic()):
            count, due_s = count + 1, max(due_s + 0.1, time.monotonic())
            for feed in list(self.feeds.values()):
                if delta := feed(count):
                    self.send(delta)


def reading(
    context: str, source: str, values: dict[str, Any], time_s: float = math.nan
) -> dict[str, Any]:
    """With no time, the server stamps it."""
    pairs = [{"path": f"navigation.{path}", "value": value} for path, value in values.items()]
    update: dict[str, Any] = {"$source": source, "values": pairs}
    if math.isfinite(time_s):
        moment = datetime.fromtimestamp(time_s, timezone.utc)
        update["timestamp"] = moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return {"context": context, "updates": [update]}
