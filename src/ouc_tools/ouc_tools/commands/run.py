"""`ouc run`. Beside a real ship it loads nothing of the simulator."""

import argparse
import time
from pathlib import Path

from ouc_common.errors import InputError
from ouc_roll_stabilizer.bringup import voyages
from ouc_tools import report
from ouc_tools.commands import on_board, shared
from ouc_tools.history.events import measured_figures, measured_lines
from ouc_tools.live.session import run_session
from ouc_tools.live.view import LiveView
from ouc_tools.nodes.monitor import MOST_KEPT
from ouc_tools.progress import warn
from vessel_model import load_vessel

_MAX_DOMAIN = 232


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_scenario(parser)
    on_board.add_arguments(parser)
    parser.add_argument("--record", type=Path, metavar="DIR", help="write a new rosbag2 there")
    shared.add_modes(parser)
    simulated = parser.add_argument_group("with the simulator")
    simulated.add_argument("--fast", action="store_true", help="lock-step, as fast as possible")
    text = "DDS domain, still on loopback (default: a free one)"
    shared.add_number(simulated, "--domain", 0, _MAX_DOMAIN, text, type=int)
    external = parser.add_argument_group("beside a real ship or another simulator")
    external.add_argument(
        "--external", action="store_true", help="no simulator; follow your ROS environment"
    )
    external.add_argument(
        "--no-steer", action="store_true", help="our autopilot waits for autopilot/engage"
    )
    start = external.add_mutually_exclusive_group()
    start.add_argument("--engage", action="store_true", help="do not start in standby")
    start.add_argument(
        "--standby", action="store_true", help="start in standby even if the file asks for a trial"
    )


def execute(arguments: argparse.Namespace) -> shared.Outcome:
    _check_flags(arguments)
    if arguments.external:
        return _run_external(arguments)
    from ouc_tools.commands.run_simulated import run_simulated

    return run_simulated(arguments)


def _check_flags(arguments: argparse.Namespace) -> None:
    simulated = [arguments.scenario, arguments.seed, arguments.domain, arguments.fast or None]
    if arguments.external and any(value is not None for value in simulated):
        raise InputError("--external takes no scenario, --seed, --domain or --fast")
    for flag in ("no-autopilot", "no-steer", "standby"):
        if getattr(arguments, flag.replace("-", "_")) and not arguments.external:
            raise InputError(f"--{flag} needs --external")
    if arguments.standby and arguments.start_with_trial:
        raise InputError("--standby and --trial exclude each other")


def _run_external(arguments: argparse.Namespace) -> shared.Outcome:
    start = {"start_with_trial": False} if arguments.standby else {}
    start |= {"steer_at_start": False} if arguments.no_steer else {}
    graph = voyages.beside_ship(*on_board.choices(arguments, engage=arguments.engage, **start))
    warn(graph.parameters.warnings)
    settings = graph.parameters.nodes["roll_stabilizer"]
    title = f"On board {load_vessel(settings.vessel).name}"
    state = "engaged" if settings.engage else "in standby until roll_stabilizer/enable is called"
    state = "starting with a trial" if settings.start_with_trial else state
    state = "in shadow mode" if settings.shadow else state
    autopilot = graph.parameters.nodes.get("autopilot")
    if autopilot and not settings.shadow:
        waiting = "; not steering until autopilot/engage is called"
        state += "; steering" if autopilot.steer_at_start else waiting
    view = LiveView(f"{title}, {state}. Ctrl-C stops.", None)
    started = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    heard = run_session(graph, view, arguments.duration)
    history = heard.history()
    resyntheses = max(heard.retunes - 1, 0)
    figures = {"resyntheses": resyntheses, **view.prediction()}
    lines = shared.shadow_lines(figures, settings.shadow)
    lines += measured_lines(heard.designs)
    lines += [f"Times count from the start, at {started}."] * bool(history.lines())
    lines += [f"Only the last {MOST_KEPT} statuses were kept."] * heard.has_forgotten
    answer = "\n".join([f"Stopped after {resyntheses} re-syntheses.", *lines])
    return shared.Outcome(
        "\n".join([answer, *history.summary()]),
        {
            **figures,
            "measured": measured_figures(heard.designs),
            "started_utc": started,
            **history.data(),
        },
        lambda: report.voyage.on_board_report(title, answer, heard.designs, history),
    )
