"""What all nodes' statuses mean together, for the helm panel and the reports alike."""

import math
from typing import NamedTuple

from ouc_roll_stabilizer.blocks.agreement import LIMITER, STABILIZER
from ouc_roll_stabilizer.blocks.alarms import FAULT, STANDBY, Alarm, Raised, Status, status_of

START_WITHIN_S = 15.0  # in which nodes load, and DDS finds them
_SILENCES = {
    each.code
    for each in (
        *(Alarm.IMU_SILENT, Alarm.INPUT_SILENT, Alarm.SPEED_UNKNOWN, Alarm.NO_LISTENER),
        *(Alarm.LIMITER_WITHOUT_IMU, Alarm.STABILIZER_SILENT, Alarm.AUTOPILOT_SILENT),
    )
}
_STOPS = {
    each.code
    for each in (
        *(Alarm.NOT_ENABLED, Alarm.LATCHED, Alarm.SHADOW_MODE, Alarm.TRIAL_RUNNING),
        *(Alarm.SPEED_IMPLAUSIBLE, Alarm.SPEED_TOO_LOW, Alarm.SPEED_UNKNOWN, Alarm.NO_ACTUATOR),
        *(Alarm.LIMITER_WITHOUT_IMU, Alarm.STABILIZER_SILENT, Alarm.NODES_DISAGREE),
        *(Alarm.IMU_FROZEN, Alarm.IMU_CONTRADICTORY, Alarm.STOPPING),
        *(Alarm.IMU_TOO_SLOW, Alarm.FINS_UNPROVED, Alarm.FINS_PROVING, Alarm.FINS_SUSPECT),
    )
}
_STOPS_IF_SILENT = (STABILIZER, LIMITER, "limiter/status")


class Heard(NamedTuple):
    time_s: float
    node: str
    status: Status


def _stops_stabilizing(raised: Raised) -> bool:
    if raised.code in (Alarm.NODE_SILENT.code, Alarm.INPUT_SILENT.code):
        return any(each in _STOPS_IF_SILENT for each in raised.details)
    return raised.code in _STOPS


def is_stabilizing(statuses: dict[str, Status]) -> bool:
    """The mode alone does not tell: too slow for lift is only `degraded`."""
    return not _is_idle(statuses.get(STABILIZER)) and not obstacles(statuses)


def obstacles(statuses: dict[str, Status]) -> list[Raised]:
    """Why it is not stabilizing."""
    own = statuses.get(STABILIZER)
    found = [each for status in statuses.values() for each in status.raised]
    found = [each for each in found if _stops_stabilizing(each)]
    if own and _is_idle(own):
        return [each for each in own.raised if each.level or not found] + found
    return found


def _is_idle(status: Status | None) -> bool:
    return status is not None and status.mode in (STANDBY, FAULT)


class StartFilter:
    """While a node starts, all its inputs are silent. That is an alarm only if it lasts."""

    def __init__(self, *, under_way: bool = False) -> None:
        self._held: dict[str, Heard] = {}
        self._newest: dict[str, Status] = {}
        self._started_s = -math.inf if under_way else math.inf
        self._restarted_s: dict[str, float] = {}

    def hear(self, heard: Heard) -> list[Heard]:
        """What counts from now on, each with the time at which it began."""
        now_s, node, status = heard
        counting, self._newest[node] = self.overdue(now_s), status
        self._started_s = min(self._started_s, now_s + START_WITHIN_S)
        for each in status.raised:
            if each.code == Alarm.NODE_SILENT.code:
                self._restarted_s |= dict.fromkeys(each.details, now_s + START_WITHIN_S)
        self._held.pop(node, None)
        if not _has_silence(status):
            self._restarted_s.pop(node, None)
            if STABILIZER in self._newest and not any(map(_has_silence, self._newest.values())):
                self._started_s = -math.inf
        elif now_s < self._quiet_until_s(node):
            self._held[node] = heard
            rest = status_of(*(each for each in status.raised if each.code not in _SILENCES))
            is_waiting = _is_idle(status) and not _is_idle(rest)
            heard = heard._replace(status=rest._replace(mode=STANDBY) if is_waiting else rest)
        return [*counting, heard]

    def overdue(self, now_s: float) -> list[Heard]:
        nodes = [node for node in self._held if now_s >= self._quiet_until_s(node)]
        return [self._held.pop(node) for node in nodes]

    def _quiet_until_s(self, node: str) -> float:
        return max(self._started_s, self._restarted_s.get(node, -math.inf))


def _has_silence(status: Status) -> bool:
    return any(each.code in _SILENCES for each in status.raised)
