"""A wrong log and a late IMU on a ship written against the public interface alone, over DDS."""

import math
from collections import deque

import numpy as np
import pytest
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState

from outside_ship import ShipAt50Hz, ship_beside_ouc
from process_checks import measured

pytestmark = pytest.mark.slow
WAVE_RADPS2 = 0.018  # in each of three waves


class WrongShip(ShipAt50Hz):
    log_share, delay_s = 1.0, 0.06

    def __init__(self, *args, **place):
        super().__init__(*args, **place)
        self.late = deque(maxlen=round(self.delay_s * 50) + 1)

    def imu_message(self):
        self.late.append(super().imu_message())
        return self.stamped(self.late[0])

    def publish_all_but_imu(self):
        odometry = self.stamped(Odometry())
        odometry.twist.twist.linear.x = 8.0 * self.log_share
        if self.stamp_ns % 200_000_000 == 0:
            self.odometry.publish(odometry)
        state = JointState(name=["fin", "rudder"], position=[self.fin, self.rudder])
        self.joints.publish(self.stamped(state))

    def move(self):
        self.wave_radps2 = WAVE_RADPS2
        self.roll_rate += 0.02 * WAVE_RADPS2 * sum(math.sin(w * self.time_s) for w in (0.83, 1.47))
        super().move()


@pytest.mark.parametrize(("log_share", "delay_s"), [(1 / 3, 0.06), (1.0, 0.26)])
def test_the_nodes_measure_what_is_wrong_and_design_for_it(patient, log_share, delay_s):
    kind = type("Ship", (WrongShip,), {"log_share": log_share, "delay_s": delay_s})
    with ship_beside_ouc("--engage", "--params", patient, kind=kind) as ship:
        ship.sail(60)
        ship.forget_health()
        ship.run_until(lambda: "roll_stabilizer" in ship.health)
    assert ship.value("roll_stabilizer", "engagement_state") == "engaged"
    gain = float(ship.value("roll_stabilizer", "measured_fin_gain"))
    assert gain == pytest.approx(1 / log_share**2, rel=0.2)
    assert float(ship.value("roll_stabilizer", "measured_fin_delay_s")) == pytest.approx(
        delay_s, abs=0.05
    )
    assert ship.level("roll_stabilizer") == (log_share < 1)
    assert ship.says("roll_stabilizer", "log may read low" if log_share < 1 else "loop's delay is")
    assert measured("roll, deg", np.degrees(np.std(ship.rolls[2000:3000]))) < 0.7
