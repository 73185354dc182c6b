<?xml version="1.0"?>
<package format="3">
  <name>ouc_helm</name>
  <version>0.1.0</version>
  <description>The roll stabilizer's displays: the helm panel, and the bridge to Signal K.</description>
  <maintainer email="maintainers@example.org">OUC roll stabilizer maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>ouc_common</exec_depend>
  <exec_depend>ouc_msgs</exec_depend>
  <exec_depend>ouc_roll_stabilizer</exec_depend>
  <exec_depend>python3-aiohttp</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>python3-pytest-xdist</test_depend>
  <test_depend>python3-scipy</test_depend>
  <export><build_type>ament_python</build_type></export>
</package>
