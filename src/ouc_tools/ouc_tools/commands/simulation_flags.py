"""What the commands that simulate make of their flags. Nothing that goes on board imports it."""

import argparse
from typing import Any

from ouc_tools.commands.shared import chosen_parameters
from ouc_tools.configuration import Configuration, load_configuration
from ouc_tools.progress import warn
from vessel_model import Vessel
from vessel_sim.scenario import Scenario
from vessel_sim.scenario_file import load_scenario


def configuration_from(arguments: argparse.Namespace, **more: Any) -> Configuration:
    return load_configuration(arguments.params, chosen_parameters(arguments, **more))


def scenario_from(configuration: Configuration, vessel: Vessel) -> Scenario:
    scenario = load_scenario(configuration.vessel_sim.scenario, vessel)
    warn(scenario.warnings)
    return configuration.vessel_sim.apply_to(scenario)
