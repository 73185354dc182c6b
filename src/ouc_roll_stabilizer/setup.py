from glob import glob

from setuptools import find_packages, setup

NAME = "ouc_roll_stabilizer"
NODES = [
    "autopilot",
    "roll_stabilizer",
    "actuator_limiter",
    "frequency_estimator",
    "onboard_nodes",
    "stack_adapter",
    "recorder",
    "black_box",
]

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    extras_require={"test": ["pytest"]},  # without it, colcon runs unittest and finds nothing
    package_data={NAME: ["py.typed", "*/*.yaml", "*/*.xml"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/config", glob("config/*.yaml")),
        (f"share/{NAME}/config/stacks", glob("config/stacks/*.yaml")),
        (f"share/{NAME}/examples/gazebo", glob("examples/gazebo/*.*")),
    ],
    entry_points={"console_scripts": [f"{node} = {NAME}.nodes.{node}:main" for node in NODES]},
)
