"""The choice of reader for a log."""

import itertools
from collections.abc import Collection
from pathlib import Path

from ouc_common.errors import InputError
from ouc_common.files.text import detect_encoding, text_blocks
from ouc_tools.bags.reader import is_bag
from ouc_tools.logs.bag_log import read_bag
from ouc_tools.logs.csv_log import read_csv
from ouc_tools.logs.log import ALARMS, Log, tidied
from ouc_tools.logs.nmea_log import is_nmea, read_nmea
from ouc_tools.logs.options import MAX_TEXT_BYTES, Options
from ouc_tools.progress import progress_bar


def read_log(path: Path, options: Options, channels: Collection[str]) -> Log:
    if is_bag(path):
        log = read_bag(path, options, channels)
    else:
        log = tidied(_read_text_log(path, options, [each for each in channels if each != ALARMS]))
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
