"""IMU-to-command latency over DDS, of the real nodes and of empty relays in their places."""

import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ouc_roll_stabilizer.bringup.graph import Options
from ouc_roll_stabilizer.bringup.place import Place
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
    """The three graphs run at once, under three namespaces, and take turns sample by sample."""
    graphs = {"nodes": False, "one_process": True}
    engaged = configuration.updated({"engage": True, "own_autopilot": True})
    with isolated_domain(), tempfile.TemporaryDirectory() as name, ExitStack() as running:
        for namespace, one_process in graphs.items():
            options = Options(Place(f"/{namespace}"), one_process)
            running.enter_context(RunningGraph(engaged.onboard_graph(options)))
        for relay in RELAYS:
            command = [sys.executable, "-m", "ouc_tools.nodes.relays", relay]
            command += ["--ros-args", "-r", "__ns:=/relays", "--disable-external-lib-logs"]
            process: subprocess.Popen[bytes] = NodeProcess(command, Path(name, relay)).process
            running.callback(process.wait)
            running.callback(process.terminate)
        times_s = time_round_trips(vessel, scenario, [*graphs, "relays"], _SAMPLES)
    figures = {
        f"{namespace}_latency_{label}_ms": 1000 * float(np.percentile(each[_WARM_UP:], share))
        for namespace, each in times_s.items()
        for label, share in (("median", 50), ("p99", 99))
    }
    ratio = figures["nodes_latency_median_ms"] / figures["relays_latency_median_ms"]
    return figures | {"latency_vs_relays": ratio}
