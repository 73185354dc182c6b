"""The simulated ship's sensors, as topics."""

from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Imu, JointState

from ouc_common.nodes.messages import RELIABLE, joint_message, named_joints, time_message
from vessel_sim.faults import Sensed
from vessel_sim.simulator import Simulator

_ODOMETRY_PERIOD_S = 0.1


class SensorPublishers:
    def __init__(self, node: Node, *, each_fin: bool = False) -> None:
        self.imu = node.create_publisher(Imu, "imu/data", RELIABLE)
        self._odometry = node.create_publisher(Odometry, "odom", RELIABLE)
        self._joints = node.create_publisher(JointState, "actuators/state", RELIABLE)
        self._fins = each_fin and node.create_publisher(
            JointState, "actuators/fin_states", RELIABLE
        )

    def publish_all_but_imu(self, sensed: Sensed, simulator: Simulator) -> Imu | None:
        """The IMU's sample is returned, to go last, since it sets the loop off."""
        stamp = time_message(sensed.stamp_ns)
        every = max(round(_ODOMETRY_PERIOD_S / simulator.step_s), 1)
        if sensed.speed_mps is not None and simulator.steps_done % every == 0:
            odometry = Odometry(child_frame_id="base_link")
            odometry.header.stamp, odometry.header.frame_id = stamp, "odom"
            odometry.twist.twist.linear.x = sensed.speed_mps
            self._odometry.publish(odometry)
        if self._fins and sensed.fins_rad is not None:
            self._fins.publish(named_joints(stamp, sensed.fins_rad))
        if sensed.angles_rad is not None:
            self._joints.publish(joint_message(stamp, sensed.angles_rad))
        if sensed.imu is None:
            return None
        imu = Imu()
        imu.header.stamp, imu.header.frame_id = stamp, "base_link"
        q, rate = imu.orientation, imu.angular_velocity
        (q.x, q.y, q.z, q.w), (rate.x, rate.y, rate.z) = sensed.imu
        imu.orientation_covariance[0] = 0.0 if sensed.has_orientation else -1.0
        imu.linear_acceleration_covariance[0] = -1.0  # not measured
        return imu
