# An invented ferry: no such craft was built or measured.
format_version: 1
name: ferry
length_m: 150
beam_m: 24.5
draught_m: 6.0
service_speed_knots: 21
figures: {displacement_t: 13500, roll_period_s: 15, gm_m: 1.9}
fins:
  area_m2: 15
  arm_m: 15
  aspect_ratio: 2
  max_angle_deg: 21
  stall_angle_deg: 21
  max_rate_degps: 14
  time_constant_s: 0.35
rudder: {area_m2: 24, arm_m: 4.0, max_angle_deg: 35, max_rate_degps: 2.3, time_constant_s: 1.0}
