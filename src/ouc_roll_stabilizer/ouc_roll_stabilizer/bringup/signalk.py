"""The parameters of `signalk_bridge`. The launchers check these without its package."""

import os
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from ouc_common.errors import InputError, naming
from ouc_common.files.text import read_text
from ouc_common.settings import NodeSettings, setting

SIGNALK_NODE, TOKEN_VARIABLE, OWN_VESSEL = "signalk_bridge", "OUC_SIGNALK_TOKEN", "vessels.self"
_USUAL_PORT, _MOST_TOKEN_BYTES = 3000, 100_000
_PORTS = {"http": 80, "ws": 80, "https": 443, "wss": 443}
_NAME = re.compile(r"(?![\d.]+$)\w[\w-]{0,62}(\.[\w-]{1,63})*\.?")
# What follows the server's root in an address that was copied from a browser or another client.
_OWN_PAGES = re.compile(r"/(signalk(/v\d.*)?|admin(/.*)?|@signalk/.*)$", re.IGNORECASE)
_LEAD = rf"(?:bearer|jwt) +|(?:export +)?{TOKEN_VARIABLE} *= *"
_TOKEN = re.compile(rf"(?:{_LEAD})?[\"']?([\w.~+/=-]{{1,4096}})[\"']?", re.I | re.ASCII)
_WEB_TOKEN = re.compile(r"eyJ[\w-]+\.eyJ")
_CONTEXT = re.compile(r"vessels\.[\w:-]+", re.ASCII)
_NO_SECRETS = (
    "must hold no token or password, since anyone can read a parameter; "
    f"put the token in a file, or in {TOKEN_VARIABLE}"
)


class Address(NamedTuple):
    is_encrypted: bool
    place: str  # host, port, and the path under which a proxy serves it

    def url(self, path: str = "") -> str:
        return f"http{'s' * self.is_encrypted}://{self.place}{path}"


def read_address(text: str) -> Address:
    text = text.strip()
    if re.search(r"^(\w+:/+)?@|[^/]@|token=", text, re.IGNORECASE):
        raise InputError(_NO_SECRETS)
    wrong = InputError(f"{text!r} is no address such as http://192.168.1.5:3000")
    has_scheme = "://" in text
    try:
        parts = urlsplit(text if has_scheme else f"http://{text}")
        host, port = parts.hostname or "", parts.port
        if not _NAME.fullmatch(host):
            ip_address(host)  # the system would read 192.168.5 as 192.168.0.5
    except ValueError:
        raise wrong from None
    if parts.scheme not in _PORTS:
        raise InputError(f"{text!r} must begin with http://, https://, ws:// or wss://")
    if host in _PORTS or port == 0 or re.search(r"\s|//", parts.path):
        raise wrong
    port = port or (_PORTS[parts.scheme] if has_scheme else _USUAL_PORT)
    host, root = f"[{host}]" if ":" in host else host, _OWN_PAGES.sub("", parts.path.rstrip("/"))
    return Address(parts.scheme in ("https", "wss"), f"{host}:{port}{root}")


def read_token(text: str) -> str:
    """Its message never repeats the text."""
    if not (found := _TOKEN.fullmatch(text.strip())):
        raise InputError("must hold one token, and nothing else")
    return found[1]


@dataclass(frozen=True)
class SignalKSettings(NodeSettings):
    """The token is none of them, since anyone can read a parameter, and bags hold them."""

    signalk_url: str = setting(
        "", "The Signal K server, such as `http://192.168.1.5:3000`. Naming it starts the bridge."
    )
    signalk_token_file: str = setting(
        "", f"A file with the token. Without it or `{TOKEN_VARIABLE}`, it asks the server for one."
    )
    signalk_certificate_file: str = setting(
        "", "For `https`: the server's self-signed certificate, which then counts under any name."
    )
    signalk_context: str = setting(OWN_VESSEL, "Which of the server's vessels this ship is.")
    signalk_send_attitude: bool = setting(True, "Send `imu/data` as `navigation.attitude`.")
    signalk_send_rudder: bool = setting(True, "Send the measured `steering.rudderAngle`.")
    signalk_take_speed: bool = setting(
        True, "Publish `navigation.speedThroughWater` on `odom`, while nothing else does."
    )
    signalk_take_attitude: bool = setting(
        True,
        "In shadow mode, publish `navigation.attitude` on `imu/data`, while nothing else does.",
    )
    signalk_speed_source: str = setting("", "The `$source` of the speed. By default, the busiest.")
    signalk_attitude_source: str = setting("", "The same for the attitude.")
    signalk_rehearsal: bool = setting(
        False, "Start in a simulated run too, and send the simulated ship to the server's displays."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        texts = [name for name, value in vars(self).items() if isinstance(value, str) and value]
        for name in texts:
            if _WEB_TOKEN.search(getattr(self, name)):
                raise InputError(f"{name}: {_NO_SECRETS}")
        if not _CONTEXT.fullmatch(self.signalk_context):
            raise InputError(
                f"signalk_context: {self.signalk_context!r} is not {OWN_VESSEL}, "
                "or a vessel such as vessels.urn:mrn:imo:mmsi:230000001"
            )
        if self.wanted:
            with naming("signalk_url"):
                read_address(self.signalk_url)
            return
        for name, declaration in self.declarations().items():
            if name.startswith("signalk_") and getattr(self, name) != declaration.default:
                raise InputError(f"signalk_url: is missing, and {name} needs it")

    @property
    def wanted(self) -> bool:
        return bool(self.signalk_url)

    @property
    def address(self) -> Address:
        return read_address(self.signalk_url)

    @property
    def files(self) -> list[str]:
        named = (self.signalk_token_file, self.signalk_certificate_file)
        return [os.path.expanduser(each) for each in named if each]

    def verify(self, name: str) -> None:
        if name == "signalk_token_file":
            self.given_token({})
        elif name == "signalk_certificate_file":
            self.trust()

    def given_token(self, environment: Mapping[str, str]) -> str:
        """Empty if the user gave none."""
        if self.signalk_token_file:
            path = Path(os.path.expanduser(self.signalk_token_file))
            text = read_text(path, _MOST_TOKEN_BYTES)
            with naming(str(path)):
                return read_token(text)
        with naming(TOKEN_VARIABLE):
            text = environment.get(TOKEN_VARIABLE, "").strip()
            return text and read_token(text)

    def trust(self) -> ssl.SSLContext | None:
        """None leaves it to the system's certificates."""
        if not (path := os.path.expanduser(self.signalk_certificate_file)):
            return None
        if not self.address.is_encrypted:
            raise InputError("needs a signalk_url that begins with https:// or wss://")
        try:
            context = ssl.create_default_context(cafile=path)
        except OSError as error:
            cause = "is no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"{path}: {cause}") from None
        context.check_hostname = False  # the one that the server makes for itself names localhost
        return context
