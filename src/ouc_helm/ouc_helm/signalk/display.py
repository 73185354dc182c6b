"""What the server should show of the ship."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ouc_common.signals import wrap
from ouc_helm.board import STALE_S, Board, Snapshot
from ouc_helm.signalk.protocol import ATTITUDE, NORMAL, RUDDER, Names, notification
from ouc_roll_stabilizer.blocks.agreement import LIMITER, STABILIZER
from ouc_roll_stabilizer.blocks.alarms import Alarm
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings

# By the time that the server could show one of these, it is over.
_OF_THE_LINK = {
    each.code
    for each in (
        *(Alarm.SIGNALK_UNREACHABLE, Alarm.SIGNALK_READ_ONLY),
        *(Alarm.SIGNALK_ACCESS_PENDING, Alarm.SIGNALK_ACCESS_REFUSED),
    )
}
_DIGITS = 5  # finer than NMEA 2000's angles


class Display(NamedTuple):
    """Never changed, so the link's thread may read it."""

    values: Mapping[str, tuple[float, Any]]  # by path: when it was measured, and what
    notifications: Mapping[str, dict[str, Any]]
    undecided: Collection[str] | None = ()  # alarms that may still stand; None is all of them

    def is_undecided(self, path: str) -> bool:
        return self.undecided is None or path in self.undecided


def stopped(names: Names) -> Display:
    return Display({}, {names.mode: notification(NORMAL, "Stopped. Nothing damps the roll.")})


def display(board: Board, shown: Snapshot, names: Names, settings: SignalKSettings) -> Display:
    now_s, codes = shown.state["clock_s"], board.codes() - _OF_THE_LINK
    # After our own restart, the alarms that the server has stay until the nodes have been heard.
    is_known = all(board.is_heard(role, now_s) for role in (STABILIZER, LIMITER))
    is_known = is_known or not board.is_starting(now_s)
    return Display(
        _values(board, codes, settings, now_s),
        _notifications(shown, names, simulated=settings.signalk_rehearsal),
        set(map(names.notification, codes)) if is_known else None,
    )


def _values(
    board: Board, codes: set[str], settings: SignalKSettings, now_s: float
) -> dict[str, tuple[float, Any]]:
    values: dict[str, tuple[float, Any]] = {}
    if settings.signalk_send_attitude and Alarm.IMU_FROZEN.code not in codes:
        (at_s, roll), (_, pitch), (_, heading) = map(board.reading, ("roll", "pitch", "heading"))
        angles = {"roll": roll, "pitch": pitch, "yaw": wrap(heading)}
        values[ATTITUDE] = at_s, {name: round(each, _DIGITS) for name, each in angles.items()}
    if settings.signalk_send_rudder and Alarm.RUDDER_FEEDBACK.code not in codes:
        at_s, to_port_rad = board.reading("rudder")
        values[RUDDER] = at_s, round(0.0 - to_port_rad, _DIGITS)
    return {path: each for path, each in values.items() if now_s - each[0] < STALE_S}


def _notifications(shown: Snapshot, names: Names, *, simulated: bool) -> dict[str, dict[str, Any]]:
    state, start = shown.state, "SIMULATED. " * simulated
    mode = f"{start}{state['headline']} ({state['mode'] or 'unknown'}). {state['reason']}"
    notifications = {names.mode: notification(NORMAL, mode.strip())}
    rows = [r for r in shown.alarms["alarms"] if r["active"] and r["code"] not in _OF_THE_LINK]
    for code in dict.fromkeys(row["code"] for row in rows):
        own = [row for row in rows if row["code"] == code]
        texts = "; ".join(sorted(row["text"] for row in own))
        is_error = own[0]["level"] == "ERROR"
        # In shadow mode nothing is commanded, so nobody need be called to the wheel.
        if state["shadow"]:
            message, method = f"{start}Roll stabilizer, in shadow mode: {texts}.", ["visual"]
        else:
            message = f"{start}Roll stabilizer: {texts}. {own[0]['advice']}".strip()
            method = ["visual"] + ["sound"] * is_error
        level = "alarm" if is_error else "warn"
        notifications[names.notification(code)] = notification(level, message, *method)
    return notifications
