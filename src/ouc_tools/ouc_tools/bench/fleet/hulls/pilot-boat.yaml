# An invented semi-planing pilot boat: no such craft was built or measured.
format_version: 1
name: pilot-boat
length_m: 14
beam_m: 4.4
draught_m: 1.05
service_speed_knots: 19
figures: {displacement_t: 24, roll_period_s: 3.4, gm_m: 1.35}
fins:
  area_m2: 0.45
  arm_m: 2.3
  aspect_ratio: 1
  max_angle_deg: 22
  stall_angle_deg: 22
  max_rate_degps: 60
  time_constant_s: 0.08
rudder: {area_m2: 0.3, arm_m: 0.8, max_angle_deg: 35, max_rate_degps: 10, time_constant_s: 0.15}
