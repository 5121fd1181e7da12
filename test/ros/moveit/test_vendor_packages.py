"""The planner node on small MoveIt configuration packages, laid out as arms' vendors lay out theirs."""

import pytest
import yaml
from support import robots
from support.ros import Response, plan_until, running

# isort: split
from sensor_msgs.msg import JointState
from std_msgs.msg import String

import sgrrt_ros as sg
from sgrrt_ros.ros.common import names
from sgrrt_ros.ros.common.qos import LATCHED
from sgrrt_ros.ros.launch.robot_arguments import robot_parameters
from sgrrt_ros.ros.messages.standard import trajectory_of
from sgrrt_ros.ros.moveit.config import parameters as configuration
from sgrrt_ros.ros.moveit.config.package import ConfigPackage

pytestmark = pytest.mark.ros

JOINTS = ["shoulder", "elbow"]
XMLNS = 'xmlns:xacro="http://wiki.ros.org/xacro"'
DOF = '<xacro:arg name="dof" default="3"/>'
RULE = '<disable_collisions link1="upper" link2="fore"/>'
ARGUMENTS = dict.fromkeys(["group", "params_file", "joint_limits", "xacro_args", "joint_state_topics"], "")
ARGUMENTS |= dict.fromkeys(["camera_topic", "camera_pose", "camera_link"], "")
ARGUMENTS |= {"profile": "none", "perception": "false", "use_sim_time": "false", "max_scaling": "1"}


def group(name, tip="fore"):
    return f'<group name="{name}"><chain base_link="base" tip_link="{tip}"/></group>'


def controllers(name, joints=JOINTS, kind="FollowJointTrajectory"):
    return yaml.safe_dump({"controller_names": [name], name: {"type": kind, "action_ns": "go", "joints": joints}})


def limits(velocity, joints=JOINTS):
    entries = (f"  {name}: {{max_velocity: {velocity}, max_acceleration: 50}}\n" for name in joints)
    return "joint_limits:\n" + "".join(entries)


def top(macro_file, call, name="r", arguments=""):
    include = f'<xacro:include filename="$(find acme_moveit_config)/srdf/{macro_file}"/>'
    return f'<robot {XMLNS} name="{name}">{arguments}{include}{call}</robot>'


ABSENT_GRIPPER = {  # as for the FR3 and the Gen3
    "config/acme.srdf": robots.robot(group("arm"), group("hand", "finger"), RULE),
    "config/acme_joint_limits.yaml": limits(0.25, [*JOINTS, "finger_joint1"]),
    "config/acme_controllers.yaml": controllers("arm_controller"),
}
SRDF_FOLDER = {  # as for the UR
    "srdf/any.srdf.xacro": top(
        "macro.srdf.xacro", "<xacro:arm/>", "$(arg name)", '<xacro:arg name="name" default="a"/>'
    ),
    "srdf/macro.srdf.xacro": f'<robot {XMLNS}><xacro:macro name="arm">{group("arm")}{RULE}</xacro:macro></robot>',
    "config/joint_limits.yaml": limits("!degrees 14.324"),
    "config/moveit_controllers.yaml": controllers("arm_controller"),
}
SEVERAL_MODELS = {  # as for the xArm
    "srdf/acme.srdf.xacro": top("macro.srdf.xacro", '<xacro:arm dof="$(arg dof)"/>', "r", DOF),
    "srdf/dual_acme.srdf.xacro": top("macro.srdf.xacro", ""),
    "srdf/macro.srdf.xacro": f'<robot {XMLNS}><xacro:macro name="arm" params="dof">'
    + group("acme${dof}", "${'fore' if dof == 2 else 'wrist'}")
    + f"{RULE}</xacro:macro></robot>",
    "config/acme2/joint_limits.yaml": limits(0.25),
    "config/acme2/controllers.yaml": controllers("arm_controller"),
    "config/acme2/fake_controllers.yaml": controllers("fake_controller"),
    "config/acme3/joint_limits.yaml": limits(1),
    "config/acme3/controllers.yaml": controllers("other_controller"),
    "config/gripper/controllers.yaml": controllers("gripper", ["finger"], "GripperCommand"),
}


def write_package(folder, files):
    for name, text in files.items():
        (path := folder / "acme_moveit_config" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return folder / "acme_moveit_config"


def plan_beside_a_driver(folder, files, arguments, **parameters):
    """Start the planner as robot.launch.py does. Return a trajectory, the log and the latched SRDF."""
    given = ARGUMENTS | {"moveit_config": str(write_package(folder, files)), "joint_state_topics": "acme/states, hand"}
    defaults, launched = robot_parameters(given | arguments)
    parameters |= {"publish_robot_description_semantic": True, "joint_state_timeout": 60.0}
    with running(folder, planner=defaults | launched | parameters) as (nodes, client):
        node, srdfs = client.node, []
        node.create_publisher(String, names.DESCRIPTION, LATCHED).publish(String(data=robots.planar()))
        node.create_subscription(String, names.SEMANTIC, srdfs.append, LATCHED)
        states = node.create_publisher(JointState, "acme/states", 1)
        node.create_timer(0.1, lambda: states.publish(JointState(name=JOINTS, position=[0.0, 0.0])))
        goal, scaling = {"shoulder": 1.0, "elbow": 0.0}, {"velocity_scaling": 1.0, "acceleration_scaling": 1.0}
        response = plan_until(client, Response.SUCCESS, goal, **scaling)
        client.wait_for(lambda: srdfs, "the SRDF")
        return trajectory_of(response.trajectory), nodes.log("planner"), srdfs[0].data


@pytest.mark.parametrize(
    ("files", "arguments"), [(ABSENT_GRIPPER, {}), (SRDF_FOLDER, {}), (SEVERAL_MODELS, {"xacro_args": "dof:=2"})]
)
def test_a_vendors_layout_plans_within_its_limits(tmp_path, files, arguments):
    trajectory, log, srdf = plan_beside_a_driver(tmp_path, files, arguments)
    assert trajectory.velocities.max() == pytest.approx(0.25, rel=0.02)
    assert "MoveIt configuration" not in log
    assert sg.load_robot(robots.planar(), srdf).joint_names == tuple(JOINTS)


def test_parameters_beat_a_packages_limits(tmp_path):
    slower = {"robot_description_planning.joint_limits.shoulder.max_velocity": 0.1}
    trajectory, *_ = plan_beside_a_driver(tmp_path, SRDF_FOLDER, {}, **slower)
    assert trajectory.velocities.max() == pytest.approx(0.1, rel=0.02)


def test_a_package_without_limits_or_controllers_gets_warnings(tmp_path):
    _, log, _ = plan_beside_a_driver(tmp_path, {"config/a.srdf": robots.robot(group("arm"), RULE)}, {})
    assert "gives no acceleration limit for shoulder, elbow" in log
    assert "lists no controllers" in log


def test_the_controllers_of_all_the_srdfs_groups_count(tmp_path):
    package = ConfigPackage(str(write_package(tmp_path, SEVERAL_MODELS)), [])
    entries = configuration.controllers(package.execution_parameters(["acme2", "gripper"]))
    assert [entry.name for entry in entries] == ["arm_controller", "gripper"]


def test_an_srdf_for_another_model_is_refused_with_the_arguments_that_chose_it(tmp_path):
    package = ConfigPackage(str(write_package(tmp_path, SEVERAL_MODELS)), [])
    with pytest.raises(sg.InputError, match=r"'wrist'.* expanded with dof:=3, which xacro_args can change"):
        sg.load_robot(robots.planar(), package.srdf())
