"""The modes that an operator reads."""

from typing import NamedTuple

ACTIVE, STANDBY, DEGRADED, FAULT = "active", "standby", "degraded", "fault"


class Status(NamedTuple):
    mode: str
    reason: str = ""
    alarm: bool = False  # something is wrong; a standby that the operator chose is not

    def __str__(self) -> str:
        return f"{self.mode}: {self.reason}" if self.reason else self.mode

    def with_faults(self, *faults: str) -> "Status":
        if not any(faults):
            return self
        return Status(FAULT, "; ".join(filter(None, [*faults, self.reason])), alarm=True)


def status_of(faults: list[str], degradations: list[str]) -> Status:
    if not faults and not degradations:
        return Status(ACTIVE)
    return Status(FAULT if faults else DEGRADED, "; ".join(faults + degradations), alarm=True)
