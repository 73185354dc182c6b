cmake_minimum_required(VERSION 3.20)
project(ouc_msgs)

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Alarm.msg
  msg/Design.msg
  msg/Disturbance.msg
  msg/InputUse.msg
  msg/LimiterStatus.msg
  msg/NodeStatus.msg
  msg/StabilizerCommand.msg
  msg/WaveEstimate.msg
  srv/SetHeading.srv
  DEPENDENCIES builtin_interfaces std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
