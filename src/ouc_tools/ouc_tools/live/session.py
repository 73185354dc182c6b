"""One `ouc run`: start the graph, watch it until it ends, and stop it."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ouc_common.errors import RunError
from ouc_roll_stabilizer.bringup.graph import BYSTANDERS, RECORDERS, RESTART_AFTER_S, Graph
from ouc_tools.live.processes import RunningGraph
from ouc_tools.live.view import LiveView
from ouc_tools.nodes.monitor import Monitor

_LOOK_EVERY_S = 0.1
_STALLED_AFTER_S = 90.0
_RETRY_AFTER_S = 5.0
_AT_ONCE_S = 3.0  # longer than a node takes to load and refuse its settings


def run_session(graph: Graph, view: LiveView, stop_after_s: float | None = None) -> Monitor:
    """It ends with the simulator, when the wall clock's time is up, or on a signal."""
    with (
        _noting_signals(is_last_job=not graph.simulated) as signals,
        Monitor(graph.options.place.namespace, simulated=graph.simulated) as monitor,
        RunningGraph(graph) as running,
        view,
    ):
        started_s = looked_s = moved_s = time.monotonic()
        ship_time = None
        if not graph.simulated:
            view.say(f"While it runs, each node's output is in {running.folder}/NODE.log")
        if helm := graph.options.helm:
            view.say(helm.invitation())
        while not signals:
            monitor.listen(_LOOK_EVERY_S)
            if (now_s := time.monotonic()) - looked_s < _LOOK_EVERY_S:
                continue
            looked_s = now_s
            view.show(monitor.reports)
            if _has_ended(running, view) or now_s - started_s > (stop_after_s or 1e18):
                break
            ship = monitor.reports.get("vessel_sim")
            if (reported := ship.values.get("time_s") if ship else None) != ship_time:
                ship_time, moved_s = reported, now_s
            if graph.simulated and now_s - moved_s > _STALLED_AFTER_S:
                raise RunError(f"the simulator has not moved for {_STALLED_AFTER_S:g} s")
        running.stop()
        for name in running.nodes.keys() & RECORDERS:  # they close their bags last of all
            _pass_on(running.nodes[name].new_output(), view)
    return monitor


def _pass_on(lines: list[str], view: LiveView) -> None:
    for line in lines:
        if not line.startswith("[INFO]"):
            view.say(line)


def _has_ended(graph: RunningGraph, view: LiveView) -> bool:
    """Also starts again any on-board node that has died."""
    for name, node in graph.nodes.items():
        status, lines = node.process.poll(), node.new_output()
        # Status 2 is a refused setting. Under way, the other nodes sail on while it is mended.
        is_refused = status == 2 and name not in BYSTANDERS and not node.restarted
        fatal = is_refused or (name == "vessel_sim" and bool(status))
        _pass_on(lines[:-1] if fatal else lines, view)
        if fatal:
            raise RunError(f"{name} ended with status {status}: {''.join(lines[-1:])}")
        if status is None:
            continue
        if name == "vessel_sim":
            return True
        if node.restart_at_s is None:
            view.say(f"{name} ended with status {status}; restarting it")
            died_at_once = time.monotonic() - node.started_s < _AT_ONCE_S
            node.restart_at_s = time.monotonic() + RESTART_AFTER_S * died_at_once
        if time.monotonic() >= node.restart_at_s:
            try:
                graph.restart(name)
            except (OSError, RunError) as error:  # the others must sail on
                view.say(f"cannot restart {name}: {error}")
                node.restart_at_s = time.monotonic() + _RETRY_AFTER_S
    return False


@contextmanager
def _noting_signals(*, is_last_job: bool) -> Iterator[list[int]]:
    """A second Ctrl-C must not cut the clean-up or the summary short, so none raises."""
    received: list[int] = []
    under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    numbers = [signal.SIGINT, signal.SIGTERM] + [signal.SIGHUP] * (not under_nohup)
    before = {n: signal.signal(n, lambda number, _: received.append(number)) for n in numbers}
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_IGN if received and is_last_job else handler)
