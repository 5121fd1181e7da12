"""The robots and planners that many tests share, and the markers that run only when named."""

import pytest
from hypothesis import HealthCheck, settings
from support import robots
from support.judge import Judge
from support.pipeline_harness import KINDS, PLANAR_SRDF, PipelineHarness, groups_of

import sgrrt_ros as sg
from sgrrt_ros.simulation.gazebo.installation import install_harmonic

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def medley_files(tmp_path_factory):
    return robots.write_medley(tmp_path_factory.mktemp("medley"))


@pytest.fixture(scope="session")
def medley(medley_files):
    """A planner for the robot with every kind of joint and shape, and its judge."""
    robot = sg.load_robot(*medley_files)
    return sg.Planner(robot), Judge(*medley_files, robot.joint_names)


@pytest.fixture(scope="session")
def panda():
    """A planner for the Panda's arm, and its judge."""
    urdf, srdf, share = robots.panda_files()
    robot = sg.load_robot(urdf, srdf, package_dirs=[share])
    return sg.Planner(robot), Judge(urdf, srdf, robot.joint_names, share)


@pytest.fixture(params=["medley", "panda"])
def judged(request):
    """Each of the two in turn."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def planar():
    return sg.Planner(sg.load_robot(robots.planar()))


@pytest.fixture(scope="session")
def pointer():
    return sg.Planner(sg.load_robot(robots.pointer()))


@pytest.fixture(params=KINDS)
def kind(request):
    """Which objects stand for MoveIt's messages."""
    return request.param


@pytest.fixture
def harness(kind):
    """The planar arm behind MoveIt's interfaces, stretched out at -0.6."""
    return PipelineHarness(kind, groups_of(robots.planar(), PLANAR_SRDF), {"shoulder": -0.6, "elbow": 0.0})


@pytest.fixture
def panda_harness(kind):
    """The Panda likewise, pointing down in front of itself."""
    positions = {f"panda_joint{index}": at for index, at in enumerate((0, -0.3, 0, -2.2, 0, 1.9, 0.8), 1)}
    return PipelineHarness(kind, groups_of(*robots.panda_files()), positions | {"panda_finger_joint1": 0.02})


@pytest.fixture(scope="session")
def harmonic():
    """Gazebo Harmonic. Its tests run only when they are asked for, so they fail if it cannot be installed."""
    return install_harmonic(print)


@pytest.fixture(scope="session", params=["mujoco", pytest.param("gazebo", marks=pytest.mark.gazebo)])
def simulator(request):
    """Each back end's name in turn, once it is installed."""
    if request.param == "gazebo":
        request.getfixturevalue("harmonic")
    return request.param


def pytest_collection_modifyitems(config, items):
    """The tests that need root, Gazebo or minutes of fitting, run only when their marker is named."""
    unasked = [marker for marker in ("gazebo", "network", "every_arm") if marker not in config.option.markexpr]
    left_out = [item for item in items if any(item.get_closest_marker(marker) for marker in unasked)]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]
