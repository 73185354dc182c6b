# A rehearsal: in a moderate beam sea, the port fin runs to 10 degrees and sticks there.
format_version: 1
name: one-fin
written_for: naval
duration_s: 300
sea: {type: jonswap, significant_height_m: 1.0, peak_frequency_radps: 1.0}
faults:
  - {type: fin_stuck, fin: port, angle_deg: 10, at_s: 60}
