# Replace every figure with your boat's, and then run: ouc vessel check THIS_FILE
format_version: 1
name: my-boat
length_m: 15            # at the waterline
beam_m: 4.2
draught_m: 1.0          # of the hull, without a keel
service_speed_mps: 6    # or, in its place, service_speed_knots

figures:
  displacement_t: 24    # tonnes, as loaded
  # Give either of the next two; both are better, and the period matters most.
  roll_period_s: 3.1    # one whole roll, there and back: time ten of them at the quay
  gm_m: 1.3             # metacentric height, from the stability booklet
  # roll_damping_ratio: 0.07

# Leave out `fins` if there are none, and `rudder` if this system may not move it.
fins:
  area_m2: 0.9          # of all fins together
  arm_m: 2.2            # from the roll axis, near the waterline amidships, to a fin's centre
  max_angle_deg: 30
  max_rate_degps: 60
  time_constant_s: 0.1  # the servo's lag
  # stall_angle_deg: 25 # from the maker; the fins are kept within it
  # aspect_ratio: 1     # span over chord
rudder:
  area_m2: 0.4          # of all rudders together
  arm_m: 0.7            # depth of its centre below the roll axis
  max_angle_deg: 35
  max_rate_degps: 10
  time_constant_s: 0.15
