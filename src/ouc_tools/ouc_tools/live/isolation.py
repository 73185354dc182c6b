"""Keeps a simulated run away from any real ship: on loopback, in a DDS domain of its own."""

import fcntl
import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ouc_common.errors import RunError
from ouc_common.installation import KILTED_RCLPY, rclpy_version

LOOPBACK_PROFILE = Path(__file__).with_name("loopback.xml")
# Seldom used, and their ports lie above Linux's ephemeral range.
_DOMAINS = range(215, 232)
# The first participant of a domain listens here (RTPS specification, default port mapping).
_FIRST_PORT, _PORTS_PER_DOMAIN = 7410, 250
_WAYS_OUT = (
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
    "ROS_LOCALHOST_ONLY",
    "ROS2_EASY_MODE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
)


def _is_vacant(domain: int) -> bool:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        try:
            probe.bind(("127.0.0.1", _FIRST_PORT + _PORTS_PER_DOMAIN * domain))
        except OSError:
            return False
    return True


def _reserve_domain(cleanup: ExitStack) -> int:
    for domain in _DOMAINS:
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        lock = Path(tempfile.gettempdir(), f"ouc-domain-{domain}.lock")
        try:
            descriptor = os.open(lock, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
            cleanup.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            continue
        if _is_vacant(domain):
            return domain
    raise RunError(f"DDS domains {_DOMAINS[0]} to {_DOMAINS[-1]} are all in use")


@contextmanager
def isolated_domain(domain: int | None = None) -> Iterator[int]:
    """Sets this process's environment, and so its children's, for as long as it is open."""
    before = dict(os.environ)
    with ExitStack() as cleanup:
        domain = _reserve_domain(cleanup) if domain is None else domain
        cleanup.callback(os.environ.update, before)
        cleanup.callback(os.environ.clear)
        for name in _WAYS_OUT:
            os.environ.pop(name, None)
        os.environ.update(
            ROS_DOMAIN_ID=str(domain),
            RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
            ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",
            FASTDDS_DEFAULT_PROFILES_FILE=str(LOOPBACK_PROFILE),
        )
        # Fast DDS 2, before Kilted, reads only the older name; version 3 warns about it.
        os.environ.pop("FASTRTPS_DEFAULT_PROFILES_FILE", None)
        if rclpy_version() < KILTED_RCLPY:
            os.environ["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(LOOPBACK_PROFILE)
        yield domain
