"""Each of move_group's parameters is honoured, refused by name, named in a warning, or documented as harmless."""

import re

import pytest
from support import robots
from support.folders import ROOT

import sgrrt_ros as sg
from sgrrt_ros.ros.common.parameters import PLANNER
from sgrrt_ros.ros.moveit.config import parameters as configuration
from sgrrt_ros.ros.moveit.config import table as parameter_table
from sgrrt_ros.ros.moveit.config.review import review
from sgrrt_ros.ros.moveit.planner_settings import PlannerSettings

ROBOT = sg.load_robot(robots.planar())
PLANNING, EXECUTION, MANAGER = "robot_description_planning", "trajectory_execution", configuration.CONTROLLERS
ARM = f"{MANAGER}.arm"
CELL = {
    "planning_pipelines": ["ompl", "pilz_industrial_motion_planner"],
    f"{MANAGER}.controller_names": ["spare", "arm"],
    **{f"{MANAGER}.{name}.type": "FollowJointTrajectory" for name in ("arm", "spare")},
    **{f"{MANAGER}.{name}.joints": ["shoulder", "elbow"] for name in ("arm", "spare")},
}

# The parameters that the Jazzy source of move_group and its libraries reads, with values that ask for something.
UPSTREAM = {
    "allow_trajectory_execution": False,
    "capabilities": "move_group/ExecuteTaskSolutionCapability",
    "disable_capabilities": "move_group/GetUrdfService move_group/MoveGroupExecuteTrajectoryAction",
    "planning_pipelines": ["pilz_industrial_motion_planner"],
    "default_planning_pipeline": "pilz_industrial_motion_planner",
    "monitor_dynamics": True,
    "planning_scene_frame_publishing_rate": 5,
    "planning_scene_tf_prefix": "scene",
    "collision_detector": "Bullet",
    "constraint_samplers": "my_package/MySampler",
    "plan_execution.record_trajectory_state_frequency": 10.0,
    "planning_pipelines.pipeline_names": ["ompl"],
    "planning_pipelines.namespace": "",
    "planning_scene_monitor_options.name": "monitor",
    "planning_scene_monitor_options.robot_description": "left_description",
    "planning_scene_monitor_options.wait_for_initial_state_timeout": 10.0,
    **{f"robot_description{kind}": "<robot/>" for kind in ("", "_semantic")},
    **{f"publish_robot_description{kind}": True for kind in ("", "_semantic")},
    **{f"robot_description{kind}_timeout": 30.0 for kind in ("", "_semantic")},
    **{f"robot_description{kind}_continuous": True for kind in ("", "_semantic")},
    **{f"publish_{what}_updates": False for what in ("geometry", "state", "transforms")},
    "publish_planning_scene": False,
    "publish_planning_scene_hz": 2.0,
    **{f"{PLANNING}.default_{what}_padding": 0.01 for what in ("robot", "object", "attached")},
    f"{PLANNING}.default_robot_link_padding.fore": 0.01,
    f"{PLANNING}.default_robot_scale": 1.1,
    f"{PLANNING}.default_robot_link_scale.fore": 1.1,
    f"{PLANNING}.default_collision_operations": ["disable"],
    f"{PLANNING}.shape_transform_cache_lookup_wait_time": 0.1,
    **{f"{PLANNING}.default_{what}_scaling_factor": 0.1 for what in ("velocity", "acceleration")},
    f"{PLANNING}.cartesian_limits.max_trans_vel": 1.0,
    **{f"{PLANNING}.joint_limits.elbow.{end}_position": 0.5 for end in ("min", "max")},
    **{f"{PLANNING}.joint_limits.elbow.max_{what}": 0.5 for what in ("velocity", "acceleration", "jerk")},
    **{f"{PLANNING}.joint_limits.elbow.has_{what}_limits": True for what in ("velocity", "acceleration", "jerk")},
    "robot_description_kinematics.arm.kinematics_solver": "kdl_kinematics_plugin/KDLKinematicsPlugin",
    "robot_description_kinematics.arm.kinematics_solver_search_resolution": 0.005,
    "robot_description_kinematics.arm.position_only_ik": True,
    "arm.kinematics_solver_timeout": 0.005,
    "ompl.planning_plugins": ["ompl_interface/OMPLPlanner"],
    "ompl.request_adapters": ["my_package/KeepUpright"],
    "ompl.response_adapters": ["default_planning_response_adapters/AddRuckigTrajectorySmoothing"],
    "ompl.capabilities": "pilz_industrial_motion_planner/MoveGroupSequenceAction",
    "ompl.display_path_topic": "my_path",
    "ompl.display_contacts_topic": "my_contacts",
    "ompl.progress_topic": "my_progress",
    "ompl.fix_start_state": True,
    "ompl.default_workspace_bounds": 10.0,
    "ompl.totg.path_tolerance": 0.01,
    "ompl.planner_configs.RRTConnect.range": 0.1,
    "ompl.arm.longest_valid_segment_fraction": 0.005,
    "move_group.start_state_max_bounds_error": 0.1,
    "sensors": ["head"],
    "octomap_frame": "base",
    "octomap_resolution": 0.05,
    "moveit_manage_controllers": True,
    "moveit_controller_manager": "moveit_ros_control_interface/Ros2ControlManager",
    "ros_control_namespace": "/left",
    "controller_service_call_timeout": 5.0,
    f"{EXECUTION}.execution_duration_monitoring": False,
    f"{EXECUTION}.allowed_execution_duration_scaling": 2.0,
    f"{EXECUTION}.allowed_goal_duration_margin": 2.0,
    f"{EXECUTION}.allowed_start_tolerance": 0.05,
    f"{EXECUTION}.allowed_start_tolerance_joints.elbow": 0.05,
    f"{EXECUTION}.control_multi_dof_joint_variables": True,
    f"{EXECUTION}.execution_velocity_scaling": 0.5,
    f"{EXECUTION}.wait_for_trajectory_completion": False,
    f"{MANAGER}.controller_names": ["arm", "spare"],
    f"{ARM}.type": "GripperCommand",
    f"{ARM}.joints": ["elbow"],
    f"{ARM}.action_ns": "follow",
    f"{ARM}.default": True,
    f"{ARM}.allowed_execution_duration_scaling": 2.0,
    f"{ARM}.allowed_goal_duration_margin": 2.0,
    **{f"{ARM}.{key}": 1.0 for key in ("max_effort", "max_velocity")},
    **{f"{ARM}.{key}": True for key in ("parallel", "allow_failure")},
    f"{ARM}.command_joint": "elbow",
    "warehouse_plugin": "warehouse_ros_sqlite::DatabaseConnection",
}


def documented(heading):
    """Return the names in the first column of a section's table."""
    page = (ROOT / "docs/reference/move-group-parameters.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return {name for row in re.findall(r"^\| ([^|]*)", section, re.MULTILINE) for name in re.findall("`(.*?)`", row)}


def documented_as_harmless(name):
    names = {"<pipeline>": "(ompl|move_group)", "<controller>": "arm", "<group>": "arm", r"\*": ".*"}
    patterns = (
        re.sub(r"<\w+>|\\\*", lambda part: names.get(part[0], "head"), re.escape(one))
        for one in documented("Harmless to ignore")
    )
    return any(re.fullmatch(pattern, name) for pattern in patterns)


def takes_an_empty_pipeline(parameters):
    try:
        return bool(PlannerSettings(sg.PLANNERS[0], parameters).choose("", "", "", []))
    except sg.InputError:
        return False


def effects(parameters):
    """Return all that the node takes from the parameters."""
    return (
        [parameters.get(name) for name in PLANNER],
        configuration.flag(parameters, "allow_trajectory_execution", True),
        configuration.joint_limits(parameters),
        dict(configuration.padded(sg.World(ROBOT), parameters).link_padding),
        configuration.controllers(parameters),
        configuration.start_tolerance(parameters),
        configuration.start_tolerances_by_joint(parameters, ROBOT),
        configuration.duration_limits(parameters, "arm"),
        takes_an_empty_pipeline(parameters),
    )


@pytest.mark.parametrize("name", UPSTREAM)
def test_a_parameter_has_an_effect_or_is_named_or_is_documented_as_harmless(name):
    given = CELL | {name: UPSTREAM[name]}
    try:
        remarks = review(given)
    except sg.InputError as error:
        remarks = [str(error)]
    if remarks:
        assert [remark.startswith(f"the parameter {name} is {UPSTREAM[name]!r}") for remark in remarks] == [True]
    else:
        assert (effects(given) != effects(CELL)) != documented_as_harmless(name)


def test_the_manual_and_the_node_agree_on_every_parameter():
    assert documented("Honoured") == {*parameter_table.HONOURED}
    assert documented("Refused") == {*parameter_table.REFUSED}
    assert documented("Not honoured, with a warning") == {*parameter_table.WARNED}
    assert documented("Harmless to ignore") == {*parameter_table.HARMLESS}


def test_the_values_of_a_generated_launch_file_pass_without_a_remark():
    usual = {
        "allow_trajectory_execution": True,
        "capabilities": "",
        "disable_capabilities": "",
        "publish_planning_scene": True,
        "monitor_dynamics": False,
        "moveit_controller_manager": f"{MANAGER}/MoveItSimpleControllerManager",
        "ompl.request_adapters": ["default_planning_request_adapters/CheckStartStateBounds"],
        "sensors": [""],
        f"{PLANNING}.default_robot_scale": 1.0,
    }
    assert review(CELL | usual) == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("disable_capabilities", "move_group/MoveGroupMoveAction"),
        ("moveit_controller_manager", "moveit_fake_controller_manager/MoveItFakeControllerManager"),
        ("allow_trajectory_executon", False),
        (f"{EXECUTION}.allow_trajectory_execution", False),
    ],
)
def test_what_was_meant_to_keep_the_arm_still_ends_the_node(name, value):
    with pytest.raises(sg.InputError, match=f"parameter {name}"):
        review({name: value})


def test_unknown_names_are_listed_and_our_own_are_not():
    odd = [f"{MANAGER}.unlisted.type", "stomp.num_rollouts", f"{EXECUTION}.allowed_start_tolerence", "wibble"]
    known = {"sensors": ["head"], "head.max_range": 2.0, "mine.planning_plugin": "x", "mine.range": 1, "padding": 0.1}
    assert review(CELL | dict.fromkeys(odd, 1) | known, {"padding"})[1:] == [
        f"these parameters are unknown, and have no effect: {', '.join(odd)}"
    ]


@pytest.mark.ros
def test_a_plan_only_node_never_commands_its_controller_and_cannot_be_talked_round(tmp_path):
    from support.ros import PLANAR, Response, call, plan_until, running

    # isort: split
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter
    from support.mock_hardware import MockHardware

    planner = PLANAR | {"use_perception": False, "joint_state_timeout": 5.0, "allow_trajectory_execution": False}
    planner |= {"wibble": 1, "cameras": ["mast"], "mast_topic": "points", "capabilities": "my/Capability"}
    with running(tmp_path, planner=planner) as (nodes, client):
        hardware, goal = MockHardware(client), {"shoulder": 0.1, "elbow": 0.0}
        plan_until(client, Response.SUCCESS, goal)
        change = Parameter("allow_trajectory_execution", value=True).to_parameter_msg()
        (result,) = call(client, SetParameters, "sgrrt_planner/set_parameters", parameters=[change]).results
        assert (result.successful, "only at start-up" in result.reason) == (False, True)
        response = client.plan(goal, execute=True)
        assert (response.code, "allow_trajectory_execution" in response.message) == (Response.CONTROL_FAILED, True)
        assert not hardware.commands
        assert "have no effect: wibble\n" in nodes.log("planner")
        assert "capabilities is 'my/Capability', which is not honoured" in nodes.log("planner")
