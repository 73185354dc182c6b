# A steady beam sea near the roll resonance of whichever vessel sails it, for 60 roll periods.
format_version: 1
name: rehearsal
written_for: naval
duration_s: 330
sea: {type: jonswap, significant_height_m: 1.25, peak_frequency_radps: 1.0}
