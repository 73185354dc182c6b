"""The paper's six cases: what it prints, and how they are set up here."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ouc_common.signals import Array
from ouc_tools.configuration import Configuration
from vessel_model import Vessel, load_vessel
from vessel_sim.scenario import Change, Scenario, Sensors, TrueShip
from vessel_sim.sea.response import Response, WaveAction, slope_motion
from vessel_sim.sea.spectra import Spectrum, jonswap

OUC = "paper"
CONTROLLERS = ("none", OUC, "lqr", "loop_shaping")
DURATION_S = 500.0
_BEAM_RAD = math.pi / 2
_EXACT_SENSORS = Sensors(
    rate_hz=50.0,
    roll_noise_deg=0.0,
    rate_noise_degps=0.0,
    heading_noise_deg=0.0,
    speed_noise_mps=0.0,
    actuator_noise_deg=0.0,
    delay_s=0.0,
)


@dataclass(frozen=True)
class Case:
    """A row of the paper's Tables 1 to 3. The deviations are in the order of CONTROLLERS."""

    number: int
    speed_mps: float
    height_m: float
    peak_radps: float
    roll_std_deg: tuple[float, ...]
    heading_std_deg: tuple[float, ...]

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum(*jonswap(self.height_m, self.peak_radps), from_rad=_BEAM_RAD)


CASES = (
    Case(1, 8.0, 3.0, 1.15, (6.2048, 1.4402, 3.0443, 3.2640), (1.0746, 1.0040, 1.0202, 1.0268)),
    Case(2, 5.0, 3.0, 1.15, (5.6845, 2.6524, 3.7840, 4.6454), (1.0788, 1.0532, 1.0617, 1.0977)),
    Case(3, 1.0, 3.0, 1.15, (5.0869, 4.8803, 4.9800, 5.1226), (1.0169, 1.0244, 1.0186, 1.0196)),
    Case(4, 8.0, 1.5, 1.15, (3.5884, 0.7313, 1.7237, 1.7790), (0.6076, 0.5644, 0.5747, 0.5780)),
    Case(5, 8.0, 3.0, 0.5, (3.6071, 1.5213, 2.0867, 1.7539), (0.5894, 0.5541, 0.5574, 0.5643)),
    Case(6, 8.0, 3.0, 0.8, (4.7570, 1.8683, 2.5839, 2.3128), (0.7959, 0.7501, 0.7551, 0.7638)),
)


def paper_vessel() -> Vessel:
    """Its servos are limited in angle and rate only."""
    naval = load_vessel("naval")
    rudder, fins = (replace(each, time_constant_s=0.0) for each in (naval.rudder, naval.fins))
    return replace(naval, rudder=rudder, fins=fins)


def paper_configuration(controller: str = OUC) -> Configuration:
    """All that the paper fixes is spelled out, so that no change of a default moves the result."""
    return Configuration().updated(
        {
            "controller": controller,
            "wave_frequencies": (0.5, 1.15),
            "retune": False,
            "disengage_if_worse": False,
            "avoid_stall": False,  # its fins have all their travel, and never stall
            "course_first": False,
            "spare_fins": False,
            "centre_when_slow": False,  # case 3 sails at an eighth of the service speed
            "design_speed_mps": 8.0,
            "alpha": 5.0,
            "beta": 1.0,
            "gamma1": 10.0,
            "gamma2": 2.0,
            "rho_base": (1.0, 17.2, 101.3, 300.1, 201.3, 52.0, 5.0),
            "xi": 0.5**0.5,
            "eta": 2.0,
            "tau": 1.0,
            "autopilot_law": "paper",
            "autopilot_gain": 57.0,
            "autopilot_zero_radps": 0.5263,
            "autopilot_pole_radps": 10.0,
            "mode": "agc",
            "recovery_periods": 1.0,  # ours: the paper gives no time constant
        }
    )


def wave_motion_std_deg(vessel: Vessel, case: Case) -> Array:
    """Roll and yaw of the unscaled response, with the rudder held."""
    frequencies, density = jonswap(case.height_m, case.peak_radps)
    directions = np.full(len(frequencies), _BEAM_RAD + math.pi)
    gains = slope_motion(vessel)(frequencies, directions, case.speed_mps)[1:]
    return np.degrees(np.sqrt(np.abs(gains) ** 2 @ (density * np.gradient(frequencies))))


def paper_scenario(case: Case, scales: Array, seed: int) -> Scenario:
    """Waves act as motion: the wave-slope response, times `scales` for (roll, yaw)."""
    factors = np.array([0.0, *scales])[:, None]

    def response_of(vessel: Vessel) -> Response:
        unscaled = slope_motion(vessel)
        return lambda frequencies, directions, speed_mps: (
            factors * unscaled(frequencies, directions, speed_mps)
        )

    return Scenario(
        name=f"case {case.number}",
        duration_s=DURATION_S,
        seed=seed,
        seas=(Change((case.spectrum,)),),
        speeds_mps=(Change(case.speed_mps),),
        headings_rad=(Change(0.0),),
        sensors=_EXACT_SENSORS,
        ship=TrueShip(model="nonlinear", stall=False),
        waves=WaveAction(as_forces=False, response_of=response_of),
    )
