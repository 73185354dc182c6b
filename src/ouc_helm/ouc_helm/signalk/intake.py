"""Which of the server's fresh values go to the ship's topics, and what to say of those missing."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ouc_common.axes import Motion
from ouc_helm.signalk.attitude import Attitude
from ouc_helm.signalk.protocol import ATTITUDE, HEADINGS, SPEED, Value, number
from ouc_roll_stabilizer.blocks.alarms import Alarm, Raised
from ouc_roll_stabilizer.bringup.signalk import SignalKSettings

ODOM, IMU = "odom", "imu/data"
LEAST_HZ = 8.0  # the nodes need 10, and a sensor at 10 loses a few
_KEPT_HZ = 6.5  # once it is taken
_SILENT_S = 2.5  # of a source: two values missed at 1 Hz, and under the nodes' `input_timeout_s`
_OTHERS_S = 3.0  # of another publisher on the topic; also the time in which DDS finds one
_LASTS_S = 3.0  # before a want is an alarm
_BUSIER, _MOST_SOURCES, _MOST_HZ = 2.0, 32, 400
_YAW = f"{ATTITUDE}.yaw"
_MOST_MPS, _MOST_ANGLE_RAD = 1e3, 2 * math.tau  # the stabilizer names a wrong speed itself


class Situation(NamedTuple):
    now_s: float
    is_connected: bool
    is_shadow: bool
    supplied_s: Mapping[str, float]  # when something else last published on each topic


class Taken(NamedTuple):
    speeds_mps: list[float]
    samples: list[tuple[float, Motion]]


class Sources:
    """Of one path. It stays with one until that falls silent, or another is twice as busy."""

    def __init__(self, pinned: str = "") -> None:
        self._pinned, self._chosen = pinned, ""
        self._arrivals_s: dict[str, deque[float]] = {}

    def accepts(self, source: str, is_sound: bool, now_s: float) -> bool:
        if self._pinned and source != self._pinned:
            return False
        self._arrivals_s = {k: v for k, v in self._arrivals_s.items() if now_s - v[-1] < _SILENT_S}
        if not is_sound or (len(self._arrivals_s) >= _MOST_SOURCES and source != self._chosen):
            return False
        self._arrivals_s.setdefault(source, deque(maxlen=round(_MOST_HZ * _SILENT_S))).append(now_s)
        least_hz = _BUSIER * self.rate_hz(now_s)
        if source != self._chosen and self._rate_hz(source, now_s) > least_hz:
            self._chosen = source
        return source == self._chosen

    def rate_hz(self, now_s: float) -> float:
        return self._rate_hz(self._chosen, now_s)

    @property
    def name(self) -> str:
        return self._chosen or "unnamed source"

    def wanted(self, path: str) -> str:
        return f"{path} from {self._pinned}" if self._pinned else path

    def _rate_hz(self, source: str, now_s: float) -> float:
        return (
            sum(now_s - at_s < _SILENT_S for at_s in self._arrivals_s.get(source, ())) / _SILENT_S
        )


class Intake:
    def __init__(self, settings: SignalKSettings, now_s: float) -> None:
        is_real, self._born_s = not settings.signalk_rehearsal, now_s
        self._wanted = {
            ODOM: settings.signalk_take_speed and is_real,
            IMU: settings.signalk_take_attitude and is_real,
        }
        self.speed = Sources(settings.signalk_speed_source)
        self.attitude = Sources(settings.signalk_attitude_source)
        self._compasses = {path: Sources() for path in (*HEADINGS, _YAW)}
        self._motion, self._is_fast = Attitude(), False
        self._wants_s: dict[Raised, float] = {}
        self.raised: list[Raised] = []

    def step(self, values: Iterable[Value], situation: Situation) -> Taken:
        taken, now_s = Taken([], []), situation.now_s
        for each in values:
            if each.path == SPEED:
                speed_mps = number(each.value, _MOST_MPS)
                if self.speed.accepts(each.source, speed_mps is not None, now_s):
                    taken.speeds_mps.append(speed_mps or 0.0)
            elif each.path == ATTITUDE:
                taken.samples.extend(self._hear_attitude(each, now_s))
            elif each.path in HEADINGS:
                self._hear_heading(each, now_s)
        self._is_fast = self.attitude.rate_hz(now_s) >= (_KEPT_HZ if self._is_fast else LEAST_HZ)
        if not self._is_ours(ODOM, situation):
            taken.speeds_mps.clear()
        if not (self._is_ours(IMU, situation) and situation.is_shadow and self._is_fast):
            taken.samples.clear()
        self._review(situation)
        return taken

    def _is_ours(self, topic: str, situation: Situation) -> bool:
        quiet_s = situation.now_s - max(situation.supplied_s[topic], self._born_s)
        return self._wanted[topic] and quiet_s > _OTHERS_S

    def _hear_attitude(self, heard: Value, now_s: float) -> list[tuple[float, Motion]]:
        angles = heard.value if isinstance(heard.value, dict) else {}
        roll_rad = number(angles.get("roll"), math.pi)
        if not self.attitude.accepts(heard.source, roll_rad is not None, now_s):
            return []
        self._hear_heading(heard._replace(path=_YAW, value=angles.get("yaw")), now_s)
        return self._motion.add(heard.time_s, roll_rad or 0.0)

    def _hear_heading(self, heard: Value, now_s: float) -> None:
        heading_rad = number(heard.value, _MOST_ANGLE_RAD)
        is_taken = self._compasses[heard.path].accepts(heard.source, heading_rad is not None, now_s)
        if is_taken and heard.path == self._best_compass(now_s):
            self._motion.steer(f"{heard.path} {heard.source}", heading_rad or 0.0)

    def _best_compass(self, now_s: float) -> str | None:
        return next((path for path, own in self._compasses.items() if own.rate_hz(now_s)), None)

    def _review(self, situation: Situation) -> None:
        now_s, found = situation.now_s, []
        if self._is_ours(ODOM, situation):
            if self.speed.rate_hz(now_s):
                found += self._origin(ODOM, self.speed, situation)
            else:
                found.append(Alarm.SIGNALK_ABSENT(path=self.speed.wanted(SPEED)))
        if self._is_ours(IMU, situation):
            found += self._attitude_wants(situation)
        # Without a server, that alone is the alarm.
        self._wants_s = {e: self._wants_s.get(e, now_s) for e in found if situation.is_connected}
        self.raised = [e for e, s in self._wants_s.items() if now_s - s >= _LASTS_S or not e.level]

    def _attitude_wants(self, situation: Situation) -> list[Raised]:
        is_there = bool(self.attitude.rate_hz(situation.now_s))
        if not situation.is_shadow:
            return [Alarm.SIGNALK_SHADOW_ONLY()] * is_there
        if not is_there:
            return [Alarm.SIGNALK_ABSENT(path=self.attitude.wanted(ATTITUDE))]
        if not self._is_fast:
            return [Alarm.SIGNALK_ATTITUDE_SLOW(rate=f"under {LEAST_HZ:g} Hz")]
        is_lost = self._best_compass(situation.now_s) is None
        origin = self._origin(IMU, self.attitude, situation)
        return origin + [Alarm.SIGNALK_ABSENT(path="heading")] * is_lost

    def _origin(self, topic: str, sources: Sources, situation: Situation) -> list[Raised]:
        """Standing in must not hide that the ship's own sensor has failed."""
        had_own = situation.supplied_s[topic] > -math.inf
        note = Alarm.SIGNALK_TAKEN(topic=topic, source=sources.name)
        return [Alarm.SIGNALK_STANDS_IN(topic=topic)] * had_own + [note]
