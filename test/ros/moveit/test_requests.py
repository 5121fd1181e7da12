"""MoveIt's requests to plan, and those about one state."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.judge import assert_executable, seven
from support.messages import box, diff, joint_goal, numbers_of, orientation_goal, pose, pose_goal, position_goal, state
from support.pipeline_harness import assert_refused, motion, outcome

import sgrrt_ros as sg
from sgrrt_ros.ros.moveit.client_scene import plan_in_scene
from sgrrt_ros.ros.moveit.config import parameters as configuration
from sgrrt_ros.ros.pipeline.error_codes import Code

LEFT = joint_goal({"shoulder": 0.6, "elbow": 0.0})
POST = box("post", (0.2, 0.2, 1), 1.8)
ROOT, HAND = "panda_link0", "panda_hand"
ASIDE = [0.9, 0.2, 0.1, -1.9, 0.1, 2.1, 0.3]
TOOL = {
    "link_name": HAND,
    "object": box("tool", (0.01, 0.01, 0.1), 0, 0, 0.18, frame=HAND)
    | {"subframe_names": ["tip"], "subframe_poses": [pose(0, 0, 0.05, math.sin(0.4), 0, 0, math.cos(0.4))]},
}
HAND_FROM_TIP = np.block([[Rotation.from_euler("x", 0.8).as_matrix(), np.array([[0], [0], [0.23]])], [np.eye(4)[3]]])


def here(harness):
    return [harness.scene_monitor.states.current()[name] for name in harness.robot.joint_names]


@pytest.mark.parametrize(("frame", "offset"), [(HAND, np.eye(4)), ("tool/tip", HAND_FROM_TIP)])
def test_a_pose_goal_in_any_frame_is_reached_round_an_obstacle(panda_harness, panda, frame, offset):
    judge, origin = panda[1], np.eye(4)
    origin[:3] = np.column_stack([Rotation.from_euler("z", 0.7).as_matrix(), (0, 0, 3)])
    wall = box("wall", (0.3, 0.02, 0.5), 0.55, 0.25, 0.25, frame=ROOT)
    panda_harness.add(wall, box("mark", (0.1,) * 3, *seven(origin), frame=ROOT), attached=[TOOL])
    wanted = judge.link_pose(ASIDE, HAND) @ offset
    trajectory = motion(panda_harness.plan(pose_goal(frame, seven(np.linalg.inv(origin) @ wanted), "mark")))
    np.testing.assert_allclose(judge.link_pose(trajectory.positions[-1], HAND) @ offset, wanted, atol=2e-3)
    judge.assert_free(trajectory, [sg.Box("wall", (0.55, 0.25, 0.25), (0.15, 0.01, 0.25))], samples=100)


@pytest.mark.parametrize("parameterization", [0, 1])
def test_a_hand_stays_upright_along_the_path(panda_harness, panda, parameterization):
    judge, start = panda[1], panda[1].link_pose(here(panda_harness), HAND)
    upright = orientation_goal(HAND, seven(start)[3:], ROOT, (0.05, 0.05, math.pi), parameterization)
    panda_harness.add(box("wall", (0.3, 0.02, 0.5), 0.5, 0.22, 0.25, frame=ROOT))
    trajectory = motion(panda_harness.plan(position_goal(HAND, (0.3, 0.5, 0.35), ROOT), path_constraints=upright))
    assert judge.link_poses_along(trajectory, HAND)[:, 2, 2].max() < -math.cos(0.08)


def test_goals_are_alternatives_and_unnamed_joints_stay(harness):
    harness.add(POST)
    trajectory = motion(harness.plan({}, joint_goal({"shoulder": 0.0, "elbow": 0.0}), joint_goal({"elbow": -1.0})))
    np.testing.assert_allclose(trajectory.positions[-1], (-0.6, -1.0), atol=1e-5)


def test_the_srdfs_other_groups_are_planned_too(panda_harness):
    trajectory = motion(panda_harness.plan(joint_goal({"panda_finger_joint1": 0.035}), group_name="hand"))
    assert (trajectory.joint_names, trajectory.positions[-1, 0]) == (("panda_finger_joint1",), 0.035)


@pytest.mark.parametrize(("factor", "used"), [(0.0, 1.0), (0.1, 0.1), (7.0, 1.0)])
def test_scaling_outside_its_range_is_full_speed(harness, factor, used):
    trajectory = motion(harness.plan(LEFT, max_velocity_scaling_factor=factor, max_acceleration_scaling_factor=factor))
    assert_executable(trajectory, harness.robot, [-0.6, 0], used, used)
    assert np.abs(trajectory.sample(0.01, 2)).max() == pytest.approx(used, rel=0.02)


def test_a_cartesian_speed_limit_is_kept(harness):
    trajectory = motion(harness.plan(LEFT, cartesian_speed_limited_link="fore", max_cartesian_speed=0.2))
    assert 0.19 < np.abs(trajectory.sample(np.linspace(0, trajectory.duration, 5000), 1)[:, 0]).max() <= 0.2


def test_adjustments_are_reported_with_the_success(harness):
    response = harness.plan(joint_goal({"elbow": 3.2}), planner_id="RRTConnectkConfigDefault", pipeline_id="ompl")
    assert motion(response).positions[-1, 1] == 3
    assert_refused(response, Code.SUCCESS, "no planner 'RRTConnectkConfigDefault'")
    assert_refused(response, Code.SUCCESS, "target 3.2 of joint 'elbow'")


def test_a_planners_options_can_be_read_and_set_and_are_used(harness, caplog):
    def options(group="arm"):
        asked = harness.message("srv.GetPlannerParams", {"planner_config": "arm[rrt]", "group": group}, "Request")
        harness.message("srv.GetPlannerParams", answer := harness.settings.get(asked), "Response")
        return dict(zip(answer["params"]["keys"], answer["params"]["values"], strict=True))

    def set_step(value):
        fields = {"planner_config": "rrt", "group": "arm", "params": {"keys": ["step"], "values": [value]}}
        harness.settings.set(harness.message("srv.SetPlannerParams", fields, "Request"))

    harness.add(POST)
    set_step("0.05")
    set_step("far")
    assert (options()["step"], options("other")["step"], "'far'" in caplog.text) == ("0.05", "0.5", True)
    goal = sg.Goal(sg.JointConstraint("shoulder", 0.6), sg.JointConstraint("elbow", 0))
    planner = harness.pipeline.groups.default
    expected = planner.plan(harness.world.scene(), [-0.6, 0], goal, planner_id="rrt", options={"step": 0.05})
    found = motion(harness.plan(LEFT, planner_id="rrt"))
    np.testing.assert_allclose(found.sample(expected.trajectory.times), expected.trajectory.positions, atol=1e-9)
    assert harness.settings.query(None)["planner_interfaces"][0]["planner_ids"] == list(sg.PLANNERS)


def test_a_scene_that_comes_with_a_request_serves_it_alone(harness):
    options = {"plan_only": True, "planning_scene_diff": diff(POST)}
    assert_refused(
        harness.move(joint_goal({"shoulder": 0.0, "elbow": 0.0}), options=options), Code.GOAL_IN_COLLISION, "'post'"
    )
    assert (harness.world.objects, harness.arm.sent) == ({}, [])
    assert outcome(harness.plan(joint_goal({"shoulder": 0.0, "elbow": 0.0})))[0] == Code.SUCCESS


MOVED_BASE = {"joint_names": ["mount"], "transforms": [{"translation": {"x": 1.0}, "rotation": {}}]}


@pytest.mark.parametrize(
    ("goal", "fields", "code", "cause"),
    [
        (LEFT, {"group_name": ""}, "INVALID_GROUP_NAME", "no group"),
        (LEFT, {"group_name": "leg"}, "INVALID_GROUP_NAME", "'leg'"),
        (LEFT, {"pipeline_id": "pilz_industrial_motion_planner"}, "FAILURE", "'pilz_industrial_motion_planner'"),
        ({}, {}, "INVALID_GOAL_CONSTRAINTS", "no goal"),
        (joint_goal({"elbow": math.nan}), {}, "INVALID_GOAL_CONSTRAINTS", "NaN"),
        (joint_goal({"elbow": 1.0}, -0.1), {}, "INVALID_GOAL_CONSTRAINTS", "-0.1"),
        (joint_goal({"elbow": 90.0}), {}, "GOAL_INVALID", "'elbow'"),
        ({"visibility_constraints": [{}]}, {}, "INVALID_GOAL_CONSTRAINTS", "visibility"),
        (
            LEFT,
            {"trajectory_constraints": {"constraints": [LEFT]}},
            "INVALID_GOAL_CONSTRAINTS",
            "trajectory constraints",
        ),
        (position_goal("fore", (5, 0, 0), "base"), {}, "NO_IK_SOLUTION", "'fore'"),
        (position_goal("tail", (1, 0, 0), "base"), {}, "INVALID_LINK_NAME", "'tail'"),
        (position_goal("fore", (1, 0, 0), "moon"), {}, "FRAME_TRANSFORM_FAILURE", "'moon'"),
        (position_goal("fore", (1, 0, 0), ""), {}, "FRAME_TRANSFORM_FAILURE", "no frame_id"),
        (orientation_goal("fore", (0, 0, 0, 0.5), "base"), {}, "INVALID_GOAL_CONSTRAINTS", "length 0.5"),
        (
            LEFT,
            {"path_constraints": position_goal("fore", (1, 0, 0), "upper")},
            "INVALID_GOAL_CONSTRAINTS",
            "which moves",
        ),
        (LEFT, {"path_constraints": joint_goal({"shoulder": 0.6}, 0.1)}, "START_VIOLATES_CONSTRAINTS", "'shoulder'"),
        (LEFT, {"start_state": state({"shoulder": 0.0})}, "START_IN_COLLISION", "link 'fore' touches obstacle 'post'"),
        (LEFT, {"start_state": state({"knee": 0.0})}, "INVALID_ROBOT_STATE", "'knee'"),
        (LEFT, {"start_state": state({"elbow": math.inf})}, "INVALID_ROBOT_STATE", "inf"),
        (LEFT, {"start_state": {"multi_dof_joint_state": MOVED_BASE}}, "INVALID_ROBOT_STATE", "the base is fixed"),
        (LEFT, {"allowed_planning_time": math.nan}, "FAILURE", "NaN"),
    ],
)
def test_a_request_that_cannot_be_served_gets_its_own_code_and_cause(harness, goal, fields, code, cause):
    harness.add(POST)
    assert_refused(harness.plan(goal, **fields), Code[code], cause)


@pytest.mark.parametrize(("frame", "offset"), [(HAND, np.eye(4)), ("tool/tip", HAND_FROM_TIP)])
def test_a_cartesian_path_keeps_its_frame_on_the_line_while_it_turns(panda_harness, panda, frame, offset):
    panda_harness.add(attached=[TOOL])
    start = panda[1].link_pose(here(panda_harness), HAND) @ offset
    end = start.copy()
    end[:3, :3], end[1, 3] = Rotation.from_euler("y", 0.5).as_matrix() @ start[:3, :3], start[1, 3] + 0.2
    response = panda_harness.call(
        "cartesian", {"group_name": "arm", "link_name": frame, "waypoints": [pose(*seven(end))]}
    )
    along = panda[1].link_poses_along(motion(response, "solution"), HAND) @ offset
    assert response["fraction"] == 1
    np.testing.assert_allclose(along[-1], end, atol=1e-3)
    assert np.abs(along[:, [0, 2], 3] - start[[0, 2], 3]).max() < 3e-4


def test_a_blocked_cartesian_path_is_a_success_with_its_fraction(panda_harness, panda):
    start = panda[1].link_pose(here(panda_harness), HAND)
    panda_harness.add(box("table", (0.3, 0.3, 0.1), 0.5, 0, 0.1, frame=ROOT))
    fields = {"group_name": "arm", "link_name": HAND, "header": {"frame_id": HAND}, "waypoints": [pose(0, 0, 0.4)]}
    response = panda_harness.call("cartesian", fields)
    end = panda[1].link_pose(motion(response, "solution").positions[-1], HAND)
    assert_refused(response, Code.SUCCESS, "'table'")
    assert 0.2 < response["fraction"] == pytest.approx(np.linalg.norm(end[:3, 3] - start[:3, 3]) / 0.4, abs=1e-3)
    jumpy = panda_harness.call("cartesian", fields | {"max_step": 0.01, "revolute_jump_threshold": 1e-3})
    assert (jumpy["fraction"], "would jump" in outcome(jumpy)[1]) == (0, True)


def test_forward_and_inverse_kinematics_agree_with_pinocchio(panda_harness, panda):
    judge, aside = panda[1], state(dict(zip(panda_harness.robot.joint_names, ASIDE, strict=True)))
    fields = {"header": {"frame_id": "panda_link2"}, "fk_link_names": [HAND], "robot_state": aside}
    found = numbers_of(panda_harness.call("forward", fields)["pose_stamped"][0]["pose"])
    expected = np.linalg.inv(judge.link_pose(ASIDE, "panda_link2")) @ judge.link_pose(ASIDE, HAND)
    np.testing.assert_allclose(
        np.column_stack([Rotation.from_quat(found[3:]).as_matrix(), found[:3]]), expected[:3], atol=1e-9
    )
    assert_refused(panda_harness.call("forward", {"fk_link_names": ["tail"]}), Code.INVALID_LINK_NAME, "'tail'")
    wanted = judge.link_pose(ASIDE, HAND)
    asked = {
        "group_name": "arm",
        "ik_link_name": HAND,
        "pose_stamped": {"pose": pose(*seven(wanted))},
        "timeout": {"sec": 30},
    }
    panda_harness.add(box("crate", (0.1,) * 3, *wanted[:3, 3], frame=ROOT))
    solution = panda_harness.call("inverse", {"ik_request": asked})["solution"]["joint_state"]
    np.testing.assert_allclose(judge.link_pose(solution["position"][:7], HAND), wanted, atol=2e-4)
    assert solution["position"][7:] == [0.02, 0.02]
    assert_refused(
        panda_harness.call("inverse", {"ik_request": asked | {"avoid_collisions": True}}),
        Code.NO_IK_SOLUTION,
        "no free",
    )


def test_validity_reports_each_constraint(harness):
    response = harness.call("validity", {"constraints": joint_goal({"shoulder": -0.6, "elbow": 0.5}, 0.1)})
    assert (response["valid"], response["contacts"]) == (False, [])
    assert [(one["result"], round(one["distance"], 3)) for one in response["constraint_result"]] == [
        (True, 0),
        (False, 0.4),
    ]


def test_a_programs_own_scene_is_planned_in(harness):
    harness.add(POST)
    scene, planner = harness.message("msg.PlanningScene", harness.scene()), harness.pipeline.groups.default
    result, start = plan_in_scene(planner, scene, harness.message("msg.Constraints", LEFT))
    assert (result.solved, len(result.path) > 2, start) == (True, True, {"shoulder": -0.6, "elbow": 0})
    bent = harness.message("msg.Constraints", joint_goal({"elbow": 1.0}, 0.1))
    assert (
        plan_in_scene(planner, scene, [0.6, 0], path_constraints=bent)[0].status is sg.Status.START_VIOLATES_CONSTRAINTS
    )


def test_a_moveit_configuration_is_read_from_its_dotted_names(planar):
    limits, manager = "robot_description_planning.joint_limits.elbow", "moveit_simple_controller_manager"
    parameters = {
        f"{limits}.has_velocity_limits": True,
        f"{limits}.max_velocity": 0.25,
        "robot_description_planning.default_robot_padding": 0.01,
        "robot_description_planning.default_robot_link_padding.fore": 0.03,
        f"{manager}.controller_names": ["a"],
        f"{manager}.a.type": "FollowJointTrajectory",
        f"{manager}.a.joints": ["elbow"],
        f"{manager}.a.action_ns": "follow",
    }
    assert configuration.joint_limits(parameters) == {
        "joint_limits": {"elbow": {"has_velocity_limits": True, "max_velocity": 0.25}}
    }
    assert configuration.padded(sg.World(planar.robot), parameters).link_padding == {
        "base": 0.01,
        "upper": 0.01,
        "fore": 0.03,
    }
    assert configuration.controllers(parameters) == [
        configuration.ControllerEntry("a", "FollowJointTrajectory", "follow", ["elbow"])
    ]
    with pytest.raises(sg.InputError, match=r"default_robot_scale is 1\.1"):
        configuration.padded(sg.World(planar.robot), {"robot_description_planning.default_robot_scale": 1.1})
