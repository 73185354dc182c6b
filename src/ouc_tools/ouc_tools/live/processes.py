"""Starts the graph's nodes as processes, and leaves none behind."""

import os
import signal
import subprocess
import sys
import sysconfig
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

from ouc_common import lifeline
from ouc_common.errors import RunError
from ouc_roll_stabilizer.blocks.claims import claim_ship
from ouc_roll_stabilizer.bringup.environment import NODE_ENVIRONMENT
from ouc_roll_stabilizer.bringup.graph import (
    RECORDERS,
    SIMULATOR,
    STOP_WITHIN_S,
    Graph,
    ProcessSpec,
)
from ouc_roll_stabilizer.bringup.run_folder import run_folder

LONGEST_LOG_BYTES = 100_000


def find_executable(package: str, executable: str) -> Path:
    """In this Python's environment, or in a colcon workspace."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    folders = [Path(sysconfig.get_path("scripts")), Path(sys.argv[0]).parent]
    folders += [Path(p, sub) for p in prefixes if p for sub in (f"lib/{package}", "bin")]
    for folder in folders:
        if (folder / executable).is_file():
            return folder / executable
    raise RunError(f"cannot find the executable {executable}; is {package} installed?")


class NodeProcess:
    def __init__(
        self, command: list[str], log: Path, secrets: Mapping[str, str] | None = None
    ) -> None:
        self._log, self._log_offset, self._secrets = log, 0, dict(secrets or {})
        self.restart_at_s: float | None = None
        self.start(command, lifeline.FIRST_START)

    def start(self, command: list[str], start: str = lifeline.RESTART) -> None:
        """Its output goes to a file, which unlike a pipe never makes it wait for a reader."""
        self.restart_at_s, self.restarted = None, start == lifeline.RESTART
        self.started_s = time.monotonic()
        with ExitStack() as opened:
            log: IO[bytes] | int = subprocess.DEVNULL
            with suppress(OSError):
                log = opened.enter_context(self._log.open("ab"))
            # Its own session keeps Ctrl-C for us; the death signal covers our being killed.
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ
                | NODE_ENVIRONMENT
                | self._secrets
                | {lifeline.START_VARIABLE: start},
                start_new_session=True,
                preexec_fn=lambda: lifeline.end_with_parent(signal.SIGKILL),
            )

    def new_output(self) -> list[str]:
        """Also bounds the log, which lies in memory. Its last part moves to a file beside it."""
        try:
            with self._log.open("rb") as log:
                size = log.seek(0, os.SEEK_END)
                start = log.seek(max(min(self._log_offset, size), size - LONGEST_LOG_BYTES))
                whole_lines = log.read(size - start).rpartition(b"\n")[0]
                self._log_offset = start + len(whole_lines) + bool(whole_lines)
                if size > LONGEST_LOG_BYTES:
                    log.seek(size - LONGEST_LOG_BYTES)
                    last_part, self._log_offset = log.read(LONGEST_LOG_BYTES), 0
                    os.truncate(self._log, 0)
                    self._log.with_suffix(".log.1").write_bytes(last_part)
        except OSError:
            return []
        return whole_lines.decode(errors="replace").splitlines()


class RunningGraph:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.nodes: dict[str, NodeProcess] = {}

    def __enter__(self) -> "RunningGraph":
        with ExitStack() as cleanup:
            cleanup.enter_context(claim_ship(self._graph.options.place.namespace, os.environ))
            self.folder = cleanup.enter_context(run_folder())
            cleanup.callback(self.stop)
            for spec in self._graph.processes(self.folder):
                log = self.folder / f"{spec.executable}.log"
                self.nodes[spec.executable] = NodeProcess(_command(spec), log, spec.secrets)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def restart(self, name: str) -> None:
        (spec,) = (each for each in self._graph.processes(self.folder) if each.executable == name)
        self.nodes[name].start(_command(spec))

    def stop(self) -> None:
        if self._graph.simulated:  # its bag ends with the voyage, and not with the centring
            self._stop(
                [node for name, node in self.nodes.items() if name in (SIMULATOR, *RECORDERS)]
            )
        self._stop(list(self.nodes.values()))

    def _stop(self, nodes: list[NodeProcess]) -> None:
        by_s = time.monotonic() + STOP_WITHIN_S
        for node in nodes:
            node.process.terminate()
            node.process.send_signal(signal.SIGCONT)  # or one that is stopped would not hear it
        for node in nodes:
            try:
                node.process.wait(max(by_s - time.monotonic(), 0))
            except subprocess.TimeoutExpired:
                node.process.kill()
                node.process.wait()


def _command(spec: ProcessSpec) -> list[str]:
    return [str(find_executable(spec.package, spec.executable)), *spec.arguments]
