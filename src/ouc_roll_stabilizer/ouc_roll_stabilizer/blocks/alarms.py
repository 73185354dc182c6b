"""Every alarm, and the modes. docs/alarms.md is generated from the table here."""

from enum import Enum
from typing import NamedTuple

OK, WARN, ERROR = range(3)  # as in ouc_msgs/Alarm
LEVEL_NAMES = ("OK", "WARN", "ERROR")
ACTIVE, STANDBY, DEGRADED, FAULT = "active", "standby", "degraded", "fault"


class Raised(NamedTuple):
    code: str
    level: int
    details: tuple[str, ...]
    text: str  # for people alone


class AlarmTable(Enum):
    """A row's name in lower case is its code, and must never change."""

    def __init__(self, level: int, text: str, advice: str = "") -> None:
        self.code, self.level, self.text = self.name.lower(), level, text
        self.advice = advice  # what to do, for whoever is at the helm

    def __call__(self, **details: str) -> Raised:
        return Raised(self.code, self.level, tuple(details.values()), self.text.format(**details))


class Alarm(AlarmTable):
    IMU_SILENT = (
        ERROR,
        "imu/data is silent",
        "Steer by hand. Check the IMU's power, cable and driver.",
    )
    IMU_FROZEN = (ERROR, "imu/data is frozen", "Steer by hand. Restart the IMU and its driver.")
    IMU_CONTRADICTORY = (
        WARN,
        "imu/data: roll rate disagrees with roll; likely {cause}",
        "Check the IMU's mounting, frame and units.",
    )
    INPUT_SILENT = (WARN, "{topic} is silent", "Check what sends it, and its connection.")
    SPEED_IMPLAUSIBLE = (
        WARN,
        "odom: the speed is not plausible, so the fins are centred",
        "Check the speed log, and that it gives metres per second.",
    )
    SPEED_TOO_LOW = (
        WARN,
        "the speed is too low for lift, or astern, so the fins are centred",
        "Make more way ahead. It resumes by itself.",
    )
    SPEED_UNKNOWN = (
        WARN,
        "with no speed, the fins are centred",
        "Check the speed log. It resumes by itself.",
    )
    DROPPED = (
        WARN,
        "the {actuator} does not follow its command, and is dropped until enabled again",
        "Check its drive and its sensor, then switch the stabilizer on again.",
    )
    FIN_LOST = (
        WARN,
        "the fin {joint} does not follow its command, and is left out until enabled again",
        "Expect more roll. Check its drive and its sensor, then switch the stabilizer on again.",
    )
    PLAN_FAILED = (
        WARN,
        "the plan has failed, so adaptive stands in until enabled again",
        "Switch the stabilizer on again. If it recurs, use the controller adaptive.",
    )
    PLAN_LATE = (
        WARN,
        "the plan takes too long, so adaptive stands in until enabled again",
        "Lighten the computer's load, then switch the stabilizer on again.",
    )
    ROLL_WORSE = (
        ERROR,
        "the loop makes the roll worse",
        "Leave it off until the fins, the IMU and the vessel file have been checked.",
    )
    ROLL_ADDED = (
        WARN,
        "the loop has added roll, so the fins were tested again: the file's GM may be wrong",
        "Watch the roll. It disengages if this comes again. Check the roll period in the file.",
    )
    FINS_UNANSWERED = (
        ERROR,
        "the fins have no effect: they may be stuck, one reversed, or the IMU's mounting turned",
        "Leave it off until the fins and the IMU's mounting have been checked.",
    )
    FINS_REVERSED = (
        ERROR,
        "the fins act the wrong way: reversed or far too late, or the ship is going astern",
        "Leave it off until the fins' sign and wiring, and the IMU's mounting, have been checked.",
    )
    IMU_TURNED = (
        ERROR,
        "the fins' effect shows as pitch: the IMU's mounting is likely turned by {degrees} degrees",
        "Leave it off. Mount the IMU with x forward, or set imu_mounting_deg.",
    )
    RUDDER_ROLLS_WRONG = (
        ERROR,
        "the rudder rolls the ship the wrong way: it is reversed, or the vessel file is wrong",
        "Leave it off until the rudder's sign and the vessel file have been checked.",
    )
    FINS_UNPROVED = (
        WARN,
        "the fins are not used, since {why}",
        "Expect more roll. Make more speed, and check the fins' play. It keeps trying.",
    )
    IMU_TOO_SLOW = (
        WARN,
        "imu/data is too slow for this hull, so it does not engage: it needs {needed} Hz or more",
        "Expect more roll. Raise the IMU's rate.",
    )
    GAIN_FAR_OFF = (
        WARN,
        "{subject} {times} times as strongly as expected: {cause}",
        "Stabilizing goes on, by what was measured. Check the speed log and the vessel file.",
    )
    NODES_DISAGREE = (
        ERROR,
        "{nodes} disagree on {points}, so the stabilizer's command is dropped",
        "Steer by hand, and start all nodes again with the same settings.",
    )
    LIMITER_WITHOUT_IMU = (
        ERROR,
        "imu/data is silent, so the fins are centred",
        "Steer by hand. Check the IMU's power, cable and driver.",
    )
    STABILIZER_SILENT = (
        WARN,
        "stabilizer/command is silent, so the fins are centred",
        "Expect more roll. If it is not back in a minute, read the stabilizer's log.",
    )
    AUTOPILOT_SILENT = (
        ERROR,
        "autopilot/command is silent, so the rudder is {where}",
        "Take the wheel now.",
    )
    STAMPS_STUCK = (
        WARN,
        "imu/data: the stamps do not advance, so arrival times are used",
        "No action is needed now. Have the IMU's clock mended.",
    )
    STAMPS_WRONG = (
        WARN,
        "imu/data: the stamps' unit or pace is wrong, so arrival times are used",
        "No action is needed now. Have the IMU's clock mended.",
    )
    SECOND_PUBLISHER = (
        ERROR,
        "{topic} has a second publisher",
        "Steer by hand, and stop the other program.",
    )
    JOINTS_MISSING = (
        WARN,
        "{topic} has no {joints}",
        "Check that angle's sensor. A jam there goes unnoticed meanwhile.",
    )
    NO_LISTENER = (
        WARN,
        "nothing listens on {topic}",
        "Commands are not reaching the gear. Check its driver.",
    )
    NODE_SILENT = (
        ERROR,
        "{node} hangs or has died",
        "Be ready to steer by hand. The launcher restarts it; if not, read its log.",
    )
    STATE_UNKEPT = (
        WARN,
        "cannot keep state in {folder}, so a restart would end in standby: {cause}",
        "Free that folder. After any restart, check who steers.",
    )
    STATE_LOST = (
        ERROR,
        "restarted without its state; call autopilot/engage",
        "Take the wheel, then engage the autopilot again.",
    )
    SWITCH_LOST = (
        WARN,
        "restarted without its state; call roll_stabilizer/enable",
        "Switch the stabilizer on again.",
    )
    RUDDER_NOT_FOLLOWING = (
        ERROR,
        "the rudder does not follow: a jam, or someone has the wheel",
        "If you have the wheel, put the autopilot in standby. If not, check the gear now.",
    )
    RUDDER_FEEDBACK = (
        WARN,
        "actuators/state: the rudder's angle is {why}, and is not used",
        "Check the rudder's sensor. A jam goes unnoticed meanwhile.",
    )
    OFF_COURSE = (
        WARN,
        "the ship is off course, and has not come back",
        "Look out, and be ready to take the wheel.",
    )
    COMPASS_DOUBTED = (
        WARN,
        "the compass disagrees with the gyro, so it steers by gyro",
        "Check the course against another compass.",
    )
    GYRO_BIASED = (
        WARN,
        "compass and gyro drift apart steadily, and the compass is believed",
        "Check the course against another compass. Calibrate the gyro.",
    )
    ORDER_MOVED = (
        WARN,
        "the compass has moved by {degrees} degrees since the order; order again",
        "Check the course against another compass, then set the heading again.",
    )
    COMPASS_LOST = (
        ERROR,
        "the compass has not come back; call autopilot/engage once it has",
        "Take the wheel now. Engage again once the compass is sound.",
    )
    YAW_RATE_WRONG = (
        ERROR,
        "imu/data: the yaw rate {how}; see imu_frame and imu_mounting_deg",
        "Take the wheel now. Check the IMU's mounting, frame and units.",
    )
    IMU_UPSIDE_DOWN = (
        ERROR,
        "imu/data is upside down, or half in NED; see imu_mounting_deg, imu_frame",
        "Take the wheel now. Check the IMU's mounting and frame.",
    )
    STEERING_REVERSED = (
        ERROR,
        "the ship turns against its rudder; likely {cause}",
        "Take the wheel now. Check the rudder's sign and the IMU's frame.",
    )
    SPEED_ASTERN = (
        WARN,
        "odom says astern, and {action}; if that is wrong, see speed_type",
        "Steer by hand while going astern. Otherwise check the speed log.",
    )
    SPEED_CONTRADICTED = (
        WARN,
        "odom: {sign}; it may be in the world's frame: see speed_type",
        "Watch the course, and check the speed log.",
    )
    ORDER_IGNORED = (
        WARN,
        "ignored a heading order: {why}",
        "Check what sends the orders, and set the heading again.",
    )
    RECORDING_STOPPED = (
        WARN,
        "recording to {folder} has stopped",
        "Stabilizing goes on. Check the disk and its free space.",
    )
    DISK_FAILED = (
        WARN,
        "cannot record to {folder}: {cause}",
        "Stabilizing goes on. Check the disk and its free space.",
    )
    DISK_SLOW = (
        WARN,
        "the disk under {folder} is slow, and the newest messages are not on it yet",
        "Stabilizing goes on. Check the disk and its free space.",
    )
    DISK_OVERRUN = (
        WARN,
        "the disk under {folder} is slow, and messages are being lost",
        "Stabilizing goes on. Check the disk and its free space.",
    )
    PANEL_UNSERVED = (
        WARN,
        "the helm panel cannot listen on {address}: {cause}",
        "Free that port, or choose another. It keeps trying.",
    )
    SIGNALK_UNREACHABLE = (
        WARN,
        "no Signal K server at {address}: {cause}",
        "Its displays are out of date. Check the server and the network. It keeps trying.",
    )
    SIGNALK_ACCESS_PENDING = (
        WARN,
        "the Signal K server has not approved our access request yet",
        "Approve it with read and write rights, under Security, Access Requests.",
    )
    SIGNALK_ACCESS_REFUSED = (
        WARN,
        "the Signal K server refuses access: {cause}",
        "Its displays are out of date. Give a valid token, or have a new request approved.",
    )
    SIGNALK_READ_ONLY = (
        WARN,
        "the Signal K server drops what we send, so our token is likely read-only",
        "Its displays are out of date. Give the token write rights, under Security.",
    )
    SIGNALK_TOKEN_UNKEPT = (
        WARN,
        "cannot keep the Signal K token in {folder}: {cause}",
        "Mend that folder, or access must be approved again after a restart.",
    )
    SIGNALK_ABSENT = (
        WARN,
        "Signal K has no fresh {path}",
        "Check that sensor, and its connection to the server.",
    )
    SIGNALK_ATTITUDE_SLOW = (
        WARN,
        "Signal K's attitude comes too slowly for shadow mode: {rate}",
        "Set the sensor to 10 Hz or more, or connect an IMU.",
    )
    SIGNALK_STANDS_IN = (
        WARN,
        "the ship's own {topic} is silent, so Signal K stands in",
        "Check what sends it, and its connection.",
    )
    SIGNALK_TAKEN = OK, "{topic} comes from Signal K's {source}"
    SIGNALK_SHADOW_ONLY = OK, "Signal K's attitude serves shadow mode alone, so it is not taken"
    AWAITING_SAMPLE = OK, "waiting for the first sample"
    AWAITING_SPEED = OK, "waiting for the speed on odom"
    COMPASS_MOVED = OK, "the compass has moved by {degrees} degrees, and the set-point with it"
    NOT_STEERING = OK, "not steering until autopilot/engage is called"
    RUDDER_LEFT = OK, "the rudder is left to the autopilot or the wheel"
    NO_ACTUATOR = OK, "it has no actuator to stabilize with"
    JOINT_UNMEASURED = OK, "the {joint} has never been measured"
    SERVO_DIFFERS = OK, "the {actuator}'s servo differs from its file: {how}"
    FINS_PROVING = OK, "the fins are still being tested, and do not stabilize meanwhile"
    FINS_SUSPECT = OK, "the fins are being tested again, and do not stabilize meanwhile"
    GAIN_DIFFERS = OK, "{subject} {times} times as strongly as expected: {cause}"
    DELAY_DIFFERS = OK, "the loop's delay is {measured} s, and not {stated} s: {cause}"
    ANGLE_LEANS = OK, "the IMU's roll angle disagrees with its gyro, so it goes by the gyro"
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


def advice_for(code: str) -> str:
    """Empty for a code that this release does not know."""
    row = Alarm.__members__.get(code.upper())
    return row.advice if row else ""


def status_of(*raised: Raised) -> Status:
    return Status(ACTIVE).before(*raised)
