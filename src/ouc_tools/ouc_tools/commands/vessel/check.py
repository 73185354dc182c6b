"""`ouc vessel check`."""

import argparse
import math
import re

from ouc_common.errors import InputError
from ouc_common.files.document import find_file
from ouc_common.signals import FIN, KNOT_MPS, ROLL_RATE, RUDDER
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.blocks.sample_clock import NOMINAL_PERIOD_S
from ouc_roll_stabilizer.controllers.adaptive.structure import authority_rad
from ouc_roll_stabilizer.controllers.law import NO_LIFT_SHARE, Request
from ouc_tools.commands import shared
from ouc_tools.identify.particulars import GUESS
from vessel_model import load_vessel
from vessel_model.vessel_file import SHIPPED_VESSELS

_USEFUL_ROLL_DEG = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("vessel", help="vessel file or shipped name")


def _guessed_keys(name_or_path: str) -> list[str]:
    """`ouc identify` marks them in comments, which the loaded vessel does not keep."""
    text = find_file(name_or_path, SHIPPED_VESSELS, "vessel").read_text(errors="replace")
    return list(dict.fromkeys(re.findall(rf"^ *(\w+):[^#\n]*# {GUESS}", text, re.MULTILINE)))


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    vessel = load_vessel(arguments.vessel)
    speed_mps, warnings = vessel.service_speed_mps, list(vessel.warnings)
    if guessed := _guessed_keys(arguments.vessel):
        warnings.append(
            f"still marked {GUESS}: {', '.join(guessed)}. Put in the true figures and remove the "
            "marks; guessed limits also bind the autopilot"
        )
    damping = -vessel.roll_pole(speed_mps).real / vessel.roll_frequency_radps
    gains = vessel.linear_model(speed_mps)[1][ROLL_RATE]
    authorities_rad = authority_rad(vessel.within_stall, speed_mps)
    # The steady roll at resonance that each could cause, and so cancel.
    capacities = [math.degrees(each) / (2 * damping) for each in authorities_rad]
    if sum(capacities) < _USEFUL_ROLL_DEG:
        warnings.append(f"rudder and fins can cancel only {sum(capacities):.1f} degrees of roll")
    try:
        controllers.design(Request(vessel, controllers.settings(), speed_mps, NOMINAL_PERIOD_S))
    except InputError as error:
        warnings.append(str(error))
    figures = {
        "service_speed_knots": speed_mps / KNOT_MPS,
        "roll_period_s": vessel.roll_period_s,
        "roll_frequency_radps": vessel.roll_frequency_radps,
        "roll_damping_ratio": damping,
        "fin_gain_per_s2": float(gains[FIN]),
        "rudder_gain_per_s2": float(gains[RUDDER]),
        "resonant_roll_that_fins_cancel_deg": capacities[FIN],
        "resonant_roll_that_rudder_cancels_deg": capacities[RUDDER],
        "fin_stall_angle_deg": math.degrees(
            vessel.fins.stall_angle_rad if vessel.fins.fitted else 0
        ),
        "idle_below_mps": NO_LIFT_SHARE * speed_mps,
        "gm_uncertainty_share": vessel.uncertainty.gm_share,
        "lift_uncertainty_share": vessel.uncertainty.lift_share,
    }
    lines = [f"{vessel.name}, at its service speed:"]
    lines += [f"  {name:<40}{value:.3g}" for name, value in figures.items()]
    lines += [f"warning: {text}" for text in warnings] or ["Nothing looks wrong."]
    return shared.Outcome("\n".join(lines), {"name": vessel.name, **figures, "warnings": warnings})
