"""Every alarm, and the modes. docs/alarms.md is generated from the table here."""

from enum import Enum
from typing import NamedTuple

OK, WARN, ERROR = range(3)  # as in ouc_msgs/Alarm
ACTIVE, STANDBY, DEGRADED, FAULT = "active", "standby", "degraded", "fault"


class Raised(NamedTuple):
    code: str
    level: int
    details: tuple[str, ...]
    text: str  # for people alone


class AlarmTable(Enum):
    """A row is a level and a text. Its name in lower case is its code, and must never change."""

    def __call__(self, **details: str) -> Raised:
        level, text = self.value
        return Raised(self.name.lower(), level, tuple(details.values()), text.format(**details))


class Alarm(AlarmTable):
    IMU_SILENT = ERROR, "imu/data is silent"
    IMU_FROZEN = ERROR, "imu/data is frozen"
    IMU_CONTRADICTORY = WARN, "imu/data: roll rate disagrees with roll; likely {cause}"
    INPUT_SILENT = WARN, "{topic} is silent"
    SPEED_IMPLAUSIBLE = WARN, "odom: the speed is not plausible, so the fins are centred"
    SPEED_TOO_LOW = WARN, "the speed is too low for lift, or astern, so the fins are centred"
    SPEED_UNKNOWN = WARN, "with no speed, the fins are centred"
    DROPPED = WARN, "the {actuator} does not follow its command, and is dropped until enabled again"
    PLAN_FAILED = WARN, "the plan has failed, so adaptive stands in until enabled again"
    PLAN_LATE = WARN, "the plan takes too long, so adaptive stands in until enabled again"
    ROLL_WORSE = ERROR, "the loop makes the roll worse"
    FINS_UNANSWERED = ERROR, "the ship does not answer the fins as its file says"
    FINS_REVERSED = ERROR, "the fins act the wrong way: reversed, or far too late"
    FAULT_KEPT = ERROR, "from before the upgrade: {cause}"
    NODES_DISAGREE = ERROR, "{nodes} disagree on {points}, so the stabilizer's command is dropped"
    LIMITER_WITHOUT_IMU = ERROR, "imu/data is silent, so the fins are centred"
    STABILIZER_SILENT = WARN, "stabilizer/command is silent, so the fins are centred"
    AUTOPILOT_SILENT = ERROR, "autopilot/command is silent, so the rudder is {where}"
    STAMPS_STUCK = WARN, "imu/data: the stamps do not advance, so arrival times are used"
    STAMPS_WRONG = WARN, "imu/data: the stamps' unit or pace is wrong, so arrival times are used"
    SECOND_PUBLISHER = ERROR, "{topic} has a second publisher"
    JOINTS_MISSING = WARN, "{topic} has no {joints}"
    NO_LISTENER = WARN, "nothing listens on {topic}"
    RC_OVERRIDE = WARN, "RC overrides hide the loss of the transmitter; use ardupilot_servo"
    NODE_SILENT = ERROR, "{node} hangs or has died"
    STATE_UNKEPT = WARN, "cannot keep state in {folder}, so a restart would end in standby: {cause}"
    STATE_LOST = ERROR, "restarted without its state; call autopilot/engage"
    SWITCH_LOST = WARN, "restarted without its state; call roll_stabilizer/enable"
    RUDDER_NOT_FOLLOWING = ERROR, "the rudder does not follow: a jam, or someone has the wheel"
    RUDDER_FEEDBACK = WARN, "actuators/state: the rudder's angle is {why}, and is not used"
    OFF_COURSE = WARN, "the ship is off course, and is not coming back"
    COMPASS_DOUBTED = WARN, "the compass disagrees with the gyro, so it steers by gyro"
    GYRO_BIASED = WARN, "compass and gyro drift apart steadily, and the compass is believed"
    ORDER_MOVED = WARN, "the compass has moved by {degrees} degrees since the order; order again"
    COMPASS_LOST = ERROR, "the compass has not come back; call autopilot/engage once it has"
    YAW_RATE_WRONG = ERROR, "imu/data: the yaw rate {how}; see imu_frame and imu_mounting_deg"
    IMU_UPSIDE_DOWN = (
        ERROR,
        "imu/data is upside down, or half in NED; see imu_mounting_deg, imu_frame",
    )
    STEERING_REVERSED = ERROR, "the ship turns against its rudder; likely {cause}"
    SPEED_ASTERN = WARN, "odom says astern, and {action}; if that is wrong, see speed_type"
    SPEED_CONTRADICTED = WARN, "odom: {sign}; it may be in the world's frame: see speed_type"
    ORDER_IGNORED = WARN, "ignored a heading order: {why}"
    RECORDING_STOPPED = WARN, "recording to {folder} has stopped"
    DISK_FAILED = WARN, "cannot record to {folder}: {cause}"
    DISK_SLOW = WARN, "the disk under {folder} is slow, and the newest messages are not on it yet"
    DISK_OVERRUN = WARN, "the disk under {folder} is slow, and messages are being lost"
    AWAITING_SAMPLE = OK, "waiting for the first sample"
    AWAITING_SPEED = OK, "waiting for the speed on odom"
    COMPASS_MOVED = OK, "the compass has moved by {degrees} degrees, and the set-point with it"
    NOT_STEERING = OK, "not steering until autopilot/engage is called"
    RUDDER_LEFT = OK, "the rudder is left to the autopilot or the wheel"
    JOINT_UNMEASURED = OK, "actuators/state has never had the {joint}"
    SERVO_DIFFERS = OK, "the {actuator}'s servo differs from its file: {how}"
    STOPPING = OK, "stopping, once the fins are centred"
    NOT_ENABLED = OK, "not enabled"
    LATCHED = OK, "enable again once it is mended"
    SHADOW_MODE = OK, "shadow mode, so nothing is commanded"
    TRIAL_RUNNING = OK, "a forced-roll trial is running"
    TRIAL_ENDED = OK, "the trial ended: {why}"


class Status(NamedTuple):
    mode: str
    raised: tuple[Raised, ...] = ()

    @property
    def level(self) -> int:
        return ERROR if self.mode == FAULT else max((e.level for e in self.raised), default=OK)

    @property
    def reason(self) -> str:
        return "; ".join(each.text for each in self.raised)

    def is_news_after(self, before: "Status | None") -> bool:
        """Whether it is a new alarm. A note that comes or goes is none."""

        def gist(status: Status) -> tuple[object, ...]:
            return status.mode, *(each for each in status.raised if each.level)

        return bool(self.level) and (before is None or gist(self) != gist(before))

    def __str__(self) -> str:
        return f"{self.mode}: {self.reason}" if self.raised else self.mode

    def after(self, *first: Raised) -> "Status":
        """With these in front. An error among them makes it a fault."""
        is_fault = any(each.level == ERROR for each in first)
        return Status(FAULT if is_fault else self.mode, (*first, *self.raised))

    def before(self, *last: Raised) -> "Status":
        """With these behind. They can make an active node degraded, or any node a fault."""
        worst = max((each.level for each in last), default=OK)
        mode = FAULT if worst == ERROR else DEGRADED if worst and self.mode == ACTIVE else self.mode
        return Status(mode, (*self.raised, *last))


def status_of(*raised: Raised) -> Status:
    return Status(ACTIVE).before(*raised)
