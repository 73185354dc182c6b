"""The `ouc` command: dispatch, output and exit status."""

import argparse
import errno
import importlib
import io
import json
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn, TextIO

from ouc_common.errors import InputError, RunError
from ouc_roll_stabilizer.bringup.environment import NODE_ENVIRONMENT
from ouc_tools import commands, report
from ouc_tools.commands.output import refuse_overwrite, refuse_same_file, writable_path, write_text

_REPORTING = ("identify", "design", "operability", "run", "analyze", "simulate", "bench", "replay")
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="ouc", description="Ship roll stabilizer for ROS 2.")
    parser.set_defaults(report=None, csv=None, force=False)
    _add_commands(parser, commands, words)
    return parser.parse_args(words)


def _add_commands(parser: argparse.ArgumentParser, group: Any, words: Sequence[str]) -> None:
    choice = parser.add_subparsers(required=True, metavar=f"{{{','.join(group.SUBCOMMANDS)}}}")
    for name, summary in group.SUBCOMMANDS.items():
        command = choice.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        # Only the chosen command's libraries are imported.
        if name not in words[:1]:
            continue
        module = importlib.import_module(f"{group.__name__}.{name}")
        if hasattr(module, "SUBCOMMANDS"):
            _add_commands(command, module, words[1:])
            continue
        module.add_arguments(command)
        if command.prog.split()[1] in _REPORTING:
            command.add_argument(
                "--report", type=writable_path, metavar="FILE", help="write one HTML page"
            )
        if command.prog.split()[1] in _REPORTING or name == "new":
            command.add_argument("--force", action="store_true", help="overwrite output files")
        command.add_argument("--json", action="store_true", help="print one JSON object")
        command.set_defaults(execute=module.execute)


def _tell(text: str, stream: TextIO) -> None:
    """A closed pipe or a lost terminal has nobody behind it to tell."""
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EIO):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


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
        _tell(outcome.summary, sys.stderr if arguments.json else sys.stdout)
        if arguments.report:
            plain = report.page.Report("ouc", outcome.summary, [])
            page = report.page.render(outcome.report() if outcome.report else plain)
            write_text(arguments.report, [page])
            _tell(f"ouc: wrote {arguments.report}", sys.stderr)
    except (InputError, RunError) as error:
        _tell(f"ouc: {error}", sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        _tell("ouc: interrupted", sys.stderr)
        return INTERRUPTED
    if arguments.json:
        _tell(json.dumps(outcome.data, allow_nan=False), sys.stdout)
    return 0
