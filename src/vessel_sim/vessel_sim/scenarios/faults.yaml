# A rehearsal: one fault after another in a moderate beam sea, ending with reversed fins.
format_version: 1
name: faults
written_for: naval
duration_s: 300
sea: {type: jonswap, significant_height_m: 1.0, peak_frequency_radps: 1.0}
faults:
  - {type: imu_silent, at_s: 40, for_s: 5}
  - {type: imu_spikes, at_s: 70, for_s: 20}
  - {type: imu_frozen, at_s: 100, for_s: 5}
  - {type: rate_reversed, at_s: 130, for_s: 10}
  - {type: speed_silent, at_s: 190, for_s: 15}
  - {type: fins_reversed, at_s: 260}
