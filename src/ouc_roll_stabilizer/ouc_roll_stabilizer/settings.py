"""The parameters of the four on-board nodes. docs/parameters.md is generated from these."""

from dataclasses import dataclass

from ouc_common.settings import NodeSettings, setting
from vessel_model.vessel_file import DEFAULT_VESSEL, load_vessel

ADAPTIVE_PARTS = ("spectrum", "noise", "interpolation", "recovery", "anti_windup", "scheduling")
CONTROLLERS = ("adaptive", "paper", "pid", "lqg", "lqr", "loop_shaping", "none")
_WEIGHT = (1e-6, 1e6)
_TIMEOUT_S = (0.05, 60.0)


@dataclass(frozen=True)
class OnboardSettings(NodeSettings):
    vessel: str = setting(DEFAULT_VESSEL, "Vessel file, or the name of a shipped one.")
    imu_timeout_s: float = setting(
        0.5, "Silence after which the IMU counts as lost.", within=_TIMEOUT_S
    )
    shadow: bool = setting(
        False, "Run everything and command nothing: commands go to `shadow/command`."
    )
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
    input_timeout_s: float = setting(
        3.0, "Silence after which speed or the autopilot counts as lost.", within=_TIMEOUT_S
    )


@dataclass(frozen=True)
class AutopilotSettings(HeadingSettings):
    autopilot_law: str = setting(
        "wave_filtered",
        "Ours, which follows from the vessel, or the paper's.",
        choices=("wave_filtered", "paper"),
    )


@dataclass(frozen=True)
class StabilizerSettings(HeadingSettings):
    controller: str = setting("adaptive", "The control law.", choices=CONTROLLERS, live=True)
    engage: bool = setting(
        False, "Start enabled. The launchers set it from their own `engage`, never from a file."
    )
    comfort: float = setting(
        0.8,
        "`adaptive`: 0 spares the actuators, 1 leaves the least roll.",
        within=(0, 1),
        live=True,
    )
    actuators: str = setting(
        "auto",
        "`adaptive`: what it may use. `auto` is all that the vessel has, but beside someone "
        "else's autopilot the fins alone, if there are any.",
        choices=("auto", "both", "fins", "rudder"),
        live=True,
    )
    own_autopilot: bool = setting(
        True, "Whether our autopilot steers. If not, the launchers leave it out."
    )
    assumed_speed_mps: float = setting(
        0.0, "Speed to assume while `odom` is silent. 0 centres the fins instead.", within=(0, 40)
    )
    centre_when_slow: bool = setting(
        True, "Centre the fins below 15% of the service speed. Astern they are centred regardless."
    )
    disengage_if_worse: bool = setting(True, "Stop, and stay off, if the loop makes roll worse.")
    start_with_trial: bool = setting(False, "Run a forced-roll trial as soon as all is well.")
    trial_duration_s: float = setting(
        0.0, "Length of a trial. 0 is ten minutes, or 60 roll periods if longer.", within=(0, 7200)
    )
    trial_max_roll_deg: float = setting(
        12.0, "Roll at which a trial stops. It aims for a fifth of this.", within=(0.5, 45)
    )
    wave_frequencies: tuple[float, ...] = setting(
        (),
        "One to four encounter frequencies, rad/s. Setting it re-synthesises the controller. "
        "Until then `paper` uses the paper's 0.5 and 1.15.",
        live=True,
    )
    merge_within: float = setting(
        0.1, "Frequencies closer than this share are merged.", within=(0.01, 0.5), live=True
    )
    fade_periods: float = setting(
        0.75, "Roll periods over which a design, or the stabilizer, fades.", within=(0.1, 20)
    )
    alpha: float = setting(5.0, "`paper`: weight on roll.", within=_WEIGHT, live=True)
    beta: float = setting(1.0, "`paper`: weight on heading error.", within=_WEIGHT, live=True)
    gamma1: float = setting(10.0, "`paper`: weight on the rudder.", within=_WEIGHT, live=True)
    gamma2: float = setting(2.0, "`paper`: weight on the fins.", within=_WEIGHT, live=True)
    rho_base: tuple[float, ...] = setting(
        (1.0, 17.2, 101.3, 300.1, 201.3, 52.0, 5.0),
        "`paper`: the fixed factor of rho (its Delta_LQR), highest power first.",
        live=True,
    )
    xi: float = setting(
        0.5**0.5, "`paper`: damping of rho's pair at each frequency.", within=(0.01, 10), live=True
    )
    eta: float = setting(2.0, "`paper`: rho's real root, rad/s.", within=(0.01, 100), live=True)
    tau: float = setting(1.0, "`paper`: rho(tau s) is used.", within=(0.1, 10), live=True)
    design_speed_mps: float = setting(
        0.0, "`paper`: its one design speed. 0 is the service speed.", within=(0, 40), live=True
    )
    loop_delay_s: float = setting(
        0.06,
        "Age of an IMU sample when its command acts, less the servo's lag.",
        within=(0, 1),
        live=True,
    )
    delay_margin_s: float = setting(
        0.05, "`adaptive`: by how much `loop_delay_s` may be wrong.", within=(0, 1), live=True
    )
    without: str = setting(
        "", "`adaptive`: a part to leave out, for benchmarks.", choices=("", *ADAPTIVE_PARTS)
    )
    pid_angle: float = setting(
        0.00681, "`pid`: added stiffness, as a share of the hull's own.", within=(-1, 50), live=True
    )
    pid_rate: float = setting(
        3.17, "`pid`: twice the added damping ratio.", within=(0, 50), live=True
    )
    pid_acceleration: float = setting(
        1.51, "`pid`: added inertia, as a share of the hull's own.", within=(0, 50), live=True
    )
    pid_filter_periods: float = setting(
        0.0124, "`pid`: lag of the acceleration, in roll periods.", within=(1e-4, 1), live=True
    )
    pid_max_boost: float = setting(
        1.63, "`pid`: gains grow as 1/speed^2, up to this factor.", within=(0.1, 20), live=True
    )
    lqg_rate_weight: float = setting(
        0.000421,
        "`lqg`: cost of fin rate per roll frequency, beside roll.",
        within=_WEIGHT,
        live=True,
    )
    lqg_angle_weight: float = setting(
        0.0745, "`lqg`: cost of fin angle, beside roll.", within=_WEIGHT, live=True
    )
    lqg_wave_frequency: float = setting(
        0.687,
        "`lqg`: peak of its wave filter, times the roll frequency.",
        within=(0.05, 10),
        live=True,
    )
    lqg_wave_damping: float = setting(
        0.245, "`lqg`: damping ratio of its wave filter.", within=(0.01, 10), live=True
    )
    lqg_noise: float = setting(
        0.00406, "`lqg`: sensor noise beside the waves' strength.", within=_WEIGHT, live=True
    )


@dataclass(frozen=True)
class LimiterSettings(OnboardSettings):
    mode: str = setting(
        "clip", "Scale the stabilizer's command down, or only cut it off.", choices=("agc", "clip")
    )
    recovery_periods: float = setting(
        1.0, "Time constant of the AGC's recovery, in roll periods.", within=(0.01, 100)
    )
    stabilizer_timeout_s: float = setting(
        0.5, "Silence after which the stabilizer's command is dropped.", within=_TIMEOUT_S
    )
    without_autopilot: str = setting(
        "midships", "What the rudder does once the autopilot is lost.", choices=("midships", "hold")
    )
    autopilot_timeout_s: float = setting(
        3.0, "Silence after which the autopilot's command is dropped.", within=_TIMEOUT_S
    )


@dataclass(frozen=True)
class EstimatorSettings(OnboardSettings):
    retune: bool = setting(
        True, "Set the stabilizer's `wave_frequencies`. Turn off to set them by hand.", live=True
    )
    hysteresis: float = setting(
        0.2, "Share by which a broad peak must move to count.", within=(0.01, 1), live=True
    )
    dwell_periods: float = setting(
        5.0, "Roll periods for which it must stay moved.", within=(0, 1000), live=True
    )
