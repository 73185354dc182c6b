"""What the long checks share."""

import subprocess
import sysconfig
from pathlib import Path

import numpy as np

from vessel_sim.simulator import RECORD_SIZE

SCRIPTS = Path(sysconfig.get_path("scripts"))
STEP_S = 0.02


def sailed_s(history: Path) -> float:
    """How far a `vessel_sim` has got. It writes its history every few simulated seconds."""
    return history.stat().st_size / (RECORD_SIZE * np.dtype(float).itemsize) * STEP_S


def stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


class Marks:
    """Prints each figure beside its pass mark."""

    def __init__(self) -> None:
        self.failed = False

    def at_most(self, what: str, value: float, most: float) -> None:
        self._note(value <= most, f"{what}: {value:.3g} (at most {most:g})")

    def at_least(self, what: str, value: float, least: float) -> None:
        self._note(value >= least, f"{what}: {value:.4g} (at least {least:g})")

    def _note(self, passed: bool, line: str) -> None:
        self.failed |= not passed
        print("pass" if passed else "FAIL", line, flush=True)
