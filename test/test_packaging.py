"""Both builds, each from a copy of the sources and used from outside it."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
CHECK = (
    "import sys, sgrrt_ros.nodes.planner_node as node, sgrrt_ros.srv as srv; from rclpy import serialization; "
    "serialization.serialize_message(srv.PlanMotion.Request()); print(node.__file__, srv.__file__)"
)


@pytest.fixture
def sources(tmp_path):
    pytest.importorskip("rosidl_generator_py")
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "build", "install", "log", "demo-out")
    return shutil.copytree(ROOT, tmp_path / "src/sgrrt_ros", ignore=unwanted)


def run(command, folder):
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables |= {"CMAKE_PREFIX_PATH": os.environ.get("AMENT_PREFIX_PATH", sys.prefix), "MAKEFLAGS": "-j4"}
    done = subprocess.run(
        ["bash", "-ec", command], cwd=folder, env=variables, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def test_colcon_builds_a_package_that_runs(sources, tmp_path):
    pytest.importorskip("colcon_ros")
    run(f"colcon build --cmake-args -DPython3_EXECUTABLE={sys.executable}", tmp_path)
    printed = run(
        f". install/setup.bash; python -c '{CHECK}'; install/sgrrt_ros/lib/sgrrt_ros/sgrrt --version", tmp_path
    )
    assert printed.count(str(tmp_path / "install")) == 2
    assert (tmp_path / "install/sgrrt_ros/share/sgrrt_ros/launch/shelf.launch.py").is_file()


def test_the_wheel_holds_the_modules_the_interfaces_and_the_data(sources, tmp_path):
    run(f"python -m pip wheel --no-deps --no-build-isolation --no-index {sources}", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    own = {str(path.relative_to(sources)) for path in (sources / "sgrrt_ros").rglob("*") if path.is_file()}
    assert own <= set(names)
    for ending in "srv/_plan_motion.py", "config/fastdds_loopback.xml", "lib/sgrrt_ros/sgrrt_planner", "LICENSE":
        assert any(name.endswith(ending) for name in names), ending
