"""Logs of an NMEA 2000 bus."""

import itertools
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from ouc_common.errors import InputError
from ouc_common.files.text import TextFile
from ouc_tools.logs.format import Format, LogFile
from ouc_tools.logs.log import Log, bad_line_notes, listed
from ouc_tools.logs.n2k.messages import ATTITUDE, PGNS, Messages, holds_roll, is_timed
from ouc_tools.logs.n2k.scan import Scan
from ouc_tools.logs.n2k.unread import unread_kind
from ouc_tools.logs.options import Options
from ouc_tools.logs.streams import Gathered

MAX_BYTES = 20_000_000_000  # some four days of a busy bus
_PGNS = range(59_392, 131_072)
_STANDARD_PGNS = range(126_208, 130_816)  # neither the network's own nor a maker's
_MOST_BAD_SHARE = 0.9
_MOST_NAMED = 12
_ROLL_WITHIN_BLOCKS = 400  # of a mixed log: some 200 MB, or an hour of a busy bus
# Every layout has one of these, and few tables do, which spares those the scan.
_HINT = re.compile(
    r"[,;\t] ?(?:1[23]|[56])\d{4}[,;\t]| [0-9A-F]{3,8}[ #]|\$PCDIN|\$MXPGN|<0x", re.IGNORECASE
)
_FOREIGN = re.compile(r'[$!](?!PDGY|PCDIN|MXPGN)[A-Z][A-Z0-9]{3,6},|"updates"')


def _unread(file: LogFile) -> str | None:
    kind = unread_kind(file)
    return kind if kind and not _FOREIGN.search(file.head) else None


def _head_scan(file: LogFile) -> Scan | None:
    """None unless it has frames."""
    if not _HINT.search(file.head):
        return None
    scan = Scan([ATTITUDE], file.head)
    scan.add([file.head])
    has_frames = scan.can_frames or any(pgn in _PGNS for pgn in scan.pgns())
    return scan if has_frames and scan.bad_lines.count <= _MOST_BAD_SHARE * scan.lines else None


def _recognises(file: LogFile) -> bool:
    return bool(_unread(file) or (not _FOREIGN.search(file.head) and _head_scan(file)))


def has_roll_among_others(file: LogFile) -> bool:
    """Whether it has NMEA 0183 or Signal K too, and its frames give roll."""
    if not (_FOREIGN.search(file.head) and (scan := _head_scan(file))):
        return False
    if _has_timed_roll(scan):
        return True
    # The compass may have been switched on later.
    with suppress(InputError):
        scan.add(itertools.islice(TextFile(file.path, MAX_BYTES).blocks(), 1, _ROLL_WITHIN_BLOCKS))
    return _has_timed_roll(scan)


def _has_timed_roll(scan: Scan) -> bool:
    return any(
        holds_roll(each, sender.size) and is_timed(each) for sender, each in scan.take(ATTITUDE)
    )


def _read(file: LogFile, options: Options, channels: Collection[str]) -> Log:
    return gather(file, options, channels).log(options)


def gather(file: LogFile, options: Options, channels: Collection[str]) -> Gathered:
    if kind := _unread(file):
        raise InputError(f"{file.path}: is {kind}")
    scan = Scan({pgn for name in ("roll", *channels) for pgn in PGNS.get(name, ())}, file.head)
    scan.add(file.blocks())
    messages = Messages(scan, {"roll", *channels}, has_rate=bool(options.rate_hz))
    notes = bad_line_notes(scan.bad_lines) + messages.notes
    if not messages.streams.sources("roll"):
        raise InputError(f"{file.path}: {'; '.join([_no_roll(scan, messages), *notes])}")
    if scan.foreign_lines and _FOREIGN.search(file.head):
        notes.append(f"lines of NMEA 0183 or Signal K, not read: {scan.foreign_lines}")
    if not (messages.has_time or options.rate_hz):
        raise InputError(
            f"{file.path}: is an NMEA 2000 log with no usable time; record it with times, as "
            f"`candump -l` does, or give the rate of the attitude messages (PGN {ATTITUDE}) "
            "with --rate"
        )

    def log_of(options: Options) -> Log:
        log = messages.streams.log(file.path, options, channels, notes, scan.bad_lines.count)
        if missing := messages.missing_rolls[log.source]:
            notes.append(f"attitudes with no roll left out: {missing}")
        return replace(log, source=f"PGN {ATTITUDE} of {log.source}")

    return Gathered(messages.streams, options, log_of)


def _no_roll(scan: Scan, messages: Messages) -> str:
    record = "record the bus with a compass or a motion sensor that sends roll in that PGN"
    if devices := " and ".join(list(messages.missing_rolls)[:_MOST_NAMED]):
        held = f"whose attitude (PGN {ATTITUDE}), from {devices}, has no roll"
    elif ATTITUDE in scan.pgns():
        return f"is an NMEA 2000 log whose lines of attitude (PGN {ATTITUDE}) are all damaged"
    elif pgns := [str(pgn) for pgn in scan.pgns() if pgn in _STANDARD_PGNS]:
        held = f"with no attitude (PGN {ATTITUDE}), only PGNs {listed(pgns)}"
    else:
        return f"is a log of a CAN bus with no NMEA 2000 attitude (PGN {ATTITUDE}); {record}"
    return f"is an NMEA 2000 log {held}; {record}"


FORMAT = Format("an NMEA 2000 log", _recognises, _read, ("--source",), MAX_BYTES)
# For a mixed log that neither of the other readers took.
LEFT_OVER = replace(FORMAT, recognises=lambda file: _head_scan(file) is not None)
