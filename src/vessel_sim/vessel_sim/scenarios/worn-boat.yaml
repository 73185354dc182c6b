# A beam sea, with a typical set of a real boat's flaws. The sizes suit a ship like naval.
format_version: 1
name: worn-boat
duration_s: 600
sea: {type: jonswap, significant_height_m: 1.25, peak_frequency_radps: 1.0}
servos:
  rudder: &worn
    deadband_deg: 0.5
    backlash_deg: 1
    delay_s: 0.1
    lag_factor: 2
    rate_factor: 0.7
  fins: *worn
sensors:
  actuator_step_deg: 0.5
  actuator_bias_deg: 1.5
  filter_hz: 5
  vibration:
    - {frequency_hz: 4.7, amplitude_degps: 0.15}
    - {frequency_hz: 18.8, amplitude_degps: 0.6}
  lean_time_s: 5
  imu_height_m: 3
  current_mps: 0.5
  current_to_deg: 200
