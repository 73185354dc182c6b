"""A network namespace for a check whose neighbour would multicast, or listen on every interface."""

import fcntl
import os
import shutil
import socket
import struct
import subprocess
import sys

_ENTERED = "OUC_CHECK_OWN_NETWORK"
_SIOCSIFFLAGS, _IFF_UP, _IFF_MULTICAST = 0x8914, 0x1, 0x1000


class CannotRun(Exception):
    """The machine lacks something that a check needs, which is no verdict on the product."""


def enter_own_network() -> None:
    """Starts this program anew in a namespace that has only `lo`, and returns there.

    Download before calling it. The namespace goes with its last process.
    """
    if os.environ.get(_ENTERED) and [name for _, name in socket.if_nameindex()] == ["lo"]:
        with socket.socket() as handle:
            request = struct.pack("16sH22x", b"lo", _IFF_UP | _IFF_MULTICAST)
            fcntl.ioctl(handle, _SIOCSIFFLAGS, request)
        return
    if not shutil.which("unshare"):
        raise CannotRun("`unshare`, of util-linux, is not installed")
    for unshare in (["unshare", "--net"], ["unshare", "--net", "--map-root-user"]):
        trial = subprocess.run([*unshare, "true"], capture_output=True, text=True)
        if not trial.returncode:
            sys.stdout.flush()
            os.execvpe("unshare", [*unshare, *sys.orig_argv], os.environ | {_ENTERED: "1"})
    raise CannotRun(f"it needs root or user namespaces, and `unshare` said: {trial.stderr.strip()}")
