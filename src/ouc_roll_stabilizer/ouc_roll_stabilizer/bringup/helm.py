"""Where the helm panel listens, and its token. The launchers read these without its package."""

import ipaddress
import os
import re
import secrets
import socket
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from ouc_common.errors import InputError
from ouc_common.settings import Settings, setting

HELM_PACKAGE, HELM_NODE, TOKEN_VARIABLE = "ouc_helm", "helm_panel", "OUC_HELM_TOKEN"
USAGE = "a port from 1 to 65535, or an IP address and a port, such as 0.0.0.0:8080"
_LOOPBACK = "127.0.0.1"
_TOKEN = re.compile(r"[!-~]{1,256}")  # what a header can carry
_RANDOM_BYTES, _SAFE_LETTERS = 18, 16


@dataclass(frozen=True)
class HelmSettings(Settings):
    """The token is none of them, since anyone can read a parameter, and bags hold them."""

    address: str = setting(_LOOPBACK, "IP address to listen on. 0.0.0.0 is every interface.")
    port: int = setting(8080, "TCP port to listen on.", within=(1, 65535))

    def verify(self, name: str) -> None:
        if name == "address":
            try:
                ipaddress.ip_address(self.address)
            except ValueError:
                raise InputError(f"{self.address!r} is not an IP address") from None

    def __str__(self) -> str:
        return (
            f"[{self.address}]:{self.port}"
            if ":" in self.address
            else f"{self.address}:{self.port}"
        )

    def listen(self) -> socket.socket:
        """Raises OSError."""
        family = socket.AF_INET6 if ":" in self.address else socket.AF_INET
        try:
            return socket.create_server((self.address, self.port), family=family)
        except OSError as error:  # its text has the address again
            raise OSError(error.errno, os.strerror(error.errno or 0)) from None


@dataclass(frozen=True)
class HelmPanel:
    """A launcher makes one, so that a random token outlives a restart of the node."""

    settings: HelmSettings
    token: str = field(repr=False)
    is_token_random: bool

    @classmethod
    def of(cls, settings: HelmSettings, environment: Mapping[str, str]) -> "HelmPanel":
        if not (given := environment.get(TOKEN_VARIABLE, "").strip()):
            return cls(settings, secrets.token_urlsafe(_RANDOM_BYTES), True)
        if not _TOKEN.fullmatch(given):
            raise InputError(f"{TOKEN_VARIABLE}: must be up to 256 ASCII characters, with no space")
        return cls(settings, given, False)

    def warnings(self) -> list[str]:
        if ipaddress.ip_address(self.settings.address).is_loopback:
            return []
        weak = f", and {TOKEN_VARIABLE} is short enough to be guessed"
        return [
            f"the helm panel on {self.settings} is open to the network, without encryption"
            + weak * (len(self.token) < _SAFE_LETTERS)
        ]

    def invitation(self) -> str:
        """For standard error, and never for a logger, which keeps a file."""
        is_everywhere = ipaddress.ip_address(self.settings.address).is_unspecified
        place = f"{socket.gethostname()}:{self.settings.port}" if is_everywhere else self.settings
        start = f"The helm panel is at http://{place}/"
        if not self.is_token_random:
            return f"{start} and asks for the token in {TOKEN_VARIABLE}."
        if _is_in_journal():
            return f"{start} but needs {TOKEN_VARIABLE} set: the journal would keep a printed one."
        return f"{start}#token={self.token}"


def read_helm(text: str, environment: Mapping[str, str]) -> HelmPanel:
    address, _, port = text.strip().rpartition(":")
    address = _LOOPBACK if address.lower() in ("", "localhost") else address.strip("[]")
    try:
        settings = HelmSettings(address, int(port))
        settings.verify_all()
    except ValueError:
        raise InputError(f"helm: must be {USAGE}, not {text!r}") from None
    return HelmPanel.of(settings, environment)


def _is_in_journal() -> bool:
    """As systemd.exec(5) says to tell."""
    with suppress(OSError, ValueError):
        found = os.fstat(sys.stderr.fileno())
        return os.environ.get("JOURNAL_STREAM") == f"{found.st_dev}:{found.st_ino}"
    return False
