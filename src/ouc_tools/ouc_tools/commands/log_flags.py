"""The flags of every command that reads a log, and the choice of reader."""

import argparse
import dataclasses
import itertools
from collections.abc import Collection
from pathlib import Path

from ouc_common.errors import InputError
from ouc_common.files.text import detect_encoding, text_blocks
from ouc_tools.bags.reader import is_bag
from ouc_tools.commands.shared import bounded
from ouc_tools.logs.bag_log import read_bag
from ouc_tools.logs.csv_headers import COLUMN_NAMES
from ouc_tools.logs.csv_log import read_csv
from ouc_tools.logs.log import CHANNELS, Log, tidied
from ouc_tools.logs.nmea_log import is_nmea, read_nmea
from ouc_tools.logs.options import ANGLE_UNITS, MAX_TEXT_BYTES, SPEED_UNITS, TIME_UNITS, Options
from ouc_tools.progress import progress_bar


def add_log_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, metavar="LOG", help="a bag, a CSV file or NMEA 0183")
    add = parser.add_argument_group("reading any log").add_argument
    add(
        "--rate",
        dest="rate_hz",
        type=bounded(float, 0.01, 10_000),
        metavar="HZ",
        help="of the roll samples, in place of the log's times",
    )
    add("--invert-roll", action="store_true", help="the log's roll is positive with port down")
    add = parser.add_argument_group("reading a table").add_argument
    add(
        "--column",
        dest="columns",
        type=_column,
        action="append",
        default=[],
        metavar="WHAT=NAME",
        help=f"a column by header or number; WHAT is one of {', '.join(COLUMN_NAMES)}",
    )
    add("--angle-unit", choices=ANGLE_UNITS, help="of angles whose header has none")
    add("--speed-unit", choices=SPEED_UNITS, help="of a speed whose header has none")
    add("--time-unit", choices=TIME_UNITS, help="of a time written as a number")
    add = parser.add_argument_group("reading NMEA").add_argument
    add("--sentence", metavar="NAME", help="the source of roll, such as PASHR or IIXDR")
    add("--xdr-name", metavar="NAME", help="of the roll transducer (default: ROLL or HEEL)")
    add = parser.add_argument_group("reading a bag").add_argument
    add("--imu-topic", metavar="TOPIC", help="an Imu")
    add("--speed-topic", metavar="TOPIC", help="an Odometry or a TwistStamped")
    add("--state-topic", metavar="TOPIC", help="a JointState of the measured rudder and fin")
    add("--command-topic", metavar="TOPIC", help="a JointState of the commanded rudder and fin")


def log_from(arguments: argparse.Namespace, channels: Collection[str] = CHANNELS) -> Log:
    """Asking for fewer `channels` saves time and memory."""
    given = {each.name: getattr(arguments, each.name) for each in dataclasses.fields(Options)}
    given["columns"] = dict(arguments.columns)
    options = Options(**given)
    path: Path = arguments.log
    read = read_bag if is_bag(path) else _read_text_log
    log = tidied(read(path, options, channels))
    if options.invert_roll:
        for name in {"roll", "roll_rate"} & log.channels.keys():
            log.channels[name] *= -1
    return log


def _read_text_log(path: Path, options: Options, channels: Collection[str]) -> Log:
    detect_encoding(path, MAX_TEXT_BYTES)  # refuses before the bar is up
    with progress_bar("reading", path.stat().st_size) as advance:
        rest = text_blocks(path, MAX_TEXT_BYTES, advance)
        head = next(rest, "")
        if not head.strip():
            raise InputError(f"{path}: is empty")
        blocks = itertools.chain([head], rest)
        if is_nmea(head):
            return read_nmea(path, blocks, options, channels)
        return read_csv(path, head, blocks, options, channels)


def _column(text: str) -> tuple[str, str]:
    channel, _, name = (part.strip() for part in text.partition("="))
    if channel.lower() not in COLUMN_NAMES or not name:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not WHAT=NAME, with WHAT one of {', '.join(COLUMN_NAMES)}"
        )
    return channel.lower(), name
