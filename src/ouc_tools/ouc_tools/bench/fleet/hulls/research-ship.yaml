# An invented research ship: no such craft was built or measured.
format_version: 1
name: research-ship
length_m: 82
beam_m: 16
draught_m: 5.0
service_speed_knots: 13.5
figures: {displacement_t: 3900, roll_period_s: 11, gm_m: 1.45}
fins:
  area_m2: 9.0
  arm_m: 9.6
  aspect_ratio: 1.2
  max_angle_deg: 25
  stall_angle_deg: 25
  max_rate_degps: 18
  time_constant_s: 0.25
rudder: {area_m2: 9.5, arm_m: 3.2, max_angle_deg: 35, max_rate_degps: 3, time_constant_s: 0.7}
