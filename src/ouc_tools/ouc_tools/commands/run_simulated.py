"""`ouc run` with the simulator."""

import argparse
import dataclasses
import tempfile
from pathlib import Path

import numpy as np

from ouc_roll_stabilizer.bringup import voyages
from ouc_roll_stabilizer.bringup.graph import Graph
from ouc_tools import report
from ouc_tools.commands import on_board, shared
from ouc_tools.commands.simulation_flags import scenario_from
from ouc_tools.configuration import Configuration
from ouc_tools.history.events import measured_figures, measured_lines
from ouc_tools.live.isolation import isolated_domain
from ouc_tools.live.session import run_session
from ouc_tools.live.view import LiveView
from ouc_tools.offline.loop import Lane
from ouc_tools.offline.sweep import sweep
from ouc_tools.offline.track import Track
from ouc_tools.progress import warn
from vessel_model import load_vessel
from vessel_sim.settings import SimulatorSettings
from vessel_sim.simulator import RECORD_SIZE

_PATIENT_S = 60.0


def run_simulated(arguments: argparse.Namespace) -> shared.Outcome:
    choices = on_board.choices(arguments, lock_step=arguments.fast or None)
    graph = voyages.simulated(*choices, SimulatorSettings())
    warn(graph.parameters.warnings)
    with tempfile.TemporaryDirectory(prefix="ouc-") as folder:
        return _sail(graph, arguments.domain, Path(folder, "history"))


def _sail(graph: Graph, chosen_domain: int | None, history: Path) -> shared.Outcome:
    configuration = Configuration(**graph.parameters.nodes)
    vessel = load_vessel(configuration.roll_stabilizer.vessel)
    scenario = scenario_from(configuration, vessel)
    # In lock-step, a ship that is slow to send is a busy computer, not a lost sensor.
    is_patient = configuration.vessel_sim.lock_step and not scenario.faults
    changes = {"history_file": str(history)} | ({"imu_timeout_s": _PATIENT_S} if is_patient else {})
    graph = dataclasses.replace(graph, parameters=graph.parameters.updated(changes))
    history.touch()
    with isolated_domain(chosen_domain) as domain:
        title = f"{scenario.name} on {vessel.name}: five nodes, on loopback in DDS domain {domain}."
        view = LiveView(title, scenario.duration_s)
        heard = run_session(graph, view)
    designs, alarms = list(heard.designs), heard.history()
    records = np.fromfile(history).reshape(-1, RECORD_SIZE)
    if not len(records):
        raise KeyboardInterrupt
    violations = int(history.with_suffix(".violations").read_text() or 0)
    track = Track(vessel, 1 / scenario.sensors.rate_hz, records, designs, None, alarms, violations)
    sailed = dataclasses.replace(scenario, duration_s=float(track.times_s[-1]), faults=())
    off = Lane(sailed, configuration.roll_stabilizer).unstabilized()
    figures = track.figures()
    label = "the same sea, stabilizer off"
    (off_track,) = sweep(vessel, [off], configuration, lambda track: track, label)
    without = off_track.figures()
    figures |= {
        "roll_std_off_deg": without["roll_std_deg"],
        "heading_std_off_deg": without["heading_std_deg"],
        "duration_s": sailed.duration_s,
        **view.prediction(),
    }
    lines = shared.shadow_lines(figures, configuration.roll_stabilizer.shadow)
    return shared.Outcome(
        "\n".join([_summary(track, figures), *lines]),
        figures | alarms.data() | {"measured": measured_figures(designs)},
        lambda: report.voyage.voyage_report(
            sailed, configuration.controller_on(vessel), track, off_track
        ),
    )


def _summary(track: Track, figures: dict[str, float]) -> str:
    lines = [f"After {figures['duration_s']:g} s (standard deviations):"]
    for name in ("roll", "heading"):
        on, off = figures[f"{name}_std_deg"], figures[f"{name}_std_off_deg"]
        lines.append(f"  {name:<8}{on:5.2f} deg, against {off:.2f} with the stabilizer off")
    lines += [
        f"  at {design.time_s:.0f} s, designed for "
        f"{', '.join(f'{w:.2f}' for w in design.frequencies_radps)} rad/s"
        for design in track.designs
        if design.cause == "frequencies" and design.frequencies_radps
    ][-5:]
    lines.append(
        f"  re-syntheses after the first estimate: {figures['resyntheses']}; "
        f"limit violations: {figures['limit_violations']}"
    )
    return "\n".join(lines + measured_lines(track.designs) + track.history.summary())
