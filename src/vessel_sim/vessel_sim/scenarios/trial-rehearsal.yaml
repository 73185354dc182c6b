# Sheltered water for a forced-roll trial, scaled to whichever vessel sails it.
format_version: 1
name: trial-rehearsal
written_for: naval
duration_s: 600
sea: {type: jonswap, significant_height_m: 0.15, peak_frequency_radps: 1.2}
