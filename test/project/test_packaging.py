"""Both builds, each from a copy of the sources and used from outside it."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from support.folders import ROOT

pytestmark = pytest.mark.slow

PYTEST = "python -P -m pytest -c /dev/null --noconftest -p no:cacheprovider"
CHECK = (
    "import sys, sgrrt_ros.ros.planner.node as node, sgrrt_ros.srv as srv; from rclpy import serialization; "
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


def test_colcon_builds_a_package_that_runs_and_passes_its_tests(sources, tmp_path):
    pytest.importorskip("colcon_ros")
    run(f"colcon build --cmake-args -DPython3_EXECUTABLE={sys.executable}", tmp_path)
    printed = run(
        f". install/setup.bash; python -c '{CHECK}'; install/sgrrt_ros/lib/sgrrt_ros/sgrrt --version", tmp_path
    )
    assert printed.count(str(tmp_path / "install")) == 2
    assert "2 passed" in run("colcon test --event-handlers console_direct+; colcon test-result", tmp_path)
    for node in "planner", "perception", "simulator":
        script = (tmp_path / f"install/sgrrt_ros/lib/sgrrt_ros/sgrrt_{node}").read_text()
        assert script.endswith(f"cli.nodes import {node}\n\nraise SystemExit({node}())\n")
    assert (tmp_path / "install/sgrrt_ros/share/sgrrt_ros/launch/shelf.launch.py").is_file()


def test_the_wheel_holds_everything_and_works_once_installed(sources, tmp_path):
    run(f"python -m pip wheel --no-deps --no-build-isolation --no-index {sources}", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    own = {str(path.relative_to(sources)) for path in (sources / "sgrrt_ros").rglob("*") if path.is_file()}
    assert own <= set(names)
    for ending in "srv/_plan_motion.py", "config/fastdds_loopback.xml", "lib/sgrrt_ros/sgrrt_planner", "LICENSE":
        assert any(name.endswith(ending) for name in names), ending
    run(f"python -m pip install --no-deps --no-index --ignore-installed --prefix prefix {wheel}", tmp_path)
    (site,) = tmp_path.glob("prefix/lib/python*/site-packages")
    paths = f"export PYTHONPATH={site} LD_LIBRARY_PATH={tmp_path}/prefix/lib:$LD_LIBRARY_PATH"
    assert run(f"{paths}; python -c '{CHECK}'", tmp_path).count(str(site)) == 2
    assert "2 passed" in run(f"{paths}; {PYTEST} {sources}/test/project/test_installed.py", tmp_path)


def test_without_ros_the_library_builds_and_plans_and_writes_nothing_beside_itself(sources, tmp_path):
    run(
        f"SGRRT_INTERFACES=0 python -m pip install --no-deps --no-build-isolation --no-index -t site {sources}",
        tmp_path,
    )
    before = sorted((tmp_path / "site").rglob("*"))
    assert not any(path.suffix == ".so" for path in before)
    for module in "rclpy", "mujoco", "open3d":
        (tmp_path / "absent").mkdir(exist_ok=True)
        (tmp_path / f"absent/{module}.py").write_text(f"raise ModuleNotFoundError('{module} is absent')")
    assert "1 passed, 1 skipped" in run(
        f"PYTHONPATH=absent:site {PYTEST} {sources}/test/project/test_installed.py", tmp_path
    )
    assert sorted((tmp_path / "site").rglob("*")) == before


@pytest.mark.parametrize(("chosen", "wanted"), [("", False), ("1", True)])
def test_the_build_asks_for_ros_only_where_its_wheels_exist_or_if_told_to(sources, chosen, wanted):
    program = "import build_backend; print(build_backend.get_requires_for_build_wheel())"
    variables = f"SGRRT_INTERFACES={chosen} PIP_NO_INDEX=1 PIP_FIND_LINKS={sources} PYTHONPATH=tools"
    assert ("ros-ament-cmake" in run(f"{variables} python -c '{program}'", sources).splitlines()[-1]) is wanted
