import gc
import io
import json
import os
import shutil
import tarfile
from contextlib import redirect_stdout
from pathlib import Path

import pytest
import yaml

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

ROOT = Path(__file__).parent


def pytest_collection_finish():
    gc.freeze()  # else each full collection goes through all that the tests have imported
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def one_core():
    """A sweep keeps its lanes in one batch. The other core has tests of its own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "sched_getaffinity", lambda _: {0})
        yield


@pytest.fixture(scope="session")
def naval():
    from vessel_model import load_vessel

    return load_vessel("naval")


@pytest.fixture(scope="session")
def shared_data():
    folder = ROOT.parent / "shared/data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not beside this checkout, in ../shared/data")
    return folder


@pytest.fixture
def write_scenario(tmp_path):
    def write(**keys):
        path = tmp_path / "scenario.yaml"
        path.write_text(yaml.safe_dump({"format_version": 1, "sea": {"type": "calm"}} | keys))
        return path

    return write


@pytest.fixture
def patient(tmp_path):
    """Parameters for a ship in lock-step, which on a busy machine pauses longer than an IMU may."""
    path = tmp_path / "patient.yaml"
    path.write_text("/**: {ros__parameters: {imu_timeout_s: 60, input_timeout_s: 60}}\n")
    return path


@pytest.fixture
def scenario(write_scenario, naval):
    from vessel_sim.scenario_file import load_scenario

    return lambda **keys: load_scenario(write_scenario(**keys), naval)


@pytest.fixture(scope="session")
def ouc():
    """Runs the command in this process, and gives its JSON."""
    from ouc_tools.cli import main

    def run(*words):
        with redirect_stdout(io.StringIO()) as printed:
            assert main([*map(str, words), "--json"]) == 0, f"ouc {words[0]} failed"
        return json.loads(printed.getvalue())

    return run


@pytest.fixture(scope="session")
def unpack(tmp_path_factory):
    def into_new_folder(*paths):
        folder = tmp_path_factory.mktemp("unpacked")
        for path in paths:
            with tarfile.open(path) as archive:
                archive.extraction_filter = getattr(tarfile, "data_filter", None)
                archive.extractall(folder)
        return folder

    return into_new_folder


@pytest.fixture
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def roll_sensitivity():
    """Worked out frequency by frequency, apart from the product's state-space loop."""
    import numpy as np  # only now, once its threads are set

    from ouc_roll_stabilizer.controllers.sensitivity import (
        frequency_grid,
        hull_response,
        sampled_response,
        servo_response,
    )

    def respond(system, vessel, speed_mps, period_s, delay_s):
        """Frequencies, and the roll left per unit of wave roll, with the autopilot's loop open."""
        frequencies = frequency_grid(vessel, period_s)
        law = sampled_response(system, frequencies, period_s)
        hull = hull_response(vessel, speed_mps, frequencies, period_s)
        servo = servo_response(vessel, frequencies, period_s)[:, :, None]
        from_imu = law[:, :, :2] * np.exp(-1j * frequencies * delay_s)[:, None, None]
        loop = np.eye(2) - servo * (from_imu @ hull[:, :2] + law[:, :, 4:6])
        wave = np.stack([np.ones_like(frequencies), 1j * frequencies], axis=1)[:, :, None]
        angles = np.linalg.solve(loop, servo * (from_imu @ wave))
        return frequencies, 1 + (hull[:, :1] @ angles)[:, 0, 0]

    return respond
