"""What the launch files generate and pass on, and MoveIt configuration packages."""

from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support import robots

import sgrrt_ros as sg
from sgrrt_ros.core.files import config_file
from sgrrt_ros.demo import scenario
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.parameters import PERCEPTION, PLANNER
from sgrrt_ros.ros.launch import generated_files as generated
from sgrrt_ros.ros.launch.robot_arguments import PROFILES, robot_parameters
from sgrrt_ros.ros.moveit.config import parameters as configuration
from sgrrt_ros.ros.moveit.config.package import ConfigPackage
from sgrrt_ros.simulation import shelf

UNSET = dict.fromkeys(["moveit_config", "group", "params_file", "max_scaling", "joint_limits"], "")
UNSET |= dict.fromkeys(["camera_topic", "camera_pose", "camera_link", "xacro_args", "joint_state_topics"], "")
UNSET |= {"profile": "none", "perception": "true", "use_sim_time": "false"}
CONTROLLERS = {"controller_names": ["arm"], "arm": {"type": "FollowJointTrajectory", "joints": ["elbow"]}}


@pytest.fixture(scope="module")
def cell(panda):
    return scenario.shelf_workcell()


@pytest.mark.parametrize("hardware", ["mock", "gazebo"])
def test_the_hardware_offers_what_the_controller_claims_and_the_robot_is_unchanged(cell, hardware, tmp_path):
    controllers = generated.write_controllers(tmp_path, cell.robot, False)
    home = dict(zip(cell.robot.joint_names, shelf.HOME, strict=True))
    text = (
        generated.mock_urdf(cell.urdf, cell.robot, home)
        if hardware == "mock"
        else generated.harmonic_urdf(cell, controllers)
    )
    (control,) = ElementTree.fromstring(text).findall("ros2_control")
    claims = yaml.safe_load(controllers.read_text())[PLANNER["controller"].default]["ros__parameters"]
    for name in claims["joints"]:
        joint = control.find(f"joint[@name='{name}']")
        for kind in "command", "state":
            assert [one.get("name") for one in joint.findall(f"{kind}_interface")] == claims[f"{kind}_interfaces"]
        assert float(joint.findtext("state_interface/param")) == home[name]
    assert control.find("joint[@name='panda_finger_joint2']/command_interface") is None
    reloaded = sg.load_robot(text, group=claims["joints"])
    np.testing.assert_allclose(reloaded.link_pose("panda_hand", home), cell.robot.link_pose("panda_hand", home))


def test_harmonics_camera_looks_along_x_at_the_same_shelf(cell, tmp_path):
    world = ElementTree.parse(generated.write_harmonic_world(tmp_path, cell))
    *boxes, camera = (np.array(model.findtext("pose").split(), float) for model in world.iter("model"))
    np.testing.assert_allclose([box[:3] for box in boxes], [box.position for box in shelf.obstacles()])
    ahead, _, up = Rotation.from_euler("xyz", camera[3:]).as_matrix().T
    np.testing.assert_allclose([ahead, -up], cell.root_from_camera[:3, [2, 1]].T, atol=1e-9)
    assert f"{world.findtext('.//sensor/topic')}/points" == names.CAMERA_POINTS


def test_hardware_is_slowed_unless_the_user_says_otherwise(tmp_path):
    (own := tmp_path / "own.yaml").touch()
    given = UNSET | {"profile": "fr3", "params_file": str(own), "camera_pose": "[1, 2 3 0 0 0 1]", "max_scaling": "1"}
    default, profile, file, arguments = robot_parameters(given)
    assert (default, profile.name, file) == ({"max_scaling": 0.2}, "fr3.yaml", own)
    assert (arguments["max_scaling"], arguments["camera_pose"]) == (1, [1, 2, 3, 0, 0, 0, 1])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"moveit_config": ""}, "say which robot it is"),
        ({"max_scaling": "20"}, "the argument max_scaling must be between 0.001 and 1, not 20"),
        ({"max_scaling": "slow"}, "'slow'"),
        ({"camera_pose": "1 2 3"}, "camera_pose must be 7 numbers"),
        ({"camera_topic": "my camera"}, "'my camera'"),
        ({"xacro_args": "dof=6"}, "name:=value, not 'dof=6'"),
        ({"xacro_args": "name:='my arm"}, "No closing quotation"),
        ({"joint_state_topics": "a, a"}, "the topic 'a'"),
        ({"params_file": "absent.yaml"}, "'absent.yaml'"),
    ],
)
def test_a_faulty_argument_is_named(changes, cause):
    with pytest.raises(sg.InputError, match=cause):
        robot_parameters(UNSET | {"moveit_config": "mine"} | changes)


@pytest.mark.parametrize("profile", PROFILES[1:])
def test_a_profile_holds_sound_parameters(profile):
    values = yaml.safe_load(config_file(f"profiles/{profile}.yaml").read_text())["/**"]["ros__parameters"]
    assert [(PERCEPTION | PLANNER)[name].check(value, name) for name, value in values.items()] == [*values.values()]


def test_rviz_shows_the_topics_that_the_nodes_publish():
    displays = yaml.safe_load(config_file("sgrrt.rviz").read_text())["Visualization Manager"]["Displays"]
    shown = {display["Topic"]["Value"]: display["Class"].split("/")[1] for display in displays if "Topic" in display}
    assert shown == {
        names.OBSTACLE_POINTS: "PointCloud2",
        names.ELLIPSOIDS: "MarkerArray",
        names.MARKERS: "MarkerArray",
    }


def write_package(folder, **files):
    (folder / "config").mkdir(parents=True)
    for name, content in files.items():
        (folder / "config" / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
    return ConfigPackage(folder.name, [folder.parent])


@pytest.mark.parametrize(
    "files",
    [
        {
            "moveit_controllers.yaml": {configuration.CONTROLLERS: CONTROLLERS},
            "joint_limits.yaml": "",
            "b_joint_limits.yaml": "",
        },
        {"a_controllers.yaml": CONTROLLERS, "a_ros_controllers.yaml": "/**: {}", "a_joint_limits.yaml": ""},
    ],
)
def test_a_configuration_package_is_read_in_both_common_layouts(tmp_path, files):
    package = write_package(tmp_path / "mine", **files, **{"a.srdf": robots.ignoring(), "part.srdf.xacro": ""})
    (controller,) = configuration.controllers(package.execution_parameters())
    assert (controller.name, controller.joints, package.srdf().endswith("a.srdf")) == ("arm", ["elbow"], True)
    assert package.joint_limits()[0].endswith(("/joint_limits.yaml", "/a_joint_limits.yaml"))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "no SRDF in .*; set robot_description_semantic"),
        ({"a.srdf": "", "b.srdf": ""}, "a.srdf and b.srdf; set robot_description_semantic"),
        (
            {"a.srdf": "", "moveit_controllers.yaml": "controller_names: ["},
            "moveit_controllers.yaml' is not valid YAML",
        ),
        ({"a.srdf": "", "moveit_controllers.yaml": ""}, "must hold a mapping"),
        ({"a.srdf": "", "a_controllers.yaml": CONTROLLERS, "b_controllers.yaml": CONTROLLERS}, "keep one"),
    ],
)
def test_an_unclear_configuration_package_is_refused(tmp_path, files, cause):
    package = write_package(tmp_path / "mine", **files)
    with pytest.raises(sg.InputError, match=cause):
        package.srdf() and package.execution_parameters()
