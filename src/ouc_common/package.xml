<?xml version="1.0"?>
<package format="3">
  <name>ouc_common</name>
  <version>0.1.0</version>
  <description>Readers for users' files, and the plumbing that every node shares.</description>
  <maintainer email="maintainers@example.org">OUC roll stabilizer maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>python3-bs4</exec_depend>
  <exec_depend>python3-numba</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>python3-pytest-xdist</test_depend>
  <test_depend>python3-scipy</test_depend>
  <export><build_type>ament_python</build_type></export>
</package>
