"""Starts the graph's nodes as processes, and leaves none behind."""

import ctypes
import dataclasses
import os
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

from ouc_common.errors import RunError
from ouc_roll_stabilizer.graph import NODE_ENVIRONMENT, Graph, ProcessSpec, parameter_file
from ouc_tools.configuration import Configuration

_PR_SET_PDEATHSIG = 1
_STOP_WITHIN_S = 3.0
_prctl = ctypes.CDLL(None).prctl


def find_executable(spec: ProcessSpec) -> Path:
    """In this Python's environment, or in a colcon workspace."""
    prefixes = os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)
    folders = [Path(sysconfig.get_path("scripts")), Path(sys.argv[0]).parent]
    folders += [Path(prefix, "lib", spec.package) for prefix in prefixes if prefix]
    for folder in folders:
        if (folder / spec.executable).is_file():
            return folder / spec.executable
    raise RunError(f"cannot find the executable {spec.executable}; is {spec.package} installed?")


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
        return whole_lines.decode(errors="replace").splitlines()


class RunningGraph:
    def __init__(
        self, graph: Graph, configuration: Configuration, folder: Path, namespace: str = ""
    ) -> None:
        self._graph = dataclasses.replace(graph, state_folder=str(folder))
        self._configuration = configuration
        self._folder, self._namespace = folder, namespace
        self.nodes: dict[str, NodeProcess] = {}

    def __enter__(self) -> "RunningGraph":
        try:
            for spec in self._graph.processes():
                log = self._folder / f"{spec.executable}.log"
                self.nodes[spec.executable] = NodeProcess(self._command(spec), log)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes.values():
            node.process.terminate()
        for node in self.nodes.values():
            try:
                node.process.wait(_STOP_WITHIN_S)
            except subprocess.TimeoutExpired:
                node.process.kill()
                node.process.wait()

    def _command(self, spec: ProcessSpec) -> list[str]:
        settings = self._configuration.by_node()
        values = {
            node: dataclasses.asdict(settings[node].updated(own))
            for node, own in spec.parameters.items()
        }
        path = self._folder / f"{spec.executable}.yaml"
        path.write_text(parameter_file(values, self._namespace))
        return [
            *(str(find_executable(spec)), *spec.arguments),
            *(
                "--ros-args",
                "--params-file",
                str(path),
                "-r",
                f"__ns:=/{self._namespace.strip('/')}",
            ),
            "--disable-external-lib-logs",
        ]
