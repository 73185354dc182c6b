"""The two controllers that the paper compares itself with, in its Section 5.2, and none."""

import numpy as np
from scipy.linalg import solve_continuous_are

from ouc_common.errors import InputError
from ouc_roll_stabilizer.blocks.signals import OWN_ANGLES, PICK, SIGNAL_COUNT
from ouc_roll_stabilizer.controllers import paper
from ouc_roll_stabilizer.controllers.law import Controller, Design, Request
from ouc_roll_stabilizer.synthesis.state_space import StateSpace, gain, series, transfer_function

_LQR_OUTPUT_WEIGHTS = np.diag([5.0, 1.0])  # roll, heading error
_LQR_COMMAND_WEIGHTS = np.diag([0.01, 0.001])  # rudder, fins
_MEASURED = np.array([PICK.roll, PICK.heading_error])
_LOOP_SHAPING_GAIN, _NOTCH_DAMPING = -10.0, 0.1  # as printed, like the weights


def lqr(request: Request) -> Design:
    """State feedback for the ship closed by the paper's autopilot, with the paper's weights.

    The paper does not say where the state comes from. Here it has the OUC's two sensors: roll
    and heading error are measured, wave motion included. The other four states are those of
    the model, driven by the angles really applied.
    """
    speed_mps = paper.design_speed_mps(request)
    problem = paper.roll_problem(request.vessel, speed_mps, request.own(paper.PaperSettings))
    a, b, c = problem.a, problem.b, problem.c
    costs = c.T @ _LQR_OUTPUT_WEIGHTS @ c
    try:
        value = solve_continuous_are(a, b, costs, _LQR_COMMAND_WEIGHTS)
    except np.linalg.LinAlgError as error:
        raise InputError(f"lqr: no design at {speed_mps:g} m/s ({error})") from None
    feedback = -np.linalg.solve(_LQR_COMMAND_WEIGHTS, b.T @ value)
    on_measured = feedback @ c.T
    system = StateSpace(a, b @ OWN_ANGLES, feedback - on_measured @ c, on_measured @ _MEASURED)
    return Design(request, system, speed_mps)


def loop_shaping(request: Request) -> Design:
    """A notch on the roll resonance, from roll to the fins.

    The paper prints it for the rudder, but designs it on the fins' transfer function.
    """
    w = request.vessel.roll_frequency_radps
    notch = transfer_function([1, 2 * _NOTCH_DAMPING * w, w * w], [1, 2 * w, w * w])
    system = series(gain(PICK.roll), notch, gain([[0.0], [_LOOP_SHAPING_GAIN]]))
    return Design(request, system, request.speed_mps)


LQR = Controller(lqr, paper.PaperSettings, scaled_at_stall=True)
LOOP_SHAPING = Controller(loop_shaping, needs_fins=True, scaled_at_stall=True)
NONE = Controller(lambda asked: Design(asked, gain(np.zeros((2, SIGNAL_COUNT))), asked.speed_mps))
