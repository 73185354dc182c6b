"""What watches the loop. docs/architecture.md says how to add a monitor."""

from ouc_roll_stabilizer.stabilizer.monitors import (
    calm,
    course,
    fins,
    imu,
    planning,
    servo,
    silence,
    speed,
)
from ouc_roll_stabilizer.stabilizer.monitors.monitor import Monitor

# Each sees what those before it have found, and alarms are listed in this order.
MONITORS: list[type[Monitor]] = [
    imu.ImuMonitor,
    silence.SilenceMonitor,
    fins.FinsMonitor,
    servo.ServoMonitor,
    speed.SpeedMonitor,
    planning.PlanningMonitor,
    course.CourseMonitor,
    calm.CalmMonitor,
]
