<?xml version="1.0"?>
<package format="3">
  <name>vessel_model</name>
  <version>0.1.0</version>
  <description>The vessel file and its linear model at a speed.</description>
  <maintainer email="maintainers@example.org">OUC roll stabilizer maintainers</maintainer>
  <license>Apache-2.0</license>
  <exec_depend>ouc_common</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-pytest-timeout</test_depend>
  <test_depend>python3-pytest-xdist</test_depend>
  <test_depend>python3-yaml</test_depend>
  <export><build_type>ament_python</build_type></export>
</package>
