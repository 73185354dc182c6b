"""The paper's ship in a beam sea, from its published figures and none of our code.

The figures are those of Blanke and Christensen (1993), as in the Marine Systems Simulator.
"""

import math
from collections import deque

import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState

from outside_ship import ShipAt50Hz

SPEED_MPS, STEP_S, MASS_KG, X_G_M, Z_G_M = 8.0, 0.02, 357 * 1014, -3.38, -1.06
STIFFNESS_NM = MASS_KG * 9.81 * 1.1
# The rows are the sway force, the roll moment and the yaw moment.
INERTIA = np.array(
    [
        [MASS_KG + 393_000, -MASS_KG * Z_G_M + 296_000, MASS_KG * X_G_M + 1_400_000],
        [-MASS_KG * Z_G_M - 296_000, 2.3763e6 + 774_000, 0],
        [MASS_KG * X_G_M - 538_000, 0, 47.934e6 + 38.7e6],
    ]
)
BY_SWAY = SPEED_MPS * np.array([-11_800, 9260, -92_000])
BY_ROLL_RATE = np.array([0, -500_000 - 15_500 * SPEED_MPS, 0])
BY_YAW_RATE = SPEED_MPS * np.array(
    [131_000 - MASS_KG, -102_000 + MASS_KG * Z_G_M, -4_710_000 - MASS_KG * X_G_M]
)
BY_ROLL = SPEED_MPS**2 * np.array([-74, -1180, -8000]) - [0, STIFFNESS_NM, 0]
BY_RUDDER, BY_FIN = [288_180, -452_088, -7_725_152], [-74_095, 1_228_653, 301_178]
FORCES = np.column_stack([BY_SWAY, BY_ROLL_RATE, BY_YAW_RATE, BY_ROLL, BY_RUDDER, BY_FIN])
MAX_RATES_RADPS = {"rudder": math.radians(5), "fin": math.radians(25)}


def wave_slopes(height_m, duration_s):
    """At each step, in a JONSWAP sea that peaks at 1 rad/s."""
    frequencies, random = np.linspace(0.55, 2.2, 120), np.random.default_rng(1)
    widths = np.where(frequencies < 1, 0.07, 0.09)
    peak = 3.3 ** np.exp(-((frequencies - 1) ** 2) / (2 * widths**2))
    density = frequencies**-5 * np.exp(-1.25 / frequencies**4) * peak
    amplitudes_m = height_m / 4 * np.sqrt(2 * density / density.sum())
    times_s = np.arange(0, duration_s, STEP_S)
    phases = np.outer(times_s, frequencies) + random.uniform(0, math.tau, len(frequencies))
    return np.sin(phases) @ (amplitudes_m * frequencies**2 / 9.81)


class OutsideNaval(ShipAt50Hz):
    log_share, delay_s, height_m = 1.0, 0.06, 1.07

    def __init__(self, *args, **place):
        super().__init__(*args, **place)
        self.sway_mps, self.noise = 0.0, np.random.default_rng(2)
        self.slopes = iter(wave_slopes(self.height_m, duration_s=300))
        self.late = deque(maxlen=round(self.delay_s / STEP_S) + 1)

    def imu_message(self):
        message = super().imu_message()
        message.angular_velocity.x += math.radians(0.05) * self.noise.normal()
        self.late.append(message)
        return self.stamped(self.late[0])

    def publish_all_but_imu(self):
        if self.stamp_ns % 200_000_000 == 0:
            odometry = self.stamped(Odometry())
            odometry.twist.twist.linear.x = SPEED_MPS * self.log_share
            self.odometry.publish(odometry)
        state = JointState(name=["fin", "rudder"], position=[self.fin, self.rudder])
        self.joints.publish(self.stamped(state))

    def move(self):
        """`yaw` and its rate are ROS's, so to port."""
        for command in self.commands[-1:]:
            for joint, wanted in zip(command.name, command.position, strict=True):
                angle, reach = getattr(self, joint), MAX_RATES_RADPS[joint] * STEP_S
                move = self.servo_share * (wanted - angle)
                setattr(self, joint, angle + min(max(move, -reach), reach))
        state = self.sway_mps, self.roll_rate, -self.yaw_rate, self.roll, self.rudder, self.fin
        forces = FORCES @ state
        forces[1] += STIFFNESS_NM * next(self.slopes)
        forces[1] -= 416_000 * self.roll_rate * abs(self.roll_rate)
        sway, roll, yaw = (STEP_S * np.linalg.solve(INERTIA, forces)).tolist()
        self.sway_mps += sway
        self.roll_rate += roll
        self.yaw_rate -= yaw
        self.roll += STEP_S * self.roll_rate
        self.yaw += STEP_S * self.yaw_rate
        self.time_s += STEP_S
        self.stamp_ns += self.step_ns
        self.rolls.append(self.roll)
