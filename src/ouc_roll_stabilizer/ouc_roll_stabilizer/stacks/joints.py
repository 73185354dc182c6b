"""Between our two angles and a stack's joints."""

import math
from collections.abc import Iterable, Mapping, Sequence

from ouc_common.signals import JOINT_NAMES

_SLOT_NS = 5_000_000  # a whole share of the period of an IMU at 50, 100 or 200 Hz


class Thinning:
    """Gazebo sends joint states at every step of its physics, far more than the nodes can take."""

    def __init__(self) -> None:
        self._passed_ns: dict[frozenset[str], int] = {}

    def passes(self, joints: Iterable[str], stamp_ns: int) -> bool:
        """The first of each slot, for these joints. So do all whose stamps stand or go back."""
        passed_ns = self._passed_ns.get(key := frozenset(joints), stamp_ns)
        if stamp_ns > passed_ns and stamp_ns // _SLOT_NS == passed_ns // _SLOT_NS:
            return False
        self._passed_ns[key] = stamp_ns
        return True


class JointMap:
    def __init__(self, joints: Sequence[str], signals: Sequence[str]) -> None:
        self._joints = [
            (joint, signal.lstrip("-"), -1.0 if signal.startswith("-") else 1.0)
            for joint, signal in zip(joints, signals, strict=True)
        ]
        self._fins = {joint: sign for joint, own, sign in self._joints if own == "fin"}
        self._round: dict[str, float] = {}  # the fins since the last mean
        self.has_several_fins = len(self._fins) > 1

    def commands_rad(self, ours_rad: Sequence[float]) -> list[float] | None:
        """In the stack's order; None if one is missing, as a stack takes all or none."""
        angles_rad = [sign * ours_rad[JOINT_NAMES.index(own)] for _, own, sign in self._joints]
        return angles_rad if math.isfinite(sum(angles_rad)) else None

    def measured_rad(self, theirs_rad: Mapping[str, float]) -> dict[str, float]:
        """The mean over an actuator's joints, since that is what moves the ship."""
        rudders_rad = [
            sign * theirs_rad[joint]
            for joint, own, sign in self._joints
            if own == "rudder" and math.isfinite(theirs_rad.get(joint, math.nan))
        ]
        found = zip(JOINT_NAMES, (rudders_rad, self._whole_round(theirs_rad)), strict=True)
        return {own: sum(angles) / len(angles) for own, angles in found if angles}

    def fins_rad(self, theirs_rad: Mapping[str, float]) -> dict[str, float]:
        """Every fin in our sign, with NaN for one that is not given. Empty if none is."""
        fins_rad = {j: sign * theirs_rad.get(j, math.nan) for j, sign in self._fins.items()}
        return fins_rad if any(map(math.isfinite, fins_rad.values())) else {}

    def _whole_round(self, theirs_rad: Mapping[str, float]) -> list[float]:
        """Fins may come in a message each. The rest are awaited, until one comes again."""
        new = {j: rad for j, rad in self.fins_rad(theirs_rad).items() if math.isfinite(rad)}
        comes_again = not self._round.keys().isdisjoint(new)
        angles_rad = self._round = self._round | new
        if len(angles_rad) == len(self._fins):
            self._round = {}
        elif comes_again:
            self._round = new
        else:
            return []
        return list(angles_rad.values())
