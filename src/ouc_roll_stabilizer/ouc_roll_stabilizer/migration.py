"""Brings an earlier release's parameter file or bag up to date, as it is read.

Nothing else knows an earlier form. The stored file is never changed.
"""

import dataclasses
import json
from collections.abc import Collection, Iterable
from typing import Any

from ouc_common.errors import InputError
from ouc_roll_stabilizer.blocks import alarms
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised, Status

Pairs = list[tuple[str, Any]]

# Keys that are dropped, each with what holds instead.
_RETIRED = {"allow_for_flaws": "the monitors always allow for worn gear and sensors"}
# Keys and values that are refused as unsafe, each with why, and what to write instead.
_WITHDRAWN = {
    ("command_type", "ardupilot"): (
        "RC overrides hide the loss of the transmitter. Write command_type: ardupilot_servo, "
        "command_topic: mavros/cmd/command_int, and joints such as [servo9, servo10]. "
        "That needs ArduPilot 4.5 or later, and SERVOn_FUNCTION 0 on those outputs"
    ),
}
# What a design's `context_json` has gained, each with the value that its absence meant.
_ADDED_TO_CONTEXT = {
    "extra_fin_lag_s": 0.0,
    "servos": [],
    "may_plan": True,
    "lift_share": 1.0,
    "measured": None,
    "source_digest": "",
}
_ADDED_TO_SEA = {"has_lasted": False}
_MODES = (alarms.ACTIVE, alarms.STANDBY, alarms.DEGRADED, alarms.FAULT)
_CODES = {each.text: each.code for each in Alarm}


def migrate_parameters(pairs: Iterable[tuple[str, Any]]) -> tuple[Pairs, list[str]]:
    """Today's keys and values, and a note on each that was dropped. Raises InputError."""
    kept, notes = [], []
    for key, value in pairs:
        if remedy := _withdrawn(key, value):
            raise InputError(f"{key}: {value} is withdrawn, since {remedy}")
        if instead := _RETIRED.get(key.lower()):
            notes.append(f"{key}: is retired and was passed over, since {instead}")
        else:
            kept.append((key, value))
    return kept, notes


def _withdrawn(key: str, value: Any) -> str | None:
    return _WITHDRAWN.get((key.lower(), str(value).strip().lower()))


class BagMigration:
    """Is given the parts of one bag, and keeps what there is to say of them."""

    def __init__(self, stabilizer_keys: Collection[str]) -> None:
        self._stabilizer_keys = stabilizer_keys  # today's
        self.notes: list[str] = []
        self.changes: list[str] = []  # to the stabilizer's parameters, since it was recorded

    def parameters(self, pairs: Iterable[tuple[str, Any]]) -> Pairs:
        """A bag only tells what was run, so a withdrawn setting must not keep it shut."""
        allowed, notes = [], []
        for key, value in pairs:
            if _withdrawn(key, value):
                notes.append(f"{key}: {value} is withdrawn and was passed over")
            else:
                allowed.append((key, value))
        kept, retired = migrate_parameters(allowed)
        self.notes += [note for note in notes + retired if note not in self.notes]
        return kept

    def design(self, message: Any) -> Any:
        """A message of `stabilizer/design`, as the bag's reader gives it. None if damaged."""
        try:
            recorded = dict(json.loads(message.parameters_json))
            context: dict[str, Any] = _ADDED_TO_CONTEXT | json.loads(message.context_json)
        except (TypeError, ValueError):
            self.notes.append(f"design {message.sequence} is damaged and was passed over")
            return None
        parameters = dict(self.parameters(recorded.items()))
        self.changes = [
            f"it ran with {key}: {json.dumps(recorded[key])}, which is retired"
            for key in recorded
            if key not in parameters
        ]
        if added := [key for key in self._stabilizer_keys if key not in parameters]:
            self.changes.append(f"it had no {', '.join(added)}, so today's defaults hold")
        if "sea" in context:
            context["sea"] = _ADDED_TO_SEA | context["sea"]
        return dataclasses.replace(
            message, parameters_json=json.dumps(parameters), context_json=json.dumps(context)
        )


def status_from_diagnostics(report: Any) -> Status:
    """For a bag with no `status`, where a node has only a level and a line of text."""
    mode, _, reason = report.message.partition(": ")
    level = min(int(report.level), alarms.ERROR)
    if mode not in _MODES:
        mode, reason = alarms.DEGRADED if level else alarms.ACTIVE, report.message
    texts = filter(None, reason.split("; "))
    return Status(mode, tuple(Raised(_code(text), level, (), text) for text in texts))


def _code(text: str) -> str:
    return _CODES.get(text, Alarm.INPUT_SILENT.code if "silent" in text else "")
