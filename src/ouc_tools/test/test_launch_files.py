import os
import runpy
import sys
from pathlib import Path

import pytest

REASON = "ROS's launch and launch_ros are not on PyPI; source a ROS 2 installation to run this"
launch = pytest.importorskip("launch.launch_service", reason=REASON)
pytest.importorskip("launch_ros", reason=REASON)

ONBOARD = {"autopilot", "roll_stabilizer", "actuator_limiter", "frequency_estimator"}


@pytest.mark.parametrize(
    ("name", "arguments", "expected"),
    [
        ("sim", {"namespace": "ship", "fast": "true"}, ONBOARD | {"vessel_sim"}),
        ("onboard", {"controller": "paper"}, ONBOARD),
        ("onboard", {"one_process": "true", "shadow": "true"}, {"onboard_nodes"}),
        ("onboard", {"autopilot": "false", "engage": "true"}, ONBOARD - {"autopilot"}),
    ],
)
def test_a_launch_file_starts_its_nodes(name, arguments, expected):
    from launch import LaunchDescription, LaunchService, actions, event_handlers
    from ouc_tools.live.isolation import isolated_domain

    started = set()

    def note(event, _):
        started.add(Path(event.cmd[0]).name)
        return actions.Shutdown() if len(started) == len(expected) else None

    file = Path(__file__).parents[3] / f"launch/{name}.launch.py"
    with isolated_domain():
        os.environ.setdefault("AMENT_PREFIX_PATH", sys.prefix)
        service = LaunchService()
        service.include_launch_description(
            LaunchDescription(
                [
                    *(actions.SetLaunchConfiguration(*pair) for pair in arguments.items()),
                    actions.RegisterEventHandler(event_handlers.OnProcessStart(on_start=note)),
                    runpy.run_path(str(file))["generate_launch_description"](),
                ]
            )
        )
        assert service.run() == 0
    assert started == expected
