"""`ouc vessel new`."""

import argparse
from pathlib import Path

from ouc_common.files.document import find_file
from ouc_tools.commands import shared
from ouc_tools.commands.output import refuse_overwrite, writable_path, write_text
from vessel_model.vessel_file import SHIPPED_VESSELS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=writable_path, help="the YAML file to write")
    parser.add_argument("--like", metavar="NAME", help="copy a shipped vessel, not the blank form")


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    refuse_overwrite(arguments.file, arguments.force)
    source = Path(__file__).with_name("template.yaml")
    if arguments.like:
        source = find_file(arguments.like, SHIPPED_VESSELS, "vessel")
    write_text(arguments.file, [source.read_text(errors="replace")])
    summary = (
        f"Wrote {arguments.file}. Put your figures in it, and then run ouc vessel check on it."
    )
    return shared.Outcome(summary, {"file": str(arguments.file)})
