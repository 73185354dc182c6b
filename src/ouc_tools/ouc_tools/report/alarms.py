"""Alarms and pauses, as every page shows them."""

from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib.axes import Axes

from ouc_roll_stabilizer.blocks.alarms import LEVEL_NAMES, advice_for
from ouc_tools.history.events import AlarmEvent, AlarmHistory
from ouc_tools.report.page import Section

_MOST_ROWS = 1000
_SHADE: dict[str, Any] = {
    "facecolor": "#f0e44255",
    "edgecolor": "#b8a800",
    "hatch": "//",
    "linewidth": 0,
}
_HEADER = ("Time (s)", "Level", "Alarm", "What to do")


def shade(axes: Iterable[Axes], history: AlarmHistory | None) -> None:
    """Hatched, so that it also shows in grey. It may widen the axis, past a log's last sample."""
    if history and history.pauses:
        spans_s = [(each.start_s, each.end_s - each.start_s) for each in history.pauses]
        for each in axes:
            each.broken_barh(
                spans_s,
                (0, 1),
                label="not stabilizing",
                transform=each.get_xaxis_transform(),
                zorder=0,
                **_SHADE,
            )


def alarm_sections(history: AlarmHistory | None, heading: str = "Alarms") -> list[Section]:
    if history is None:
        return [Section(heading, "Unknown: the log holds no status of our nodes.")]
    sections = [_listing(heading, _HEADER, [_row(each) for each in history.alarms])]
    if history.pauses:
        rows = [[f"{start_s:.1f}", f"{end_s:.1f}", why] for start_s, end_s, why in history.pauses]
        title = heading.replace("Alarms", "Times not stabilizing")
        sections.append(_listing(title, ("From (s)", "To (s)", "Why"), rows))
    if history.findings:
        rows = [[text] for text in history.findings]
        sections.append(_listing(heading.replace("Alarms", "Notes"), ("What was measured",), rows))
    return sections


def seeds_section(by_seed: Mapping[int, AlarmHistory]) -> Section:
    rows = [[str(seed), *_row(each)] for seed, own in by_seed.items() for each in own.alarms]
    return _listing("Alarms of all seeds", ("Seed", *_HEADER), rows)


def _row(alarm: AlarmEvent) -> list[str]:
    advice = " ".join(dict.fromkeys(filter(None, map(advice_for, alarm.codes))))
    return [f"{alarm.time_s:.1f}", LEVEL_NAMES[alarm.level], alarm.text, advice]


def _listing(heading: str, header: tuple[str, ...], rows: list[list[str]]) -> Section:
    if not rows:
        return Section(heading, "None.")
    text = f"The first {_MOST_ROWS} of {len(rows)}; --json lists all." * (len(rows) > _MOST_ROWS)
    return Section(heading, text, (header, rows[:_MOST_ROWS]), is_prose=True)
