# ArduPilot steers, and we move the fins through MAVROS. See docs/stacks/mavros.md.
# Needs ArduPilot 4.5 or later, with SERVO9_FUNCTION and SERVO10_FUNCTION at 0.
# ArduPilot holds the last command for ever, so the servos need a time-out of their own.
/**/stack_adapter:
  ros__parameters:
    imu_topic: mavros/imu/data
    speed_topic: mavros/local_position/odom
    stack_steers: true
    command_topic: mavros/cmd/command_int
    command_type: ardupilot_servo
    joints: [servo9, servo10]
    joint_signals: [fin, -fin]
    # The fin angle at 2000 microseconds, with the centre at 1500.
    servo_travel_deg: 45.0
/**/roll_stabilizer:
  ros__parameters:
    actuators: fins
