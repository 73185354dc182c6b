# The invented boat of world.sdf, as her owner would describe her.
format_version: 1
name: gazebo-boat
length_m: 14
beam_m: 4.2
draught_m: 1.1
service_speed_mps: 6

figures:
  displacement_t: 40
  roll_period_s: 3.6
  gm_m: 0.8

fins:
  area_m2: 0.8
  arm_m: 2.2
  max_angle_deg: 30
  max_rate_degps: 50
  time_constant_s: 0.1
  stall_angle_deg: 25
rudder:
  area_m2: 0.5
  arm_m: 0.9
  max_angle_deg: 35
  max_rate_degps: 10
  time_constant_s: 0.2
