"""IMU-to-command latency over DDS, of the real nodes and of empty relays in their places."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.place import Place
from ouc_tools.bench.entrants import LINEAR
from ouc_tools.configuration import Configuration
from ouc_tools.live.isolation import isolated_domain
from ouc_tools.live.processes import NodeProcess, RunningGraph
from ouc_tools.nodes.latency_probe import time_round_trips
from ouc_tools.nodes.relays import RELAYS
from vessel_model import Vessel
from vessel_sim.scenario import Scenario

_SAMPLES = 2500  # 50 s, which takes in the first re-syntheses
_WARM_UP = 100


def latency_figures(
    vessel: Vessel, scenario: Scenario, configuration: Configuration
) -> dict[str, float]:
    """The four graphs run at once, under four namespaces, and take turns sample by sample."""
    engaged = configuration.updated({"engage": True, "own_autopilot": True})
    chosen = {
        "nodes": engaged,
        "one_process": engaged,
        LINEAR: engaged.updated({"controller": LINEAR}),
    }
    graphs, used_s = {}, []
    with isolated_domain(), tempfile.TemporaryDirectory() as name, ExitStack() as running:
        for namespace, own in chosen.items():
            options = Options(Place(f"/{namespace}"), namespace == "one_process")
            graphs[namespace] = running.enter_context(RunningGraph(own.onboard_graph(options)))
        for relay in RELAYS:
            command = [sys.executable, "-m", "ouc_tools.nodes.relays", relay]
            command += ["--ros-args", "-r", "__ns:=/relays", "--disable-external-lib-logs"]
            process: subprocess.Popen[bytes] = NodeProcess(command, Path(name, relay)).process
            running.callback(process.wait)
            running.callback(process.terminate)

        def note_use(sample: int) -> None:
            if sample in (_WARM_UP, _SAMPLES - 1):
                used_s.append([_processor_s(graphs[each]) for each in ("nodes", LINEAR)])

        times_s = time_round_trips(vessel, scenario, [*graphs, "relays"], _SAMPLES, note_use)
    figures = {
        f"{namespace}_latency_{label}_ms": 1000 * float(np.percentile(each[_WARM_UP:], share))
        for namespace, each in times_s.items()
        for label, share in (("median", 50), ("p99", 99))
    }
    for key, label in (("latency_vs_relays", "median"), ("latency_p99_vs_relays", "p99")):
        figures[key] = figures[f"nodes_latency_{label}_ms"] / figures[f"relays_latency_{label}_ms"]
    ours_s, linear_s = np.subtract(used_s[1], used_s[0]).tolist()
    return figures | {f"processor_time_vs_{LINEAR}": ours_s / linear_s}


def _processor_s(graph: RunningGraph) -> float:
    """In user and in system mode, of all its processes' threads."""
    texts = [Path(f"/proc/{node.process.pid}/stat").read_text() for node in graph.nodes.values()]
    ticks = sum(int(each) for text in texts for each in text.rpartition(")")[2].split()[11:13])
    return ticks / os.sysconf("SC_CLK_TCK")
