"""Refuses a second start in one DDS domain and namespace, on this computer.

A claim is a socket's abstract name. It needs no disk, and the system frees it with its holder.
"""

import errno
import hashlib
import socket
from collections.abc import Mapping
from weakref import WeakValueDictionary

from ouc_common.errors import InputError

_LAUNCHER, _NODES = "launcher", ("actuator_limiter", "roll_stabilizer")
_OURS: "WeakValueDictionary[str, socket.socket]" = WeakValueDictionary()


def claim(holder: str, namespace: str, environment: Mapping[str, str]) -> socket.socket:
    """It lasts until it is closed or dropped."""
    domain = environment.get("ROS_DOMAIN_ID", "").strip().lstrip("0") or "0"
    name = f"\0ouc/{hashlib.sha256(f'{domain} {namespace} {holder}'.encode()).hexdigest()}"
    if (held := _OURS.get(name)) and held.fileno() >= 0:
        return held
    held = socket.socket(socket.AF_UNIX)
    try:
        held.bind(name)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:  # nothing else may keep a ship from being steered
            held.close()
            raise InputError(
                f"{'it' if holder == _LAUNCHER else holder} is running already in DDS domain "
                f"{domain}, namespace {namespace}; stop that, or give this one another namespace"
            ) from None
    _OURS[name] = held
    return held


def claim_ship(namespace: str, environment: Mapping[str, str]) -> socket.socket:
    """For a launcher. Nodes that were started by hand, or outlived theirs, count too."""
    held = claim(_LAUNCHER, namespace, environment)
    for node in _NODES:
        claim(node, namespace, environment).close()
    return held
