"""`ouc service`."""

import argparse
import os
import pwd
import re
import sys
from pathlib import Path

from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup import signalk, voyages
from ouc_roll_stabilizer.bringup.graph import STOP_WITHIN_S
from ouc_roll_stabilizer.bringup.helm import TOKEN_VARIABLE
from ouc_tools.commands import on_board, shared
from ouc_tools.live.processes import find_executable
from ouc_tools.progress import warn

# Which ROS graph to join. A service inherits nothing from the shell in which it was tried.
_OF_THE_GRAPH = re.compile(r"(ROS2?|RMW|RCUTILS|FASTDDS|FASTRTPS|CYCLONEDDS|ZENOH)_\w+")
_OF_A_WORKSPACE = ("AMENT_PREFIX_PATH", "PYTHONPATH", "LD_LIBRARY_PATH")
_TOKEN_FILE = "/etc/ouc-helm.env"
_UNIT = """\
[Unit]
Description=OUC roll stabilizer
Wants=network-online.target
After=network-online.target
StartLimitIntervalSec=0

[Service]
Type=exec
User={user}
WorkingDirectory={folder}
{environment}ExecStart={command}
Restart=on-failure
RestartSec=2
KillMode=mixed
TimeoutStopSec={stop_s:g}
RuntimeDirectory={name}

[Install]
WantedBy=multi-user.target"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    on_board.add_arguments(parser)
    parser.add_argument("--shadow", action="store_true", default=None, help=shared.SHADOW_HELP)
    parser.add_argument("--user", help="whom it runs as (default: you)")


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    """It is checked as the service will check it, so that a mistake shows now and not at boot."""
    graph = voyages.beside_ship(*on_board.choices(arguments))
    warn(graph.parameters.warnings)
    if graph.parameters.nodes["roll_stabilizer"].start_with_trial:
        where = graph.parameters.where("roll_stabilizer", "start_with_trial")
        warn([f"{where}: is ignored, since a service starts in standby"])
    user = arguments.user or pwd.getpwuid(os.getuid()).pw_name
    if not re.fullmatch(r"\w[\w.-]*", user, re.ASCII):
        raise InputError(f"--user: {user!r} is not a user's name")
    if arguments.user and user not in (each.pw_name for each in pwd.getpwall()):
        warn([f"--user: there is no user {user} here yet"])
    command = _command(arguments)
    # A file that the parameter file names is looked for from here, as `ouc run` would now.
    nodes = graph.parameters.nodes.values()
    is_local = any(os.path.isfile(v := getattr(n, "vessel", "")) and v[0] != "/" for n in nodes)
    is_local = is_local and not arguments.vessel
    if bridge := graph.parameters.nodes.get(signalk.SIGNALK_NODE):
        is_local = is_local or not all(map(os.path.isabs, bridge.files))
    folder = str(Path.cwd()) if is_local else "/"
    if not folder.isprintable() or folder.endswith((" ", "\\")):
        raise InputError(f"systemd cannot start in {folder!r}; give --vessel")
    if re.search(r"""["'\\]""", command[0]) or not command[0].isprintable():
        raise InputError(f"systemd cannot run {command[0]!r}; install to a path without quotes")
    settings = [f"Environment={_quoted(each)}\n" for each in _environment()]
    if arguments.helm:  # anyone can read a unit, so the token stays out of it
        settings.append(f"EnvironmentFile=-{_TOKEN_FILE}\n")
        warn(
            [f"--helm: write {TOKEN_VARIABLE}=YOUR_TOKEN to {_TOKEN_FILE}, for root alone to read"]
        )
    if bridge and not bridge.signalk_token_file:  # a system user has no home to keep a token in
        settings.append("StateDirectory=ouc-signalk\nStateDirectoryMode=0700\n")
        if os.environ.get(signalk.TOKEN_VARIABLE):
            warn([f"{signalk.TOKEN_VARIABLE} stays out of the unit; give signalk_token_file"])
    unit = _UNIT.format(
        user=user,
        folder=folder.replace("%", "%%"),
        environment="".join(settings),
        stop_s=STOP_WITHIN_S + 5,
        command=" ".join(
            [_quoted(command[0]), *(_quoted(w).replace("$", "$$") for w in command[1:])]
        ),
        name="ouc" + arguments.namespace.rstrip("/").replace("/", "."),
    )
    return shared.Outcome(unit, {"unit": unit + "\n", "command": command})


def _command(arguments: argparse.Namespace) -> list[str]:
    words = [os.path.abspath(find_executable("ouc_tools", "ouc")), "run", "--external", "--standby"]
    if not arguments.no_autopilot:  # nobody expects a boat's computer to take the helm at boot
        words.append("--no-steer")
    vessel = arguments.vessel
    if vessel and os.path.isfile(own := os.path.expanduser(vessel)):
        vessel = Path(own)
    values = {
        "--vessel": vessel,
        "--params": arguments.params,
        "--controller": arguments.controller,
        "--namespace": arguments.namespace if arguments.namespace != "/" else None,
        "--black-box": arguments.black_box,
        "--black-box-mb": arguments.black_box_mb,
        "--helm": arguments.helm,
    }
    for flag, value in values.items():
        if value:
            words += [flag, str(value.absolute() if isinstance(value, Path) else value)]
    switches = ("shadow", "no_autopilot", "one_process")
    return words + [f"--{name.replace('_', '-')}" for name in switches if getattr(arguments, name)]


def _environment() -> list[str]:
    # The wheels set their own paths as Python starts.
    is_from_wheels = Path(sys.prefix, "share/ouc_tools").is_dir() and sys.prefix != sys.base_prefix
    return [
        f"{name}={os.path.abspath(value) if os.path.isfile(value) else value}"
        for name, value in sorted(os.environ.items())
        if _OF_THE_GRAPH.fullmatch(name) or (name in _OF_A_WORKSPACE and not is_from_wheels)
    ]


def _quoted(word: str) -> str:
    """As systemd.syntax(7) reads it, with no specifier expanded."""
    word = word.replace("%", "%%")
    if re.fullmatch(r"[\w%+,./:=@-]+", word, re.ASCII):
        return word
    escaped = (
        each if each.isprintable() else "".join(f"\\x{byte:02x}" for byte in os.fsencode(each))
        for each in word.replace("\\", "\\\\").replace('"', '\\"')
    )
    return f'"{"".join(escaped)}"'
