"""`ouc bench tune`."""

import argparse
import math

from ouc_tools.bench.fleet.peer import fleet_searches
from ouc_tools.bench.tune import run_searches, seaway_searches
from ouc_tools.commands import shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "peer", choices=("pid", "lqg", "worn", "per-sea", "fleet"), help="what to tune"
    )
    shared.add_number(parser, "--generations N", 1, 1000, type=int, default=20)


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    wanted = fleet_searches() if arguments.peer == "fleet" else seaway_searches(arguments.peer)
    searches = run_searches(wanted, arguments.generations)
    names = list(next(iter(searches.values())).best)
    rows = [
        [name, *(f"{value:g}" for value in search.best.values()), math.exp(search.best_cost)]
        for name, search in searches.items()
    ]
    gains = {name: search.best for name, search in searches.items()}
    return shared.Outcome(shared.text_table(["", *names, "cost_deg"], rows), {"gains": gains})
