"""The roll design of the paper's Section 4, for the ship closed by the paper's autopilot."""

from dataclasses import dataclass

import numpy as np

from ouc_common.errors import InputError
from ouc_common.signals import HEADING, ROLL, RUDDER
from ouc_roll_stabilizer.blocks.signals import OWN_ANGLES, PICK
from ouc_roll_stabilizer.controllers.law import WEIGHTS, Controller, Design, Request
from ouc_roll_stabilizer.settings import StabilizerSettings, live
from ouc_roll_stabilizer.synthesis import Problem, StateSpace, UniversalController, synthesize
from ouc_roll_stabilizer.synthesis.state_space import series, transfer_function
from ouc_roll_stabilizer.synthesis.universal import butterworth_roots
from vessel_model import Vessel

PAPER_FREQUENCIES_RADPS = (0.5, 1.15)  # its design, for its own ship
_MAX_BASE_DEGREE = 12  # twice the paper's; the roots of a long polynomial are ill-conditioned
# y = (roll error, heading error). The model is fed the u that was really applied.
_OUTPUTS = np.array([PICK.roll, PICK.heading_error])


@dataclass(frozen=True)
class PaperSettings(StabilizerSettings):
    alpha: float = live(5.0, "Weight on roll.", within=WEIGHTS)
    beta: float = live(1.0, "Weight on heading error.", within=WEIGHTS)
    gamma1: float = live(10.0, "Weight on the rudder.", within=WEIGHTS)
    gamma2: float = live(2.0, "Weight on the fins.", within=WEIGHTS)
    rho_base: tuple[float, ...] = live(
        (1.0, 17.2, 101.3, 300.1, 201.3, 52.0, 5.0),
        "The fixed factor of rho (its Delta_LQR), highest power first.",
    )
    xi: float = live(0.5**0.5, "Damping of rho's pair at each frequency.", within=(0.01, 10))
    eta: float = live(2.0, "rho's real root, rad/s.", within=(0.01, 100))
    tau: float = live(1.0, "rho(tau s) is used.", within=(0.1, 10))
    design_speed_mps: float = live(0.0, "Design speed. 0 is the service speed.", within=(0, 40))


def design_speed_mps(request: Request) -> float:
    return request.own(PaperSettings).design_speed_mps or request.vessel.service_speed_mps


def roll_problem(vessel: Vessel, speed_mps: float, settings: PaperSettings) -> Problem:
    """Appendix B in state space. The signal is (set-point, wave roll, wave yaw)."""
    ship_a, ship_b = vessel.linear_model(speed_mps)
    pilot = transfer_function(
        settings.autopilot_gain * np.array([1.0, settings.autopilot_zero_radps]),
        [1.0, settings.autopilot_pole_radps],
    )
    c = np.eye(6)[[ROLL, HEADING]]
    g = np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 1.0]])
    rudder = ship_b[:, [RUDDER]]
    from_heading_error = np.vstack([rudder @ pilot.d, pilot.b])
    a = np.block([[ship_a, rudder @ pilot.c], [np.zeros((1, 5)), pilot.a]])
    return Problem.with_output_cost(
        a=a + from_heading_error @ c[1:],
        b=np.vstack([ship_b, np.zeros((1, 2))]),
        e=from_heading_error @ g[1:],
        c=c,
        d=np.zeros((2, 2)),
        g=g,
        weights=np.diag([settings.alpha, settings.beta, settings.gamma1, settings.gamma2]),
    )


def universal_controller(request: Request) -> UniversalController:
    settings = request.own(PaperSettings)
    if len(settings.rho_base) > _MAX_BASE_DEGREE + 1:
        raise InputError(f"rho_base: its degree is past the limit of {_MAX_BASE_DEGREE}")
    waves = request.frequencies_radps or PAPER_FREQUENCIES_RADPS
    roots = np.concatenate(
        [np.roots(settings.rho_base), [-settings.eta], butterworth_roots(waves, settings.xi)]
    )
    problem = roll_problem(request.vessel, design_speed_mps(request), settings)
    return synthesize(problem, (0.0, *waves), rho_roots=roots / settings.tau)


def design(request: Request) -> Design:
    controller = universal_controller(request)
    model = controller.model
    residual = StateSpace(model.a, model.b @ OWN_ANGLES, -model.c, _OUTPUTS)
    waves = controller.frequencies_radps[1:]
    return Design(request, series(residual, controller.q), design_speed_mps(request), waves)


def _variations(request: Request) -> dict[str, list[float]]:
    rudder, fins = request.vessel.fitted
    steps = {"alpha": 4.0, "beta": 4.0, "gamma1": 4.0 * rudder, "gamma2": 4.0 * fins, "tau": 2.0}
    values = vars(request.settings)
    return {n: [values[n] / k, values[n], values[n] * k] for n, k in steps.items() if k}


_REMARKS = {
    "varied": "the weights and of tau",
    "poles": " This law moves none of the hull's poles: it cancels the waves' effect.",
    "assumptions": "\nThe figures that ouc design prints are for ideal servos, and so differ.",
}
CONTROLLER = Controller(
    design,
    PaperSettings,
    takes_frequencies=True,
    scaled_at_stall=True,
    variations=_variations,
    remarks=_REMARKS,
    ideal=universal_controller,
)
