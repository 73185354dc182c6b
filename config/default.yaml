# Every parameter at its default. docs/parameters.md gives the ranges.
/**:
  ros__parameters:
    # Version of the parameter file's format.
    format_version: 1
    # Vessel file, or the name of a shipped one.
    vessel: "naval"
    # Run everything, but send commands only to `shadow/command`.
    shadow: false
    # Silence after which the IMU counts as lost.
    imu_timeout_s: 0.5
    # Where a node keeps what must outlive its restart. The launchers make a new one.
    # state_folder: ""
    # Rate at which a new set-point is approached. 0 turns on a radius of six ship lengths.
    turn_rate_degps: 0.0
    # k of the paper's autopilot, k (s + zero) / (s + pole).
    autopilot_gain: 57.0
    # Its zero.
    autopilot_zero_radps: 0.5263
    # Its pole.
    autopilot_pole_radps: 10.0
    # Silence after which speed or the autopilot is lost.
    input_timeout_s: 3.0
    # False waits in standby for `autopilot/engage`.
    steer_at_start: true
/**/vessel_sim:
  ros__parameters:
    # Scenario file, or the name of a shipped one.
    scenario: "sea-change"
    # 0 takes the scenario's.
    duration_s: 0.0
    # -1 takes the scenario's.
    seed: -1
    # Wait for each command instead of for the clock.
    lock_step: false
    # In lock-step, wait for our recorder too. Set by the launchers.
    recorded: false
    # Nodes that must be connected before the ship sails.
    # wait_for: ""
    # Where `ouc run` collects the true motion. Internal format.
    # history_file: ""
/**/autopilot:
  ros__parameters:
    # Check that rudder and ship answer. Turn off for a test rig or a recording.
    watch_steering: true
    # Ours, which follows from the vessel, or the paper's.
    autopilot_law: "wave_filtered"
/**/roll_stabilizer:
  ros__parameters:
    # The control law. `auto` is `predictive`, or with no fins `adaptive`.
    controller: "auto"
    # Start enabled. The launchers set it from their own `engage`, never from a file.
    engage: false
    # predictive, adaptive: What it may use. `auto` is all that the vessel has, but beside someone
    # else's autopilot the fins alone, if there are any.
    actuators: "auto"
    # Our autopilot steers. If false, launchers leave it out.
    own_autopilot: true
    # Speed to assume while `odom` is silent. 0 centres the fins instead.
    assumed_speed_mps: 0.0
    # Centre the fins below 15% of the service speed. Astern they are centred regardless.
    centre_when_slow: true
    # Measure what the actuators do, design for that, and stop if they do harm. False trusts the
    # vessel file blindly, for benchmarks and replays.
    disengage_if_worse: true
    # Keep the fins' angle of attack within their stall angle.
    avoid_stall: true
    # Use the rudder for roll only where that pays, and back off if the heading suffers.
    course_first: true
    # Do little or nothing in a sea that hardly rolls the ship.
    spare_fins: true
    # Run a forced-roll trial as soon as all is well.
    start_with_trial: false
    # Length of a trial. 0 is ten minutes, or 60 roll periods if longer.
    trial_duration_s: 0.0
    # Roll at which a trial stops. It aims for a fifth of this.
    trial_max_roll_deg: 12.0
    # One to four encounter frequencies, rad/s. Setting it re-synthesises the controller. Until then
    # `paper` uses the paper's 0.5 and 1.15.
    # wave_frequencies: []
    # The estimator sets this too, when its frequencies are the humps of a broad sea. While it
    # equals `wave_frequencies`, `predictive` holds their conditions softly.
    # wave_humps: []
    # Frequencies within this share are merged.
    merge_within: 0.1
    # Roll periods over which a design, or the stabilizer, fades.
    fade_periods: 0.75
    # Age of an IMU sample when its command acts, less the servo's lag, until that is measured.
    loop_delay_s: 0.06
    # predictive, adaptive: 0 spares the actuators, 1 leaves the least roll.
    comfort: 0.8
    # predictive, adaptive: By how much `loop_delay_s` may be wrong.
    delay_margin_s: 0.05
    # predictive, adaptive: A part to leave out, for benchmarks.
    # without: ""
    # paper, lqr: Weight on roll.
    alpha: 5.0
    # paper, lqr: Weight on heading error.
    beta: 1.0
    # paper, lqr: Weight on the rudder.
    gamma1: 10.0
    # paper, lqr: Weight on the fins.
    gamma2: 2.0
    # paper, lqr: The fixed factor of rho (its Delta_LQR), highest power first.
    rho_base: [1.0, 17.2, 101.3, 300.1, 201.3, 52.0, 5.0]
    # paper, lqr: Damping of rho's pair at each frequency.
    xi: 0.7071067811865476
    # paper, lqr: rho's real root, rad/s.
    eta: 2.0
    # paper, lqr: rho(tau s) is used.
    tau: 1.0
    # paper, lqr: Design speed. 0 is the service speed.
    design_speed_mps: 0.0
    # pid: Added stiffness, times the hull's own.
    pid_angle: 0.00681
    # pid: Twice the added damping ratio.
    pid_rate: 3.17
    # pid: Added inertia, times the hull's own.
    pid_acceleration: 1.51
    # pid: Acceleration lag, in roll periods.
    pid_filter_periods: 0.0124
    # pid: Cap on the gains' rise as 1/speed^2.
    pid_max_boost: 1.63
    # lqg: Cost of fin rate per roll frequency, beside roll.
    lqg_rate_weight: 0.000421
    # lqg: Cost of fin angle, beside roll.
    lqg_angle_weight: 0.0745
    # lqg: Peak of its wave filter, times the roll frequency.
    lqg_wave_frequency: 0.687
    # lqg: Damping ratio of its wave filter.
    lqg_wave_damping: 0.245
    # lqg: Sensor noise beside the waves' strength.
    lqg_noise: 0.00406
/**/actuator_limiter:
  ros__parameters:
    # Scale the stabilizer's command down, or only cut it off.
    mode: "clip"
    # Time constant of the AGC's recovery, in roll periods.
    recovery_periods: 1.0
    # Silence that drops the stabilizer's command.
    stabilizer_timeout_s: 0.5
    # What the rudder does once the autopilot is lost or has failed, and at a stop.
    without_autopilot: "midships"
    # Silence that drops the autopilot's command.
    autopilot_timeout_s: 3.0
/**/frequency_estimator:
  ros__parameters:
    # Set the stabilizer's `wave_frequencies`. Turn off to set them by hand.
    retune: true
    # Share that a broad peak must move to count.
    hysteresis: 0.2
    # Roll periods that it must stay moved.
    dwell_periods: 5.0
/**/stack_adapter:
  ros__parameters:
    # The stack's `Imu`. The adapter starts once any topic is named.
    # imu_topic: ""
    # `enu` has body axes forward, port, up; `ned` has forward, starboard, down.
    imu_frame: "enu"
    # Roll, pitch and yaw of the IMU in the ship, as a URDF's `rpy`.
    imu_mounting_deg: [0.0, 0.0, 0.0]
    # The stack's speed.
    # speed_topic: ""
    # `Odometry`, or `TwistStamped` in the ship's axes or in the world's.
    speed_type: "odometry"
    # The stack's `JointState`.
    # joint_states_topic: ""
    # The stack's joints, in the order of its commands.
    # joints: []
    # What each joint follows; a minus mirrors.
    # joint_signals: []
    # Where commands go. With `float64`, `{joint}` stands for each joint's name.
    # command_topic: ""
    # One `Float64MultiArray`, a `Float64` per joint, or a route through MAVROS.
    command_type: "array"
    # MAVROS: the fin angle at full output, from the centre.
    servo_travel_deg: 45.0
    # The stack drives the rudder by itself, so our autopilot does not start.
    stack_steers: false
/**/signalk_bridge:
  ros__parameters:
    # The Signal K server, such as `http://192.168.1.5:3000`. Naming it starts the bridge.
    # signalk_url: ""
    # A file with the token. Without it or `OUC_SIGNALK_TOKEN`, it asks the server for one.
    # signalk_token_file: ""
    # For `https`: the server's self-signed certificate, which then counts under any name.
    # signalk_certificate_file: ""
    # Which of the server's vessels this ship is.
    signalk_context: "vessels.self"
    # Send `imu/data` as `navigation.attitude`.
    signalk_send_attitude: true
    # Send the measured `steering.rudderAngle`.
    signalk_send_rudder: true
    # Publish `navigation.speedThroughWater` on `odom`, while nothing else does.
    signalk_take_speed: true
    # In shadow mode, publish `navigation.attitude` on `imu/data`, while nothing else does.
    signalk_take_attitude: true
    # The `$source` of the speed. By default, the busiest.
    # signalk_speed_source: ""
    # The same for the attitude.
    # signalk_attitude_source: ""
    # Start in a simulated run too, and send the simulated ship to the server's displays.
    signalk_rehearsal: false
