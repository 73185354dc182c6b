"""`ouc design`."""

import argparse
from dataclasses import replace

import numpy as np

from ouc_common.errors import InputError
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.sample_clock import NOMINAL_PERIOD_S
from ouc_roll_stabilizer.blocks.signals import Signals
from ouc_roll_stabilizer.controllers import paper
from ouc_roll_stabilizer.controllers.law import Design, Request
from ouc_roll_stabilizer.synthesis import UniversalController
from ouc_tools import report
from ouc_tools.commands import shared
from ouc_tools.commands.simulation_flags import configuration_from
from ouc_tools.design.linear_loop import LinearLoop
from ouc_tools.design.variations import far_from_resonance
from ouc_tools.progress import warn
from vessel_model import load_vessel

_WEIGHTS = ("alpha", "beta", "gamma1", "gamma2")
_COLUMNS = ("frequency_radps", "roll_left", "rudder_per_roll", "fin_per_roll")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_configuration(parser, "--method")
    parser.add_argument("--frequencies", type=float, nargs="+", metavar="W", help="in rad/s")
    parser.add_argument(
        "--weights",
        type=float,
        nargs=4,
        metavar=tuple(name.upper() for name in _WEIGHTS),
        help="on roll, heading, rudder and fins",
    )
    parser.add_argument("--speed", type=float, metavar="MPS", help="default: the service speed")
    for name in ("xi", "eta", "tau"):
        parser.add_argument(f"--{name}", type=float, help="shapes rho; see docs/theory.md")
    parser.add_argument("--comfort", type=float, help="0 spares the actuators, up to 1")


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    settings = configuration_from(
        arguments,
        wave_frequencies=arguments.frequencies,
        design_speed_mps=arguments.speed,
        **{name: getattr(arguments, name) for name in ("xi", "eta", "tau", "comfort")},
        **dict(zip(_WEIGHTS, arguments.weights or (), strict=False)),
    ).roll_stabilizer
    vessel = load_vessel(settings.vessel)
    name = controllers.chosen(settings, vessel)
    ideal = controllers.CONTROLLERS[name].ideal
    if ideal and not vessel.rudder.fitted:
        raise InputError(f"--method {name} includes an autopilot, and {vessel.name} has no rudder")
    warn(vessel.warnings)
    request = Request(vessel, settings, vessel.service_speed_mps, NOMINAL_PERIOD_S)
    design = controllers.design(replace(request, speed_mps=paper.design_speed_mps(request)))
    if not settings.wave_frequencies and (warning := far_from_resonance(design)):
        warn([warning])
    told = _ideal_design(design, ideal(design.request)) if ideal else _sampled_design(design)
    return replace(told, report=lambda: report.design.design_report(design))


def _ideal_design(design: Design, controller: UniversalController) -> shared.Outcome:
    vessel, speed_mps = design.request.vessel, design.speed_mps
    feedback, waves = controller.feedback(), design.frequencies_radps
    commands = controller.q.response(waves)[:, :, 0]
    roll_left = np.abs(1 + np.sum(controller.model.response(waves)[:, 0] * commands, axis=1))
    rows = np.column_stack([waves, roll_left, np.abs(commands)]).tolist()
    title = (
        f"{design.controller} OUC for {vessel.name} at {speed_mps:g} m/s, {len(feedback.a)} states"
    )
    data = {name.upper(): getattr(feedback, name).tolist() for name in "abcd"}
    data |= {"speed_mps": speed_mps, "frequencies_radps": waves, "roll_left": roll_left.tolist()}
    return shared.Outcome(f"{title}\n{shared.text_table(_COLUMNS, rows)}", data)


def _sampled_design(design: Design) -> shared.Outcome:
    """Any other law, as it runs: from its signals to the (rudder, fin) command."""
    vessel = design.request.vessel
    grid, left = LinearLoop(design, vessel, steered=False).sensitivity()
    shown = design.request.frequencies_radps or (vessel.roll_frequency_radps,)
    roll_left, peak = np.interp(shown, grid, left).tolist(), float(left.max())
    title = (
        f"{design.controller} for {vessel.name} at {design.speed_mps:.3g} m/s, "
        f"{len(design.law.a)} states, peak sensitivity {peak:.2f}"
    ) + " (its unsaturated form)" * design.plans
    data = {name.upper(): getattr(design.law, name).tolist() for name in "abcd"}
    data |= {"inputs": Signals._fields, "speed_mps": design.speed_mps, "frequencies_radps": shown}
    data |= {"roll_left": roll_left, "peak_sensitivity": peak}
    table = shared.text_table(_COLUMNS[:2], list(zip(shown, roll_left, strict=True)))
    return shared.Outcome(f"{title}\n{table}", data)
