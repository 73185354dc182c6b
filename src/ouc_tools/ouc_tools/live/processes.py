"""Starts the graph's nodes as processes, and leaves none behind."""

import ctypes
import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

from ouc_common.errors import RunError
from ouc_roll_stabilizer.bringup.environment import NODE_ENVIRONMENT
from ouc_roll_stabilizer.bringup.graph import Graph, run_folder

_PR_SET_PDEATHSIG = 1
_STOP_WITHIN_S = 5.0
_LONGEST_LOG_BYTES = 100_000
_prctl = ctypes.CDLL(None).prctl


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
    def __init__(self, command: list[str], log: Path) -> None:
        self._command, self._log = command, log
        self._log_offset = 0
        self.restart_at_s: float | None = None
        self.start()

    def start(self) -> None:
        self.restart_at_s = None
        with self._log.open("ab") as log:
            # Its own session keeps Ctrl-C for us; the death signal covers our being killed.
            self.process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | NODE_ENVIRONMENT,
                start_new_session=True,
                preexec_fn=lambda: _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
            )

    def new_output(self) -> list[str]:
        with self._log.open("rb") as log:
            log.seek(self._log_offset)
            whole_lines = log.read().rpartition(b"\n")[0]
        self._log_offset += len(whole_lines) + bool(whole_lines)
        if _LONGEST_LOG_BYTES < self._log_offset == self._log.stat().st_size:
            os.truncate(self._log, 0)  # it lies in memory, and must not grow with the voyage
            self._log_offset = 0
        return whole_lines.decode(errors="replace").splitlines()


class RunningGraph:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.nodes: dict[str, NodeProcess] = {}

    def __enter__(self) -> "RunningGraph":
        self._folder = run_folder()
        try:
            for spec in self._graph.processes(folder := Path(self._folder.name)):
                command = [str(find_executable(spec.package, spec.executable)), *spec.arguments]
                self.nodes[spec.executable] = NodeProcess(
                    command, folder / f"{spec.executable}.log"
                )
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._folder.cleanup()

    def stop(self) -> None:
        for node in self.nodes.values():
            node.process.terminate()
        for node in self.nodes.values():
            try:
                node.process.wait(_STOP_WITHIN_S)
            except subprocess.TimeoutExpired:
                node.process.kill()
                node.process.wait()
