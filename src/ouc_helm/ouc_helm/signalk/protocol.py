"""Signal K's paths and deltas, as far as we use them."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timezone
from typing import Any, NamedTuple

from ouc_common.files.times import TimeReader

ATTITUDE, RUDDER = "navigation.attitude", "steering.rudderAngle"
SPEED = "navigation.speedThroughWater"
HEADINGS = tuple(f"navigation.heading{kind}" for kind in ("True", "Magnetic", "Compass"))
NORMAL = "normal"
OURS = "ouc."  # how the `$source` of any ship's bridge begins
_LONGEST_SOURCE = 200


class Value(NamedTuple):
    path: str
    source: str
    value: Any
    time_s: float  # by the sender's clock, or once judged fresh by our steady one


class Names(NamedTuple):
    """What one ship goes by on the server."""

    context: str
    ship: str

    @classmethod
    def of(cls, context: str, namespace: str, *, simulated: bool) -> "Names":
        """The schema allows only letters, digits and hyphens in a notification's path."""
        words = re.findall(r"[A-Za-z0-9]+", namespace) + ["simulated"] * simulated
        return cls(context, "-".join(["rollStabilizer", *words]))

    @property
    def source(self) -> str:
        return OURS + self.ship

    @property
    def mode(self) -> str:
        return self.notification("mode")

    def notification(self, code: str) -> str:
        first, *rest = code.split("_")
        return f"notifications.{self.ship}.{first}{''.join(map(str.capitalize, rest))}"


def notification(state: str, message: str, *method: str) -> dict[str, Any]:
    return {"state": state, "method": list(method), "message": message}


def subscription(names: Names) -> dict[str, Any]:
    """Any policy but `instant` would hold values back, or repeat them."""
    paths = (ATTITUDE, RUDDER, SPEED, *HEADINGS, names.notification("*"))
    rows = [{"path": path, "policy": "instant"} for path in paths]
    return {"context": names.context, "subscribe": rows}


def delta(names: Names, values: Mapping[str, Any], time_s: float = math.nan) -> dict[str, Any]:
    """With no time, the server stamps it as it arrives."""
    pairs = [{"path": path, "value": value} for path, value in values.items()]
    update = {"$source": names.source, "values": pairs}
    with suppress(ValueError, OverflowError, OSError):
        moment = datetime.fromtimestamp(time_s, timezone.utc)
        update["timestamp"] = moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    return {"context": names.context, "updates": [update]}


def values_in(message: Mapping[str, Any]) -> Iterator[Value]:
    """What is malformed is passed over."""
    for update in _objects(message.get("updates")):
        source, time_s = _source(update), seconds(update.get("timestamp"))
        for pair in _objects(update.get("values")):
            if isinstance(path := pair.get("path"), str):
                yield Value(path, source, pair.get("value"), time_s)


def seconds(timestamp: Any) -> float:
    """NaN for what is no time."""
    with suppress(ValueError, OverflowError):
        return TimeReader().seconds(timestamp) if isinstance(timestamp, str) else math.nan
    return math.nan


def number(value: Any, most: float) -> float | None:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number and abs(value) <= most else None


def _source(update: Mapping[str, Any]) -> str:
    """A delta may describe it instead of naming it. The name goes into ROS messages."""
    name, described = update.get("$source"), update.get("source")
    if not name and isinstance(described, dict):
        device = next(filter(None, map(described.get, ("canName", "src", "talker"))), "XX")
        name = f"{described.get('label', '')}.{device}"
    return "".join(filter(str.isprintable, str(name or "")[:_LONGEST_SOURCE]))


def _objects(listed: Any) -> list[dict[str, Any]]:
    return [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []
