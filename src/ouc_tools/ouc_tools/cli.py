"""The `ouc` command: dispatch, output and exit status."""

import argparse
import importlib
import io
import json
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from ouc_common.errors import InputError, RunError
from ouc_roll_stabilizer.bringup.environment import NODE_ENVIRONMENT
from ouc_tools.commands.output import refuse_overwrite, refuse_same_file, writable_path, write_text

if TYPE_CHECKING:
    from ouc_tools.commands.shared import Outcome

COMMANDS = {
    "run": "run the nodes as ROS 2 processes, with the simulator or beside a ship",
    "service": "print a systemd unit that starts the on-board nodes at boot",
    "simulate": "run the same loop without ROS",
    "design": "synthesise one controller",
    "replay": "feed a bag's inputs through the controllers again",
    "vessel": "write or check a vessel file",
    "operability": "map roll over headings, speeds and seas, stabilizer off and on",
    "identify": "fit a vessel file to the log of a forced-roll trial",
    "bench": "run a benchmark suite",
    "analyze": "show what a recorded motion holds: a bag, a CSV file or NMEA 0183",
}
_REPORTING = ("identify", "design", "operability", "run", "analyze", "simulate", "bench")
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="ouc", description="Ship roll stabilizer for ROS 2.")
    parser.set_defaults(report=None, csv=None, force=False)
    _add_commands(parser, "ouc_tools.commands", COMMANDS, words)
    return parser.parse_args(words)


def _add_commands(
    parser: argparse.ArgumentParser,
    package: str,
    summaries: Mapping[str, str],
    words: Sequence[str],
) -> None:
    commands = parser.add_subparsers(required=True, metavar=f"{{{','.join(summaries)}}}")
    for name, summary in summaries.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        # Only the chosen command's libraries are imported.
        if name not in words[:1]:
            continue
        module = importlib.import_module(f"{package}.{name}")
        if hasattr(module, "SUBCOMMANDS"):
            _add_commands(command, module.__name__, module.SUBCOMMANDS, words[1:])
            continue
        module.add_arguments(command)
        if command.prog.split()[1] in _REPORTING:
            command.add_argument(
                "--report", type=writable_path, metavar="FILE", help="write one HTML page"
            )
        if command.prog.split()[1] in (*_REPORTING, "replay") or name == "new":
            command.add_argument("--force", action="store_true", help="overwrite output files")
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(execute=module.execute)


def _write_report(path: Path, outcome: "Outcome") -> None:
    from ouc_tools.report.page import Report, render  # matplotlib is slow to import

    report = outcome.report() if outcome.report else Report("ouc", outcome.summary, [])
    write_text(path, [render(report)])
    print(f"ouc: wrote {path}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    for name, value in NODE_ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name need not fit the locale
    try:
        arguments = _parse(sys.argv[1:] if words is None else words)
        refuse_same_file(arguments)
        for path in (arguments.report, arguments.csv):
            refuse_overwrite(path, arguments.force)
        outcome = arguments.execute(arguments)
        # First, so that a report that cannot be written does not cost the result.
        print(outcome.summary, file=sys.stderr if arguments.json else sys.stdout)
        if arguments.report:
            _write_report(arguments.report, outcome)
    except (InputError, RunError) as error:
        print(f"ouc: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("ouc: interrupted", file=sys.stderr)
        return INTERRUPTED
    if arguments.json:
        print(json.dumps(outcome.data, allow_nan=False))
    return 0
