"""`ouc bench speed`."""

import argparse

from ouc_roll_stabilizer.controllers import CONTROLLERS
from ouc_tools.bench.entrants import OURS
from ouc_tools.bench.speed import PARTS, speed_figures
from ouc_tools.commands import shared
from ouc_tools.report.page import Report, Section


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--controller", choices=CONTROLLERS, default=OURS)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="default: all")


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    figures = speed_figures(arguments.controller, set(arguments.parts))
    table = ("measure", "value"), list(figures.items())
    answer = f"The closed loop with {arguments.controller}, on {figures['cores']} cores."
    report = Report("Speed benchmark", answer, [Section("Figures", table=table)])
    return shared.Outcome(f"{answer}\n{shared.text_table(*table)}", figures, lambda: report)
