# A rehearsal: a filter that converges, a helmsman, two bad compasses, and at last a reversed rudder.
format_version: 1
name: steering-faults
written_for: naval
duration_s: 420
heading_deg: 20
sea: {type: jonswap, significant_height_m: 1.0, peak_frequency_radps: 1.0, from_deg: 110}
faults:
  - {type: compass_converges, over_s: 3, for_s: 40}
  - {type: helmsman, at_s: 60, for_s: 15, rudder_deg: 10}
  - {type: compass_jump, at_s: 160, for_s: 40, by_deg: 90}
  - {type: compass_frozen, at_s: 240, for_s: 40}
  - {type: rudder_miswired, at_s: 360}
