"""What the ROS 2 installation at hand offers."""

import os
import re
import sys
from pathlib import Path

KILTED_RCLPY = (9,)


def shared_file(package: str, name: str) -> Path | None:
    """From a sourced workspace, or else from the wheels."""
    prefixes = (*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix)
    paths = (Path(prefix, "share", package, name) for prefix in prefixes if prefix)
    return next((path for path in paths if path.is_file()), None)


def rclpy_version() -> tuple[int, ...]:
    """Empty, and so older than any, if it cannot be told."""
    manifest = shared_file("rclpy", "package.xml")
    found = re.search(rb"<version>([\d.]+)<", manifest.read_bytes()) if manifest else None
    return tuple(map(int, found[1].split(b"."))) if found else ()
