"""The flags that say which nodes start and where, for `ouc run` and `ouc service` alike."""

import argparse
import os
from pathlib import Path
from typing import Any

from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.helm import read_helm
from ouc_roll_stabilizer.bringup.place import Place
from ouc_roll_stabilizer.bringup.sections import NodeSection, read_sections
from ouc_roll_stabilizer.recording.settings import BLACK_BOX_MB, DEFAULT_BLACK_BOX_MB
from ouc_tools.commands import shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_configuration(parser)
    add = parser.add_argument
    add("--namespace", type=shared.ros_namespace, default="/", help="of all nodes and topics")
    add("--no-autopilot", action="store_true", help="beside a real ship: you bring your own")
    add("--one-process", action="store_true", help="the on-board nodes in one; one crash ends all")
    add("--black-box", type=Path, metavar="DIR", help="record without end, deleting the oldest")
    text = f"size that the black box stays under (default: {DEFAULT_BLACK_BOX_MB:g})"
    shared.add_number(parser, "--black-box-mb MB", *BLACK_BOX_MB, text)
    add("--helm", metavar="[ADDRESS:]PORT", help="serve the helm panel (default: on 127.0.0.1)")


def choices(
    arguments: argparse.Namespace, **more: Any
) -> tuple[list[NodeSection], dict[str, Any], Options]:
    if arguments.black_box_mb and not arguments.black_box:
        raise InputError("--black-box-mb needs --black-box")
    own_autopilot = False if arguments.no_autopilot else None
    record, size_mb = vars(arguments).get("record"), arguments.black_box_mb or DEFAULT_BLACK_BOX_MB
    place = Place(arguments.namespace)
    helm = None if arguments.helm is None else read_helm(arguments.helm, os.environ)
    options = Options(place, arguments.one_process, record, arguments.black_box, size_mb, helm)
    chosen = shared.chosen_parameters(arguments, own_autopilot=own_autopilot, **more)
    return read_sections(arguments.params) if arguments.params else [], chosen, options
