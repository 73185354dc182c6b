# An invented patrol cutter: no such craft was built or measured.
format_version: 1
name: cutter
length_m: 48
beam_m: 8.4
draught_m: 2.5
service_speed_knots: 18
figures: {displacement_t: 460, roll_period_s: 7.2, gm_m: 1.0}
fins:
  area_m2: 3.0
  arm_m: 4.7
  aspect_ratio: 1
  max_angle_deg: 24
  stall_angle_deg: 24
  max_rate_degps: 28
  time_constant_s: 0.18
rudder: {area_m2: 3.2, arm_m: 1.7, max_angle_deg: 35, max_rate_degps: 5, time_constant_s: 0.3}
