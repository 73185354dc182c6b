# A wake in sheltered water, then out of the lee into a beam sea, then a gust. Scaled to the vessel.
format_version: 1
name: surprises
written_for: naval
duration_s: 480
sea:
  - {type: jonswap, significant_height_m: 0.05, peak_frequency_radps: 1.3}
  - {type: wake, at_s: 100, height_m: 0.8, period_s: 5.5}
changes:
  - {at_s: 220, over_s: 10, sea: {type: jonswap, significant_height_m: 1.5, peak_frequency_radps: 1.0}}
  - {at_s: 380, over_s: 3, wind_heel_deg: -5}
  - {at_s: 410, over_s: 10, wind_heel_deg: 0}
