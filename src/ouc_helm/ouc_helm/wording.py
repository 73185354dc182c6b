"""The mode, in a helmsman's words."""

from typing import NamedTuple

from ouc_roll_stabilizer.blocks.alarms import DEGRADED, FAULT, Alarm, Status
from ouc_roll_stabilizer.blocks.ship_status import obstacles


class Headline(NamedTuple):
    situation: str  # chooses the page's sign and colours
    headline: str
    reason: str


def headline(own: Status | None, everyones: dict[str, Status], stabilizing: bool) -> Headline:
    """`own` is the stabilizer's. Only a ship that is being stabilized gets that word first."""
    if own is None:
        return Headline("silent", "Stabilizer silent", "It is not heard from.")
    codes = {each.code for each in own.raised}
    trouble = [each.text for each in own.raised if each.level]
    if Alarm.SHADOW_MODE.code in codes:
        reason = "Not stabilizing, not steering: nothing is commanded."
        return Headline("shadow", "Shadow mode", f"{reason} {_sentence(trouble)}".strip())
    if own.mode == FAULT:
        return Headline("fault", "Fault: not stabilizing", _sentence(trouble))
    if Alarm.TRIAL_RUNNING.code in codes:
        return Headline("trial", "Roll trial", "She is being rolled on purpose. Off ends it.")
    if Alarm.NOT_ENABLED.code in codes:
        return Headline("off", "Stabilizer off", _sentence(trouble) or "Nothing damps the roll.")
    if not stabilizing:
        causes = [each.text for each in obstacles(everyones)] or ["the limiter is not heard from"]
        return Headline("paused", "Not stabilizing", _sentence(causes))
    if own.mode == DEGRADED:
        return Headline("degraded", "Stabilizing, degraded", _sentence(trouble))
    return Headline("stabilizing", "Stabilizing", _sentence([each.text for each in own.raised]))


def _sentence(texts: list[str]) -> str:
    """A topic's or a node's name keeps its small letter."""
    if not (text := "; ".join(dict.fromkeys(texts))):
        return ""
    is_plain = text.split()[0] in ("a", "it", "the", "with", "waiting")
    return f"{text[0].upper() if is_plain else text[0]}{text[1:]}."
