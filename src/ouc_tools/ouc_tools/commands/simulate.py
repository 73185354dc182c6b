"""`ouc simulate`."""

import argparse
import dataclasses

from ouc_common.errors import InputError
from ouc_tools import report
from ouc_tools.commands import shared
from ouc_tools.commands.output import writable_path, write_text
from ouc_tools.commands.simulation_flags import configuration_from, scenario_from
from ouc_tools.history.events import (
    AlarmHistory,
    DesignEvent,
    measured_figures,
    measured_lines,
    shortened,
)
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import sweep
from ouc_tools.offline.track import Track
from ouc_tools.progress import warn
from ouc_tools.report.clean_log import clean_log
from vessel_model import load_vessel

MAX_SEEDS = 10_000
_MOST_WATCHED = 16  # the autopilot's checks run ship by ship, and would slow a larger sweep
_FIGURES = ("roll_std_deg", "heading_std_deg", "fin_rate_rms_degps", "resyntheses", "alarms")
_COLUMNS = ("seed", *_FIGURES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_scenario(parser)
    shared.add_configuration(parser)
    shared.add_modes(parser)
    text = "number of runs, on consecutive seeds"
    shared.add_number(parser, "--seeds N", 1, MAX_SEEDS, text, type=int, default=1)
    parser.add_argument(
        "--csv", type=writable_path, metavar="FILE", help="write the first seed's time history"
    )
    parser.add_argument(
        "--csv-holds",
        type=str.lower,
        choices=("truth", "sensors"),
        help="the true motion, or what the sensors read (default: sensors for a trial, else truth)",
    )


def _outcome(track: Track) -> tuple[dict[str, float], AlarmHistory, list[DesignEvent]]:
    return track.figures(), track.history, track.designs[-1:]


def _alarm_lines(by_seed: dict[int, AlarmHistory]) -> list[str]:
    label = "  seed {}:".format if len(by_seed) > 1 else lambda _: " "
    lines = [(seed, line) for seed, history in by_seed.items() for line in history.lines()]
    return shortened([f"{label(seed)} {line.strip()}" for seed, line in lines])


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    if arguments.csv_holds and not arguments.csv:
        raise InputError("--csv-holds needs --csv")
    configuration = configuration_from(arguments)
    settings = configuration.roll_stabilizer
    vessel = load_vessel(settings.vessel)
    warn(vessel.warnings)
    scenario = scenario_from(configuration, vessel)
    if scenario.faults and settings.shadow:
        raise InputError("shadow mode cannot rehearse a scenario's faults; use ouc run")
    seeds = range(scenario.seed, scenario.seed + arguments.seeds)
    watched = len(seeds) <= _MOST_WATCHED
    lanes = [Lane(dataclasses.replace(scenario, seed=seed), settings, watched) for seed in seeds]
    # Only the first seed's history is kept, and only when a file needs it.
    kept: list[Track] = []
    if arguments.csv or arguments.report:
        off = [lanes[0].unstabilized()] if arguments.report else []
        holds = arguments.csv_holds or ("sensors" if settings.start_with_trial else "truth")
        first = lanes[0]._replace(keeps_readings=holds == "sensors")
        kept = sweep(vessel, [first, *off], configuration, lambda track: track)
    results = [_outcome(track) for track in kept[:1]]
    if rest := lanes[len(results) :]:
        results += sweep(vessel, rest, configuration, _outcome)
    figures, histories, designs = zip(*results, strict=True)
    if arguments.csv:
        write_text(arguments.csv, clean_log(kept[0], with_commands=settings.start_with_trial))
    runs = [
        {"seed": seed, **own, **history.data(), "measured": measured_figures(last)}
        for seed, (own, history, last) in zip(seeds, results, strict=True)
    ]
    by_seed = dict(zip(seeds, histories, strict=True))
    controller = configuration.controller_on(vessel)
    title = f"{scenario.name} on {vessel.name}, {scenario.duration_s:g} s, {controller}"
    rows = [[run[name] for name in _COLUMNS] for run in runs]
    data = {"scenario": scenario.name, "vessel": vessel.name, "controller": controller}
    summary = [title, shared.text_table(_COLUMNS, rows), *_alarm_lines(by_seed)]
    summary += measured_lines(designs[0]) * (len(runs) == 1)
    summary += shared.shadow_lines(figures[0], settings.shadow)
    several = ((_COLUMNS, rows), by_seed) if len(runs) > 1 else None
    return shared.Outcome(
        "\n".join(summary),
        {**data, "runs": runs},
        lambda: report.voyage.voyage_report(scenario, controller, kept[0], kept[1], several),
    )
