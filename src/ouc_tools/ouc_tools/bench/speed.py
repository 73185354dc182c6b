"""How fast the loop runs, beside a plain NumPy loop in the same run."""

import os
import statistics
import subprocess
import sys
import time

from ouc_common.errors import RunError
from ouc_roll_stabilizer import controllers
from ouc_roll_stabilizer.controllers.adaptive.loop_model import loop_model
from ouc_roll_stabilizer.controllers.law import Request
from ouc_roll_stabilizer.controllers.predictive.model import model_of
from ouc_tools.bench.entrants import LINEAR
from ouc_tools.bench.plain_loop import sail_plainly
from ouc_tools.configuration import Configuration
from ouc_tools.offline.loop import ClosedLoop, Lane
from ouc_tools.offline.sweep import cores
from vessel_model import Vessel, load_vessel
from vessel_sim.scenario import Scenario
from vessel_sim.scenario_file import load_scenario

_SCENARIO = "beam-sea"
_SEEDS = 64
PARTS = ("run", "sweep", "scaling", "synthesis", "latency")


def speed_figures(controller: str, parts: set[str]) -> dict[str, float]:
    vessel = load_vessel()
    scenario = load_scenario(_SCENARIO, vessel)
    configuration = Configuration().updated({"controller": controller})
    figures: dict[str, float] = {"cores": cores()}
    if {"run", "sweep"} & parts:
        lanes = [Lane(scenario, configuration.roll_stabilizer)]
        ClosedLoop(vessel, lanes, configuration).step()  # loads the compiled plant
        started_s = time.perf_counter()
        loop = ClosedLoop(vessel, lanes, configuration)
        loop.run()
        figures["run_times_real_time"] = scenario.duration_s / (time.perf_counter() - started_s)
        started_s = time.perf_counter()
        sail_plainly(vessel, scenario, loop.stabilizer.designs[0].law)
        plain_s = time.perf_counter() - started_s
        figures["plain_times_real_time"] = scenario.duration_s / plain_s
    if {"sweep", "scaling"} & parts:
        sweep_s, _ = _time_sweep(controller, _SEEDS)
        figures["sweep_times_real_time"] = _SEEDS * scenario.duration_s / sweep_s
    if "sweep" in parts:
        figures["sweep_vs_plain"] = _SEEDS * plain_s / sweep_s
        figures[f"sweep_time_vs_{LINEAR}"] = sweep_s / _time_sweep(LINEAR, _SEEDS)[0]
    if "scaling" in parts:
        larger_s, peak_mb = _time_sweep(controller, 10 * _SEEDS)
        figures["tenfold_sweep_time_ratio"] = larger_s / sweep_s
        figures["tenfold_sweep_memory_mb"] = peak_mb
    if "synthesis" in parts:
        figures |= _time_syntheses(vessel, scenario, configuration)
    if "latency" in parts:
        from ouc_tools.bench.latency import latency_figures  # only this part needs ROS

        figures |= latency_figures(vessel, scenario, configuration)
    return figures


def _time_syntheses(
    vessel: Vessel, scenario: Scenario, configuration: Configuration
) -> dict[str, float]:
    """The designs of one run, made again: as they come, and with nothing cached."""
    loop = ClosedLoop(vessel, [Lane(scenario, configuration.roll_stabilizer)], configuration)
    requests: dict[Request, None] = {}
    while not loop.simulator.finished:
        loop.step()
        requests[loop.stabilizer.designs[0].request] = None
    del loop  # which keeps a model in use
    figures = {}
    for name in ("synthesis", "synthesis_at_new_speed"):
        times_ms = []
        for request in list(requests) * 5:
            if name != "synthesis":
                loop_model.cache_clear()
                model_of.cache_clear()
            started_s = time.perf_counter()
            controllers.design(request)
            times_ms.append(1000 * (time.perf_counter() - started_s))
        figures[f"{name}_median_ms"] = statistics.median(times_ms)
    return figures


def _time_sweep(controller: str, seeds: int) -> tuple[float, float]:
    """Seconds that the whole command takes, start-up included, and a bound on its memory."""
    start = "import sys; from ouc_tools.cli import main; sys.exit(main())"
    words = ["simulate", _SCENARIO, "--controller", controller, "--seeds", str(seeds)]
    started_s = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", start, *words], stdout=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RunError("the timed sweep failed")
    # The kernel reports the largest process; count it for the parent and for every worker.
    return time.perf_counter() - started_s, (cores() + 1) * usage.ru_maxrss / 1024
