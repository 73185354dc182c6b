<?xml version="1.0"?>
<package format="3">
  <name>ouc_roll_stabilizer</name>
  <version>0.1.0</version>
  <description>Roll stabilizer with an optimal universal controller: the on-board nodes.</description>
  <maintainer email="maintainers@example.org">OUC roll stabilizer maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>ouc_common</exec_depend>
  <exec_depend>ouc_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2bag</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosbag2_storage_mcap</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>vessel_model</exec_depend>
  <exec_depend condition="$OUC_WITH_MAVROS == 1">mavros_msgs</exec_depend>
  <!-- sim.launch.py also needs vessel_sim, which a build for a ship leaves out. -->
  <test_depend>mcap-ros2-support</test_depend>
  <test_depend>python-control-pip</test_depend>
  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>python3-pytest-xdist</test_depend>
  <export><build_type>ament_python</build_type></export>
</package>
