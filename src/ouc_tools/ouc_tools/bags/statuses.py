"""What our nodes said of themselves in a bag."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ouc_common.errors import InputError
from ouc_roll_stabilizer.blocks.alarms import Status
from ouc_roll_stabilizer.blocks.readers import read_status
from ouc_roll_stabilizer.blocks.ship_status import Heard
from ouc_roll_stabilizer.bringup.graph import ONBOARD, RECORDERS, SIMULATOR
from ouc_roll_stabilizer.bringup.sections import read_sections
from ouc_roll_stabilizer.migration import status_from_diagnostics
from ouc_roll_stabilizer.recording.bag import PARAMETERS_FILE
from ouc_roll_stabilizer.topics import TOPICS
from ouc_tools.bags.reader import Bag
from ouc_tools.history.events import AlarmHistory
from ouc_tools.history.logbook import Clock, history_of

_OURS, _REPORTS = "stabilizer/command", "/diagnostics"


def ship_prefix(bag: Bag, imu: str) -> str:
    """The namespace of the ship's topics, with its last slash."""
    ships = [name.removesuffix(_OURS) for name in bag.topics if name.endswith(f"/{_OURS}")]
    if len(ships) == 1:  # its IMU may have been remapped
        return ships[0]
    return imu.removesuffix("imu/data") if imu.endswith("imu/data") else "/"


class BagStatuses:
    """It is given the messages of `topic`, so that the bag is read only once."""

    def __init__(self, bag: Bag, imu: str) -> None:
        self._prefix, self._under_way = ship_prefix(bag, imu), bag.manifest.mid_voyage
        self._heard: list[Heard] = []
        self._reported: dict[str, Status] = {}
        self._is_simulated = False
        self.topic: str | None = None
        if (
            bag.topics.get(own := bag.manifest.topics.get("status", f"{self._prefix}status"))
            == TOPICS["status"]
        ):
            self.topic, self._is_simulated = own, _names_simulator(bag)
        elif self._prefix + _OURS in bag.topics and bag.topics.get(_REPORTS) == TOPICS[_REPORTS]:
            self.topic = _REPORTS

    def add(self, received_ns: int, message: Any) -> None:
        if self.topic != _REPORTS:
            node = message.node.rpartition("/")[2]
            self._heard.append(Heard(received_ns * 1e-9, node, read_status(message)))
            return
        for report in message.status:
            node = report.name.removeprefix(self._prefix)
            self._is_simulated |= node == SIMULATOR
            if node in (*ONBOARD, *RECORDERS) and (
                status := status_from_diagnostics(report)
            ) != self._reported.get(node):
                self._reported[node] = status
                self._heard.append(Heard(received_ns * 1e-9, node, status))

    def history(self, clock: Clock, last_inputs_s: Sequence[float]) -> AlarmHistory | None:
        """None for a bag with no status. The silence after a simulated voyage is no alarm."""
        if not self._heard:
            return None
        heard = sorted(self._heard, key=lambda each: each.time_s)
        until_s = max([*last_inputs_s, *[heard[-1].time_s] * (not self._is_simulated)])
        return history_of(heard, clock, until_s, under_way=self._under_way)


def _names_simulator(bag: Bag) -> bool:
    with suppress(InputError):
        sections = read_sections(
            (bag.path if bag.path.is_dir() else bag.path.parent) / PARAMETERS_FILE
        )
        return any(each.pattern.endswith(f"/{SIMULATOR}") for each in sections)
    return False
