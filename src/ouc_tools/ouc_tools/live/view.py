"""The live view of `ouc run`, on standard error."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from queue import Full, Queue
from threading import Thread

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from ouc_tools.nodes.monitor import NodeReport

_LEVEL_STYLES = ("green", "yellow", "bold red", "red")
_GAUGE_DEG, _GAUGE_CELLS = 10.0, 41
_TERMINAL_EVERY_S, _LOG_EVERY_S = 0.2, 10.0
_STDOUT, _STDERR = 1, 2
_MOST_WAITING, _FINISH_WITHIN_S = 1000, 2.0  # for a reader that has stopped reading


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich would end the program, and throw away standard output."""
        self.quiet = True


class LiveView:
    """Redraws a panel in a terminal, and writes a line now and then to anything else.

    It draws on a thread of its own, so that its failing or waiting cannot hold up the caller.
    """

    def __init__(self, title: str, duration_s: float | None) -> None:
        self._title, self._duration_s = title, duration_s
        # A stream of its own, so that a write which waits holds no lock that others need.
        stream = open(_STDERR, "w", errors="replace", closefd=False)  # noqa: SIM115
        self._console = _Console(file=stream)
        self._live = Live(
            console=self._console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._in_terminal, self._shown_s = self._console.is_terminal, time.monotonic()
        self._is_under_way = False
        self._tasks: Queue[Callable[[], object] | None] = Queue(_MOST_WAITING)
        self._thread = Thread(target=self._work, daemon=True)
        self.values: dict[str, str] = {}  # the latest that any node has reported

    def __enter__(self) -> "LiveView":
        self._thread.start()
        self.say(self._title)
        if self._in_terminal:
            self._later(self._live.start)
        return self

    def __exit__(self, *_: object) -> None:
        self._later(self._live.stop)
        self._later(None)
        self._thread.join(_FINISH_WITHIN_S)
        if self._thread.is_alive():  # nobody reads there, and the summary would wait for ever
            for descriptor in [d for d in (_STDOUT, _STDERR) if os.path.sameopenfile(d, _STDERR)]:
                os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)

    def say(self, line: str) -> None:
        self._later(lambda: self._console.print(Text(line), soft_wrap=True))

    def show(self, reports: Mapping[str, NodeReport]) -> None:
        self.values = {
            key: value for each in reports.values() for key, value in each.values.items()
        }
        every_s = _TERMINAL_EVERY_S if self._in_terminal else _LOG_EVERY_S
        # However short the run, a log gets the line on which the simulated ship gets under way.
        gets_under_way = "time_s" in self.values and not self._is_under_way
        self._is_under_way |= gets_under_way
        if gets_under_way or (time.monotonic() - self._shown_s >= every_s and self._tasks.empty()):
            self._shown_s = time.monotonic()
            self._later(partial(self._draw, dict(reports), self.values))

    def _later(self, task: Callable[[], object] | None) -> None:
        with suppress(Full):
            self._tasks.put_nowait(task)

    def _work(self) -> None:
        while task := self._tasks.get():
            try:
                task()
            except Exception as error:
                with suppress(Exception):
                    self._live.update(Text(f"the live view has failed: {error!r}"), refresh=True)

    def _draw(self, reports: Mapping[str, NodeReport], values: Mapping[str, str]) -> None:
        if not self._in_terminal:
            self.say("; ".join(f"{name} {text}" for name, text in self._facts(values).items()))
            return
        grid = Table.grid(padding=(0, 2))
        for name, cell in self._gauges(values).items():
            grid.add_row(name, cell)
        for name, text in self._facts(values).items():
            grid.add_row(name, Text(text))
        for name, report in sorted(reports.items()):
            grid.add_row(Text(name), Text(report.message, _LEVEL_STYLES[min(report.level, 3)]))
        self._live.update(grid, refresh=True)

    def prediction(self) -> dict[str, float]:
        """Shadow mode's, once it has one."""
        return {k: float(v) for k, v in self.values.items() if k.endswith("_roll_std_deg")}

    def _gauges(self, values: Mapping[str, str]) -> dict[str, RenderableType]:
        gauges: dict[str, RenderableType] = {}
        if self._duration_s:
            done_s = float(values.get("time_s", 0))
            gauges["progress"] = ProgressBar(self._duration_s, done_s, _GAUGE_CELLS)
        if "roll_deg" in values:
            share = min(max(float(values["roll_deg"]) / _GAUGE_DEG, -1), 1)
            cells = ["·"] * _GAUGE_CELLS
            cells[_GAUGE_CELLS // 2] = "|"
            cells[round((share + 1) / 2 * (_GAUGE_CELLS - 1))] = "●"
            gauges[f"heel, ±{_GAUGE_DEG:g}°"] = Text("".join(cells), "cyan")
        return gauges

    def _facts(self, values: Mapping[str, str]) -> dict[str, str]:
        facts = {}
        if "time_s" in values and self._duration_s:
            facts["time"] = f"{float(values['time_s']):.0f} of {self._duration_s:g} s"
        if "roll_deg" in values:
            facts["roll"] = f"{float(values['roll_deg']):+.1f} deg"
        for joint, label in (("fin", "fins"), ("rudder", "rudder")):
            if not float(values.get(f"{joint}_limit_deg", 0)):  # it is not fitted
                continue
            if f"{joint}_deg" in values:
                facts[label] = f"{float(values[f'{joint}_deg']):+.1f} deg"
            else:
                facts[label] = f"{float(values[f'{joint}_command_deg']):+.1f} deg, as ordered"
        if "wave_frequencies_radps" in values:
            listed = values["wave_frequencies_radps"]
            facts["frequencies"] = f"{listed} rad/s" if listed else "none"
        if "predicted_roll_std_deg" in values:
            on, off = (float(values[f"{kind}_roll_std_deg"]) for kind in ("predicted", "measured"))
            facts["shadow"] = f"roll {off:.2f} deg; the model predicts {on:.2f} if engaged"
        if "fin_gain" in values:
            rudder, fin = float(values["rudder_gain"]), float(values["fin_gain"])
            facts["limiter gains"] = f"rudder {rudder:.2f}, fins {fin:.2f}"
        return facts or {"nodes": "are starting"}
