"""The stabilizer and the limiter check that they were started alike.

Each signs its messages in `header.frame_id`, so no command can overtake the word of its sender.
"""

from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from vessel_model import Vessel

STABILIZER, LIMITER = "roll_stabilizer", "actuator_limiter"
_MODES = {False: "live", True: "shadow"}


class Agreement:
    def __init__(self, node: str, vessel: Vessel, *, shadow: bool) -> None:
        self._node, self._other = node, LIMITER if node == STABILIZER else STABILIZER
        self._own = [_MODES[shadow], vessel.fingerprint, vessel.name]
        self.signature = self._heard = "/".join(self._own)
        self.trouble: tuple[Raised, ...] = ()

    def hear(self, signature: str) -> bool:
        """Whether the trouble has changed. A message that is not signed raises none."""
        if signature == self._heard:
            return False
        self._heard, before = signature, self.trouble
        theirs = signature.split("/", 2)
        signed = len(theirs) == len(self._own) and theirs[0] in _MODES.values()
        self.trouble = self._compare(*theirs) if signed else ()
        return self.trouble != before

    def _compare(self, mode: str, fingerprint: str, name: str) -> tuple[Raised, ...]:
        own_mode, own_fingerprint, own_name = self._own
        points = []
        if mode != own_mode:
            points.append(f"shadow ({own_mode} against {mode})")
        if fingerprint != own_fingerprint:
            other = "another file of that name" if name == own_name else name
            points.append(f"the vessel ({own_name} against {other})")
        nodes = f"{self._node} and {self._other}"
        return (
            (Alarm.NODES_DISAGREE(nodes=nodes, points=" and on ".join(points)),) if points else ()
        )
