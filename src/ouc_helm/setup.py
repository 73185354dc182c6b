from setuptools import find_packages, setup

NAME = "ouc_helm"
NODES = ["helm_panel", "signalk_bridge"]

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    extras_require={"test": ["pytest"]},  # without it, colcon runs unittest and finds nothing
    package_data={NAME: ["py.typed", "page/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    entry_points={"console_scripts": [f"{node} = {NAME}.nodes.{node}:main" for node in NODES]},
)
