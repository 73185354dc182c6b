"""The parameters of the four on-board nodes. docs/parameters.md is generated from these."""

from dataclasses import dataclass
from functools import partial

from ouc_common.settings import NodeSettings, setting
from vessel_model.vessel_file import DEFAULT_VESSEL, load_vessel

MAX_STOP_S = 20.0  # for the limiter to centre: from hard over, at the 2.3 deg/s of a large ship
live = partial(setting, live=True)
_timeout = partial(setting, within=(0.05, 60.0))  # from a few samples, to a paused simulator


@dataclass(frozen=True)
class OnboardSettings(NodeSettings):
    vessel: str = setting(DEFAULT_VESSEL, "Vessel file, or the name of a shipped one.")
    imu_timeout_s: float = _timeout(0.5, "Silence after which the IMU counts as lost.")
    shadow: bool = setting(False, "Run everything, but send commands only to `shadow/command`.")
    state_folder: str = setting(
        "", "Where a node keeps what must outlive its restart. The launchers make a new one."
    )

    def verify(self, name: str) -> None:
        if name == "vessel":
            load_vessel(self.vessel)


@dataclass(frozen=True)
class HeadingSettings(OnboardSettings):
    """Shared, because the `paper` controller is designed around the paper's autopilot."""

    turn_rate_degps: float = setting(
        0.0,
        "Rate at which a new set-point is approached. 0 turns on a radius of six ship lengths.",
        within=(0, 30),
    )
    autopilot_gain: float = setting(
        57.0, "k of the paper's autopilot, k (s + zero) / (s + pole).", within=(0, 1e4)
    )
    autopilot_zero_radps: float = setting(0.5263, "Its zero.", within=(1e-4, 100))
    autopilot_pole_radps: float = setting(10.0, "Its pole.", within=(1e-2, 100))
    input_timeout_s: float = _timeout(3.0, "Silence after which speed or the autopilot is lost.")


@dataclass(frozen=True)
class SteeringSettings(OnboardSettings):
    """Shared, because the limiter must leave the rudder alone before it has heard the autopilot."""

    steer_at_start: bool = setting(True, "False waits in standby for `autopilot/engage`.")


@dataclass(frozen=True)
class AutopilotSettings(SteeringSettings, HeadingSettings):
    watch_steering: bool = setting(
        True, "Check that rudder and ship answer. Turn off for a test rig or a recording."
    )
    autopilot_law: str = setting(
        "wave_filtered",
        "Ours, which follows from the vessel, or the paper's.",
        choices=("wave_filtered", "paper"),
    )


@dataclass(frozen=True)
class StabilizerSettings(HeadingSettings):
    """`controllers.settings()` adds the choice of controller, and each one's own parameters."""

    controller: str = setting("", "")
    engage: bool = setting(
        False, "Start enabled. The launchers set it from their own `engage`, never from a file."
    )
    actuators: str = live(
        "auto",
        "predictive, adaptive: What it may use. `auto` is all that the vessel has, but beside "
        "someone else's autopilot the fins alone, if there are any.",
        choices=("auto", "both", "fins", "rudder"),
    )
    own_autopilot: bool = setting(True, "Our autopilot steers. If false, launchers leave it out.")
    assumed_speed_mps: float = setting(
        0.0, "Speed to assume while `odom` is silent. 0 centres the fins instead.", within=(0, 40)
    )
    centre_when_slow: bool = setting(
        True, "Centre the fins below 15% of the service speed. Astern they are centred regardless."
    )
    disengage_if_worse: bool = setting(
        True,
        "Measure what the actuators do, design for that, and stop if they do harm. "
        "False trusts the vessel file blindly, for benchmarks and replays.",
    )
    avoid_stall: bool = setting(True, "Keep the fins' angle of attack within their stall angle.")
    course_first: bool = setting(
        True, "Use the rudder for roll only where that pays, and back off if the heading suffers."
    )
    spare_fins: bool = setting(True, "Do little or nothing in a sea that hardly rolls the ship.")
    start_with_trial: bool = setting(False, "Run a forced-roll trial as soon as all is well.")
    trial_duration_s: float = setting(
        0.0, "Length of a trial. 0 is ten minutes, or 60 roll periods if longer.", within=(0, 7200)
    )
    trial_max_roll_deg: float = setting(
        12.0, "Roll at which a trial stops. It aims for a fifth of this.", within=(0.5, 45)
    )
    wave_frequencies: tuple[float, ...] = live(
        (),
        "One to four encounter frequencies, rad/s. Setting it re-synthesises the controller. "
        "Until then `paper` uses the paper's 0.5 and 1.15.",
    )
    wave_humps: tuple[float, ...] = live(
        (),
        "The estimator sets this too, when its frequencies are the humps of a broad sea. While it "
        "equals `wave_frequencies`, `predictive` holds their conditions softly.",
    )
    merge_within: float = live(0.1, "Frequencies within this share are merged.", within=(0.01, 0.5))
    fade_periods: float = setting(
        0.75, "Roll periods over which a design, or the stabilizer, fades.", within=(0.1, 20)
    )
    loop_delay_s: float = live(
        0.06,
        "Age of an IMU sample when its command acts, less the servo's lag, until that is measured.",
        within=(0, 2),
    )


@dataclass(frozen=True)
class LimiterSettings(SteeringSettings):
    mode: str = setting(
        "clip", "Scale the stabilizer's command down, or only cut it off.", choices=("agc", "clip")
    )
    recovery_periods: float = setting(
        1.0, "Time constant of the AGC's recovery, in roll periods.", within=(0.01, 100)
    )
    stabilizer_timeout_s: float = _timeout(0.5, "Silence that drops the stabilizer's command.")
    without_autopilot: str = setting(
        "midships",
        "What the rudder does once the autopilot is lost or has failed, and at a stop.",
        choices=("midships", "hold"),
    )
    autopilot_timeout_s: float = _timeout(3.0, "Silence that drops the autopilot's command.")


@dataclass(frozen=True)
class EstimatorSettings(OnboardSettings):
    retune: bool = live(
        True, "Set the stabilizer's `wave_frequencies`. Turn off to set them by hand."
    )
    hysteresis: float = live(0.2, "Share that a broad peak must move to count.", within=(0.01, 1))
    dwell_periods: float = live(5.0, "Roll periods that it must stay moved.", within=(0, 1000))
