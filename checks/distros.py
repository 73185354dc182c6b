"""The on-board tests and a closed loop over DDS, on the libraries of older ROS distributions."""

import argparse
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import conda_forge

ROOT = Path(__file__).parent.parent
ENVIRONMENTS = ROOT / ".venv/distros"
BUILD_SYSTEM = (ROOT / "pyproject.toml").read_text().partition("[project]")[0]
MESSAGES = ("diagnostic-msgs", "geometry-msgs", "nav-msgs", "sensor-msgs", "std-msgs", "std-srvs")
GENERATORS = (
    *("ament-package", "ament-cmake", "ament-cmake-include-directories", "service-msgs"),
    *("rosidl-core-generators", "rosidl-generator-py", "python-cmake-module", "ament-cmake-ros"),
    *("rosidl-default-generators", "rosidl-default-runtime"),
    *("ament-cmake-gmock", "ament-cmake-gtest", "ament-cmake-pytest"),
)
KILTED_GENERATORS = re.findall(r'^  "(ros-[a-z-]+==[\d.]+)",$', BUILD_SYSTEM, re.MULTILINE)
# No numba or rosbags: what goes on board must do without them.
TOOLS = (
    *("hatchling", "editables", "setuptools", "cmake", "ninja", "catkin-pkg", "empy"),
    *("pyyaml", "rich", "pytest", "pytest-timeout", "pytest-xdist", "hypothesis", "psutil", "mcap"),
    "playwright",
)
TESTS = (
    *("src/ouc_common", "src/vessel_model", "src/ouc_roll_stabilizer", "src/ouc_helm"),
    "src/ouc_tools/test/test_helm_page.py",
    "src/ouc_tools/test/test_on_board.py",
    "src/ouc_tools/test/test_parameter_rules.py",
    "src/ouc_tools/test/test_launched_nodes.py",
)
_OF_THIS_PYTHON = ("LD_LIBRARY_PATH", "_ROS_WHEELS_BOOTSTRAP_COMPLETE", "PYTHONPATH")


@dataclass(frozen=True)
class Distribution:
    python: str
    requirements: tuple[str, ...]


DISTRIBUTIONS = {
    "jazzy": Distribution(
        "3.12",
        (
            *("numpy==1.26.4", "scipy==1.11.4", "control", "ros-jazzy-rclpy[fastrtps]==7.1.6"),
            *("aiohttp==3.9.1", "beautifulsoup4==4.12.3"),
            *(f"ros-jazzy-{name}" for name in (*MESSAGES, *GENERATORS)),
        ),
    ),
    # Humble has no wheels, so its Python and libraries run beside Kilted's rclpy.
    "humble": Distribution(
        "3.10",
        (
            *("numpy==1.21.5", "scipy==1.8.0", "control==0.9.4", "ros-rclpy[fastrtps]==9.1.2"),
            *("aiohttp==3.8.1", "beautifulsoup4==4.10.0"),
            *(f"ros-{name}==5.5.1" for name in MESSAGES),
            *KILTED_GENERATORS,
        ),
    ),
}


def run(*command: object, folder: Path | None = None, **options: bool) -> int:
    """With the programs of the environment in `folder`, and nothing of ours."""
    environment = {k: v for k, v in os.environ.items() if k not in _OF_THIS_PYTHON}
    # Humble always checks the types of a message's fields; later distributions only if asked.
    environment["ROS_PYTHON_CHECK_FIELDS"] = "1"
    if folder:
        environment["PATH"] = f"{folder / 'bin'}{os.pathsep}{environment['PATH']}"
    return subprocess.run(list(map(str, command)), env=environment, cwd=ROOT, **options).returncode


def find_python(version: str) -> Path:
    """The machine's, if it can build an extension in a venv, or else conda-forge's."""
    probe = "import ensurepip, os, sysconfig; os.stat(sysconfig.get_path('include') + '/Python.h')"
    own = shutil.which(f"python{version}")
    if own and not run(own, "-c", probe, capture_output=True):
        return Path(own)
    prefix = ENVIRONMENTS / f"python{version}"
    conda_forge.install(prefix, f"python={version}")
    return prefix / "bin/python"


def environment_for(name: str) -> Path:
    distribution, folder = DISTRIBUTIONS[name], ENVIRONMENTS / name
    stamp, sources = folder / "installed", (Path(__file__), ROOT / ".venv/installed")
    if stamp.exists() and all(stamp.stat().st_mtime > each.stat().st_mtime for each in sources):
        return folder
    print(f"Installing the environment for {name}: a few minutes, once.", flush=True)
    run(find_python(distribution.python), "-m", "venv", "--clear", folder, check=True)
    install = (folder / "bin/python", "-m", "pip", "install", "--quiet")
    run(*install, *distribution.requirements, *TOOLS, check=True)
    # Without isolation, ouc_msgs is compiled by this distribution's own generators.
    run(
        *install, "--no-deps", "--no-build-isolation", "--editable", ROOT, folder=folder, check=True
    )
    stamp.touch()
    return folder


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=DISTRIBUTIONS)
    only, failed = parser.parse_args().only, []
    for name in [only] if only else DISTRIBUTIONS:
        python = environment_for(name) / "bin/python"
        print(f"Testing for {name}, with", flush=True)
        versions = (
            "import sys, numpy, scipy; from ouc_common.installation import rclpy_version; "
            "print('Python', sys.version.split()[0], 'NumPy', numpy.__version__, "
            "'SciPy', scipy.__version__, 'rclpy', '.'.join(map(str, rclpy_version())))"
        )
        run(python, "-c", versions, check=True)
        if run(python, "-m", "pytest", "--numprocesses", 2, *TESTS):
            failed.append(name)
    print(f"FAIL: {', '.join(failed)}" if failed else "PASS")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
