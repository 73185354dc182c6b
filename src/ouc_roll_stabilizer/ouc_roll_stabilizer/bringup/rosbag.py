"""Command lines for `ros2 bag`, whose flags differ between distributions."""

import re
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path

_ANSWER_WITHIN_S = 30.0  # `ros2` loads every plugin first, which is slow on a small computer
_DISCOVERY_S = "5"  # for our nodes to start, before the first message is played


def recorder_usage() -> str | None:
    """None where `ros2 bag` is not installed."""
    try:
        return subprocess.check_output(
            ["ros2", "bag", "record", "--help"],
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            text=True,
            timeout=_ANSWER_WITHIN_S,
        )
    except (OSError, subprocess.SubprocessError):
        return None


def record_command(usage: str, folder: Path, topics: Iterable[str]) -> list[str]:
    """Humble has no --topics, and MCAP only if its plugin is installed."""
    command = ["ros2", "bag", "record", "--output", str(folder)]
    if re.search(r"(-s|--storage) \{[^}]*\bmcap\b", usage):
        command += ["--storage", "mcap"]
    if re.search(r"(?<![\w-])--topics\b", usage):
        command.append("--topics")
    return command + list(dict.fromkeys(topics))


def play_command(bag: Path, names: Mapping[str, str]) -> list[str]:
    """`names` leads from the bag's topics to ours. All three distributions have these flags."""
    command = ["ros2", "bag", "play", str(bag), "--delay", _DISCOVERY_S, "--clock", "100"]
    return [*command, "--topics", *names, "--remap", *(f"{a}:={b}" for a, b in names.items())]
